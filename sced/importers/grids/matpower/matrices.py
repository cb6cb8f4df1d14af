"""A table of numbers between MATLAB's square brackets."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sced.basics.arrays import Floats
from sced.basics.errors import quoted
from sced.importers.grids.grid import Grid
from sced.importers.grids.matpower.arithmetic import NotArithmetic, evaluate
from sced.importers.grids.matpower.constants import CONSTANTS
from sced.importers.grids.matpower.statements import CONTINUED, Statement

# Within brackets `1 - 2` and `1-2` are one cell, and `1 -2` is two.
_SPACED_OPERATOR = re.compile(r"\s*(\.?[*/^]|[-+](?=\s))\s*")
_CELL = re.compile(r"(?:\((?:[^()]|\([^()]*\))*\)|[^\s,])+")
_EMPTY_CELL = re.compile(r",\s*,")


class Matrix(NamedTuple):
    values: Floats
    lines: list[int]
    """The line of each row. Empty for a .mat file."""

    def line(self, row: int) -> int | None:
        return self.lines[row] if self.lines else None


def read_matrix(grid: Grid, name: str, inside: Statement, variables: Mapping[str, Any]) -> Matrix:
    rows, lines, line = [], [], inside.line
    for text in inside.text.split("\n"):
        for part in text.split(";"):
            try:
                if row := _row(part, variables):
                    rows.append(row)
                    lines.append(line)
            except NotArithmetic as error:
                raise grid.refusal(f"{name} has {error}, which is not a number", "Correct it.", line) from None
        line += 1 + text.count(CONTINUED)
    widths = Counter(map(len, rows))
    if len(widths) > 1 and name.endswith("gencost") and all(map(_is_exact_cost, rows)):
        rows = [row + [0.0] * (max(widths) - len(row)) for row in rows]
    elif len(widths) > 1:
        usual = widths.most_common(1)[0][0]
        odd = next(index for index, row in enumerate(rows) if len(row) != usual)
        message = f"this row of {name} has {len(rows[odd])} values, and the row on line "
        message += f"{lines[list(map(len, rows)).index(usual)]} has {usual}"
        raise grid.refusal(message, "Give every row the same number of values.", lines[odd])
    return Matrix(np.array(rows, float).reshape(len(rows), max(widths, default=0)), lines)


def _row(text: str, variables: Mapping[str, Any]) -> list[float]:
    if "," in text and _EMPTY_CELL.search(text):
        raise NotArithmetic("an empty cell")
    try:
        return list(map(float, text.replace(",", " ").split()))
    except ValueError:
        return [_cell(cell, variables) for cell in _CELL.findall(_SPACED_OPERATOR.sub(r"\1", text))]


def _cell(text: str, variables: Mapping[str, Any]) -> float:
    if text.isdecimal() or (text in CONSTANTS and text not in variables):
        return float(CONSTANTS.get(text, text))
    try:
        number = evaluate(text, variables)
    except NotArithmetic:
        number = None
    if not isinstance(number, float):
        raise NotArithmetic(quoted(text))
    return number


def _is_exact_cost(row: list[float]) -> bool:
    """A row of gencost says how long it is, so one without its padding is still certain."""
    return len(row) >= 4 and len(row) == 4 + row[3] * (2 if row[0] == CONSTANTS["PW_LINEAR"] else 1)
