"""A MATPOWER case, of version 1 or 2, as a grid."""

import re
from typing import Any

import numpy as np

from sced.importers.grids.costs import Cost
from sced.importers.grids.grid import Branch, Bus, DcLine, Generator, Load
from sced.importers.grids.matpower.constants import BRANCH, BUS, CONSTANTS, GEN
from sced.importers.grids.matpower.matrices import Matrix
from sced.importers.grids.matpower.workspace import TABLES, Code, Workspace

_REQUIRED = ("baseMVA", "bus", "gen", "branch")
_READ = (*TABLES, "version", "genfuel", "gentype")
_NAMES_AND_RESULTS = ("bus_name", "gen_name", "branch_name", "areas", "f", "et", "success", "iterations")
_EMPTY_STRUCT = re.compile(r"=\s*(struct(\(\))?|\[\])$")
_DC_GRID = ("dcbus", "busdc", "bus_dc")
_DC_LINE = {"F_BUS": 1, "T_BUS": 2, "BR_STATUS": 3, "PF": 4, "LOSS0": 16, "LOSS1": 17}
_SWITCH = {"f_bus": 1, "t_bus": 2, "state": 5, "thermal_rating": 6, "status": 7}


class _Table:
    """Columns by MATPOWER's names, each checked as it is taken."""

    def __init__(self, space: Workspace, name: str, columns: dict[str, int], last: str) -> None:
        self.grid, self.name, self.columns = space.grid, name, columns
        self.matrix = space.table(name, columns[last])

    def __len__(self) -> int:
        return len(self.matrix.values)

    def require(self, good: Any, column: str, fault: str) -> None:
        for row in np.flatnonzero(~np.asarray(good, bool))[:1]:
            value = self.matrix.values[row, self.columns[column] - 1]
            message = f"{column} is {value:g} in row {row + 1} of {self.name}, {fault}"
            raise self.grid.refusal(message, "Correct it.", self.matrix.line(row))

    def numbers(self, column: str) -> list[float]:
        if self.columns[column] > self.matrix.values.shape[1]:
            return [0.0] * len(self)
        values = self.matrix.values[:, self.columns[column] - 1]
        self.require(~np.isnan(values), column, "which is not a number")
        return values.tolist()

    def labels(self, column: str) -> list[str]:
        numbers = self.numbers(column)
        self.require([number.is_integer() for number in numbers], column, "which is not a whole number")
        return [str(int(number)) for number in numbers]

    def buses(self, column: str) -> list[str]:
        buses = self.labels(column)
        self.require([bus in self.grid.buses for bus in buses], column, "and there is no such bus")
        return buses

    def place(self, row: int) -> str:
        return f"line {line}" if (line := self.matrix.line(row)) else f"row {row + 1} of {self.name}"

    def name_unread(self, *columns: str) -> None:
        """Count the values in these columns, and in any beyond MATPOWER's own."""
        values, known = self.matrix.values, len(self.columns)
        numbers = {name: self.columns[name] for name in columns}
        numbers |= {f"column {number}": number for number in range(known + 1, values.shape[1] + 1)}
        for name, number in numbers.items():
            cells = values[:, number - 1 : number]
            if count := np.count_nonzero(cells[np.isfinite(cells)]):
                self.grid.unread_fields[self.name][name] += int(count)

    def rows(self, *columns: str) -> list[tuple[Any, ...]]:
        """Columns that end in BUS come as names, and the rest as numbers."""
        taken = [(self.buses if name.upper().endswith("_BUS") else self.numbers)(name) for name in columns]
        return list(zip(*taken, strict=True))


def read_case(space: Workspace) -> None:
    prefix = _prefix(space)
    _name_the_rest(space, prefix)
    base = space.table(f"{prefix}baseMVA", 1).values
    space.grid.set_base(base.item() if base.size == 1 else np.nan)
    _buses(_Table(space, f"{prefix}bus", BUS, "VMIN"))
    # In version 1 the columns after a branch's status are results.
    has_angles = bool(prefix) and space.variables.get(f"{prefix}version") != ["1"]
    _branches(_Table(space, f"{prefix}branch", BRANCH, "BR_STATUS"), has_angles)
    _generators(space, prefix)
    switches = _Table(space, f"{prefix}switch", _SWITCH, "status")
    for row, (start, end, state, rating, status) in enumerate(switches.rows(*_SWITCH)):
        switch = Branch(start, end, x=0.0, rating_mw=rating, in_service=state > 0 and status > 0)
        space.grid.branches.append(switch._replace(place=switches.place(row)))
    for start, end, status, mw, fixed, share in _Table(space, f"{prefix}dcline", _DC_LINE, "LOSS1").rows(*_DC_LINE):
        if status > 0:
            space.grid.dc_lines.append(DcLine(start, end, sent_mw=mw, received_mw=mw - fixed - share * mw))


