"""The branch outages in a PSS/E contingency description (.con) file."""

import re
from collections import Counter, defaultdict

from sced.basics.errors import quoted
from sced.importers.grids.grid import Grid
from sced.importers.grids.outages import Outages
from sced.importers.grids.psse.lines import split_fields

_Circuits = dict[tuple[frozenset[str], str], dict[int, str]]
"""For a device's buses and circuit: the place of each of its branches, and the bus that the branch starts at."""
_OPEN = "(?:OPEN|TRIP|DISCONNECT)"
_BUS = r"(?:BUS )?-?0*(\d+)"
_BRANCH = re.compile(
    rf"{_OPEN} (BRANCH|LINE|THREEWINDING) (?:FROM|AT) {_BUS} TO {_BUS}(?: TO {_BUS})?(?: (?:CKT|CIRC\w*) (\S+))?"
)
_OTHER_KINDS = {
    "generator": r"(REMOVE|TRIP|OPEN|DISCONNECT|ADD) (UNIT|MACHINE) ",
    "load": r"(REMOVE|TRIP|OPEN|DISCONNECT) LOAD ",
    "shunt": r"(REMOVE|TRIP|OPEN|DISCONNECT) (SW)?SHUNT ",
    "bus": rf"{_OPEN} BUS ",
    "DC line or FACTS device": r"BLOCK |REMOVE FACTS",
    "closing a branch": r"CLOSE ",
    "change of load or output": r"(SET|CHANGE|ALTER|MODIFY|INCREASE|RAISE|DECREASE|REDUCE|MOVE) ",
}
_INNER_BLOCK = re.compile(r"SKIP|DEFAULT DISPATCH.*|.* DISPATCH")
_BY_RULE = re.compile(r"(SINGLE|DOUBLE|PARALLEL|BUSDOUBLE) ")
_SETTINGS = ("END", "BUSNUMBERS", "BUSNAMES", "BRANCHNAMES")


def read_con(file: Grid, text: str, grid: Grid) -> Outages:
    outages, circuits = Outages(file), _circuits(grid)
    name, opened_on, in_inner_block = "", 0, False
    actions: list[tuple[int, str]] = []
    for line, original in enumerate(text.split("\n"), 1):
        words = " ".join(field.strip("'\" ") for field in split_fields(original)).upper()
        if not words or re.match(r"COM\b|[#!]|@!", words):
            continue
        if in_inner_block:
            in_inner_block = words != "END"
        elif re.match(r"CONTINGENCY\b", words):
            if opened_on:
                break
            name, opened_on, actions = _name(original, line), line, []
        elif opened_on and words == "END":
            _add(outages, name, actions, circuits)
            opened_on = 0
        elif opened_on:
            actions.append((line, words))
            in_inner_block = bool(_INNER_BLOCK.fullmatch(words))
        elif _BY_RULE.match(words):
            file.notice(f"line {line}, {quoted(words)}, is left out, as it needs a subsystem file. Try --n-1")
        elif not (in_inner_block := bool(_INNER_BLOCK.fullmatch(words))) and words not in _SETTINGS:
            raise file.refusal(f"{quoted(original.strip())} is not within a CONTINGENCY", "Correct it.", line)
    if opened_on or in_inner_block:
        message = f"contingency {quoted(name)} has no END" if opened_on else "its last block has no END"
        raise file.refusal(message, "Add one, or if the file is cut off, save it again.", opened_on)
    return outages


def _name(original: str, line: int) -> str:
    label = original.strip()[len("CONTINGENCY") :].strip()
    within_quotes = re.match(r"""(['"])(.*?)\1(?=[\s/]|$)""", label)
    return (within_quotes[2] if within_quotes else label.partition("/")[0]).strip() or f"CTG_{line}"


def _circuits(grid: Grid) -> _Circuits:
    """Branches by their buses and circuit. Where a format has no circuits, parallel branches count from 1."""
    circuits: _Circuits = defaultdict(dict)
    arms: dict[str, list[int]] = {star: [] for star in grid.stars}
    parallel: Counter[frozenset[str]] = Counter()
    for place, branch in enumerate(grid.branches):
        if branch.to_bus in arms:
            arms[branch.to_bus].append(place)
        else:
            ends = frozenset((branch.from_bus, branch.to_bus))
            parallel[ends] += 1
            circuits[ends, branch.circuit or str(parallel[ends])][place] = branch.from_bus
    for places in arms.values():
        windings = {place: grid.branches[place].from_bus for place in places}
        circuits[frozenset(windings.values()), grid.branches[places[0]].circuit or "1"] |= windings
    return circuits


def _add(outages: Outages, name: str, actions: list[tuple[int, str]], circuits: _Circuits) -> None:
    places: list[int] = []
    for line, words in actions:
        if branch := _BRANCH.fullmatch(words):
            device, *buses, circuit = branch.groups()
            found = circuits.get((frozenset(filter(None, buses)), circuit or "1"))
            if not found:
                message = f"contingency {quoted(name)} is left out: the grid has no branch as on line {line}"
                outages.file.notice(f"{message}, {quoted(words)}")
                return
            # THREEWINDING opens only the winding at the first bus.
            places += [place for place, bus in found.items() if device != "THREEWINDING" or bus == buses[0]]
        elif kind := next((kind for kind, start in _OTHER_KINDS.items() if re.match(start, words)), None):
            outages.not_branches[kind] += 1
        else:
            remedy = "Write a branch outage as OPEN LINE FROM BUS 1 TO BUS 2 CIRCUIT 1, with bus numbers."
            raise outages.file.refusal(f"{quoted(words)} is not understood", remedy, line)
    outages.contingencies.append((name, places))
