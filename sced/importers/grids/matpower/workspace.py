"""The variables that a MATLAB file leaves behind, by name: `mpc.bus` is one name."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sced.basics.errors import InputError, quoted
from sced.importers.grids.grid import Grid
from sced.importers.grids.matpower.arithmetic import NotArithmetic, columns, evaluate
from sced.importers.grids.matpower.constants import CONSTANTS, RETURNED
from sced.importers.grids.matpower.matrices import Matrix, read_matrix
from sced.importers.grids.matpower.statements import STRING, Statement, line_ends, statements

TABLES = ("baseMVA", "bus", "gen", "branch", "gencost", "dcline", "switch", "chgtab", "contab")
_FUNCTION = re.compile(r"function\b\s*(?:\[?([\w\s,]*?)\]?\s*=)?")
_ASSIGNMENT = re.compile(r"([A-Za-z]\w*(?:\.\w+)*)\s*([({][^=]*)?=(?!=)\s*")
_WHOLE_COLUMNS = re.compile(r"\(\s*:\s*,([^()]*)\)\s*")
_HARMLESS = re.compile(r"(define_constants|clc|close all|format \w+)(\(\))?|(disp|fprintf|warning)\s*\(.*\)", re.DOTALL)
_COLUMN_NAMES = re.compile(r"\[([\w\s,~]*)\]\s*=\s*idx_(\w+)(\(\))?")
# These can set any variable, wherever in a statement they stand.
_RUNS_TEXT = re.compile(r"(?<![\w.])(eval|evalc|evalin|feval|assignin)\s*\(")
_BLOCK = re.compile(r"(if|for|parfor|while|switch|try)\b(?!\s*=)")
_ENDS = ("end", "endif", "endfor", "endwhile", "endswitch", "endfunction")


class Code(NamedTuple):
    """A value that only MATLAB could work out. That matters only if the value is needed."""

    statement: Statement


@dataclass
class Workspace:
    grid: Grid
    variables: dict[str, Any] = field(default_factory=dict)
    """Each is a float, a Matrix, a list of texts, or Code."""
    outputs: list[str] = field(default_factory=list)
    """What the file's function returns. Empty for a script."""

    def not_run(self, statement: Statement) -> InputError:
        text = " ".join(statement.text.split())
        shown = text if len(text) <= 60 else f"{text[:25]} ... {text[-25:]}"
        message = f"{quoted(shown)} is MATLAB code that may change the case, and is not run here"
        return self.grid.refusal(message, "Load it in MATPOWER and write it out with savecase.", statement.line)

    def table(self, name: str, width: int) -> Matrix:
        """A table of at least this many columns. It has no rows if the file does not set it."""
        value = self.variables.get(name)
        if isinstance(value, Code):
            raise self.not_run(value.statement)
        if isinstance(value, float):
            value = Matrix(np.array([[value]]), [])
        if isinstance(value, list):
            raise self.grid.refusal(f"{name} is text", "Give it as numbers.")
        if value is None or not value.values.size:
            return Matrix(np.zeros((0, width)), [])
        if value.values.shape[1] < width:
            message = f"{name} has {value.values.shape[1]} columns, and needs {width}"
            raise self.grid.refusal(message, "Add the missing columns.", value.line(0))
        return value


def read_m(grid: Grid, text: str) -> Workspace:
    space = Workspace(grid)
    for index, statement in enumerate(_reached(space, statements(grid, text))):
        if function := _FUNCTION.match(statement.text):
            if index:
                break  # A second function runs only when called, and a call is code.
            space.outputs = re.findall(r"\w+", function[1] or "")
        elif _runs_text(statement):
            raise space.not_run(statement)
        elif names := _COLUMN_NAMES.fullmatch(statement.text):
            _name_columns(space, statement, names)
        elif (assignment := _ASSIGNMENT.match(statement.text)) and _is_closed(assignment[2] or ""):
            _assign(space, statement, assignment)
        elif not (_HARMLESS.fullmatch(statement.text) or (statement.text.startswith("clear") and not space.variables)):
            raise space.not_run(statement)
    return space