def _prefix(space: Workspace) -> str:
    """What the tables' names start with: a struct's name and a dot, or nothing in version 1."""
    found = [name.removesuffix("bus") for name in space.variables if name.rpartition(".")[2] == "bus"]
    found = [prefix for prefix in found if prefix.count(".") <= 1]
    if len(space.outputs) == 1:
        found = [f"{space.outputs[0]}."]
    elif len(found) > 1:
        raise space.grid.refusal(f"it holds {len(found)} cases", "Save each in a file of its own.")
    prefix = found[0] if found else "mpc."
    if isinstance(code := space.variables.get(prefix[:-1]), Code) and not _EMPTY_STRUCT.search(code.statement.text):
        raise space.not_run(code.statement)
    if "chgtab" in (*space.variables, *space.outputs) and f"{prefix}bus" not in space.variables:
        remedy = "Give it to `sced import grid` with --contingencies, beside its case."
        raise space.grid.refusal("this is a change table, such as a list of contingencies, and not a case", remedy)
    if missing := [prefix + name for name in _REQUIRED if prefix + name not in space.variables]:
        remedy = "Check that this is a MATPOWER case, and that it is not cut off."
        raise space.grid.refusal(f"it does not set {', '.join(missing)}", remedy)
    return prefix


def _name_the_rest(space: Workspace, prefix: str) -> None:
    if not prefix:
        return
    for name, value in space.variables.items():
        field = name.removeprefix(prefix).partition(".")[0]
        if not name.startswith(prefix) or (isinstance(value, Matrix) and not value.values.size):
            continue
        if field in _DC_GRID:
            remedy = f"Give each transfer in {prefix}dcline."
            raise space.grid.refusal("it has a DC grid of converters, which is not modelled", remedy)
        if field not in _READ + _NAMES_AND_RESULTS:
            space.grid.notice(f"its extension {prefix}{field} is left out")


def _buses(table: _Table) -> None:
    kinds, names = table.numbers("BUS_TYPE"), table.labels("BUS_I")
    table.require(np.isin(kinds, (1, 2, 3, 4)), "BUS_TYPE", "and must be 1, 2, 3 or 4")
    first_rows = np.unique(names, return_index=True)[1]
    table.require(np.isin(range(len(table)), first_rows), "BUS_I", "and in an earlier row too")
    for name, kind, kv, area in zip(names, kinds, table.numbers("BASE_KV"), table.labels("BUS_AREA"), strict=True):
        table.grid.buses[name] = Bus(kv, area, in_service=kind != CONSTANTS["NONE"])
    table.name_unread()
    for column in ("PD", "GS"):
        table.grid.loads += [Load(name, mw) for name, mw in zip(names, table.numbers(column), strict=True) if mw]


def _branches(table: _Table, has_angles: bool) -> None:
    if odd := sum(status not in (0, 1) for status in table.numbers("BR_STATUS")):
        table.grid.notice(f"{odd} branches have a status other than 0 or 1, and are taken as in service")
    rows = table.rows("F_BUS", "T_BUS", "BR_X", "BR_R", "RATE_A", "RATE_B", "TAP", "SHIFT", "BR_STATUS")
    angles = table.rows("ANGMIN", "ANGMAX") if has_angles else [(0.0, 0.0)] * len(rows)
    for row, ((*leading, tap, shift, status), limits) in enumerate(zip(rows, angles, strict=True)):
        fields = (*leading, tap or 1.0, shift, status != 0, *limits, "", "", table.place(row))
        table.grid.branches.append(Branch._make(fields))
    table.name_unread()


def _generators(space: Workspace, prefix: str) -> None:
    table = _Table(space, f"{prefix}gen", GEN, "PMIN")
    rows = table.rows("GEN_BUS", "PMIN", "PMAX", "PG", "GEN_STATUS")
    costs = _costs(_Table(space, f"{prefix}gencost", CONSTANTS, "NCOST"), len(rows))
    fuels, types = (_labels(space, prefix + name, len(rows)) for name in ("genfuel", "gentype"))
    for row, (bus, lsl_mw, hsl_mw, output_mw, status) in enumerate(rows):
        unit = Generator(bus, lsl_mw, hsl_mw, output_mw, in_service=status > 0, place=table.place(row))
        space.grid.generators.append(unit._replace(cost=costs[row], fuel=fuels[row], unit_type=types[row]))
    table.name_unread("RAMP_AGC", "RAMP_10", "RAMP_30")


def _costs(table: _Table, generators: int) -> list[Cost | None]:
    """A second block of rows, for reactive power, is not needed."""
    if not len(table):
        return [None] * generators
    if len(table) not in (generators, 2 * generators):
        message = f"{table.name} has {len(table)} rows for {generators} generators"
        raise table.grid.refusal(message, "Give one row for each generator.", table.matrix.line(0))
    models, counts = np.array(table.numbers("MODEL")), np.array(table.numbers("NCOST"))
    table.require(np.isin(models, (1, 2)), "MODEL", "and must be 1 or 2")
    piecewise = models == CONSTANTS["PW_LINEAR"]
    terms, lengths = table.matrix.values[:, 4:], counts * (1 + piecewise)
    fits = np.isin(counts, range(terms.shape[1] + 1)) & (lengths <= terms.shape[1])
    table.require(fits, "NCOST", "which does not fit the terms that follow")
    return [Cost(terms[row, : int(lengths[row])].tolist(), bool(piecewise[row])) for row in range(generators)]


def _labels(space: Workspace, name: str, generators: int) -> list[str]:
    labels = space.variables.get(name, [""] * generators)
    if isinstance(labels, list) and len(labels) == generators:
        return labels
    space.grid.notice(f"{name} is left out, as it is not one name for each generator")
    return [""] * generators