def _runs_text(statement: Statement) -> bool:
    text = statement.text
    return ("eval" in text or "assignin" in text) and bool(_RUNS_TEXT.search(re.sub(STRING, "", text)))


def _is_closed(index: str) -> bool:
    """An `=` within brackets, as in `run('a=1')`, assigns nothing here."""
    index = re.sub(STRING, "", index)
    return "'" not in index and '"' not in index and sum(map(index.count, "({")) == sum(map(index.count, ")}"))


def _name_columns(space: Workspace, statement: Statement, names: re.Match[str]) -> None:
    """`[PQ, PV, ...] = idx_bus` gives values by position, whatever the names."""
    returned = RETURNED.get(names[2], [])
    for position, name in enumerate(re.findall(r"\w+|~", names[1])):
        known = position < len(returned)
        if not known or name != returned[position] or name in space.variables:
            space.variables[name] = float(CONSTANTS[returned[position]]) if known else Code(statement)


def _reached(space: Workspace, every: Iterable[Statement]) -> Iterator[Statement]:
    """The statements that MATLAB would reach. An `if` is followed when its condition is a plain number."""
    taken: list[bool] = []
    for statement in every:
        block = _BLOCK.match(statement.text)
        if statement.text in _ENDS:
            taken = taken[:-1]
        elif block:
            taken.append(all(taken) and _holds(space, statement))
        elif statement.text == "else" and taken:
            taken[-1] = not taken[-1]
        elif re.match(r"else(if)?\b", statement.text) and all(taken[:-1]):
            raise space.not_run(statement)
        elif all(taken) and statement.text == "return":
            return
        elif all(taken):
            yield statement


def _holds(space: Workspace, statement: Statement) -> bool:
    condition = _number(space, statement.text[2:]) if statement.text.startswith("if") else None
    if condition is None:
        raise space.not_run(statement)
    return bool(condition)


def _number(space: Workspace, text: str) -> float | None:
    try:
        number = evaluate(text, space.variables)
    except NotArithmetic:
        return None
    return float(number) if isinstance(number, float) else None


def _assign(space: Workspace, statement: Statement, assignment: re.Match[str]) -> None:
    name, index, text = assignment[1], assignment[2], statement.text[assignment.end() :]
    is_table = name.rpartition(".")[2] in TABLES or name in space.outputs
    if any(known.startswith(f"{name}.") and known[len(name) + 1 :] in TABLES for known in space.variables):
        raise space.not_run(statement)
    if index:
        if not _set_columns(space, name, index, text):
            space.variables[name] = Code(statement)
        return
    if is_table and name in space.variables:
        if name in text:
            raise space.not_run(statement)
        remedy = "Keep one, or write it out again with MATPOWER's savecase."
        raise space.grid.refusal(f"it sets {name} twice", remedy, statement.line)
    value: Any = None
    if text.startswith("[") and text.endswith("]") and text.count("]") == 1:
        inside = Statement(statement.line + line_ends(assignment[0]), text[1:-1])
        value = read_matrix(space.grid, name, inside, space.variables) if is_table else None
    elif re.fullmatch(rf"{STRING}|\{{[^{{}}]*\}}'?", text):
        value = [label[1:-1] for label in re.findall(STRING, text)]
    else:
        value = _number(space, text)
    space.variables[name] = Code(statement) if value is None else value


def _set_columns(space: Workspace, name: str, index: str, text: str) -> bool:
    """Run a statement such as `mpc.bus(:, PD) = mpc.bus(:, PD) / 1e3`. False for any other kind."""
    table, whole = space.variables.get(name), _WHOLE_COLUMNS.fullmatch(index)
    if not (whole and isinstance(table, Matrix)):
        return isinstance(table, Code)
    try:
        chosen, value = columns(whole[1], space.variables, table.values.shape[1]), evaluate(text, space.variables)
    except (NotArithmetic, RecursionError):
        return False
    if fits := np.shape(value) in ((), (len(table.values), len(chosen))):
        table.values[:, chosen] = value
    return fits
