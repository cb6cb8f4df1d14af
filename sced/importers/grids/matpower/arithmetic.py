"""The arithmetic that case files use to convert units. It is parsed as Python's and worked out here, never run."""

import ast
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sced.importers.grids.matpower.constants import CONSTANTS

_NAMES = CONSTANTS | {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "true": 1, "false": 0}
_FUNCTIONS = {"sqrt": np.sqrt, "abs": np.abs, "sin": np.sin, "cos": np.cos, "tan": np.tan, "acos": np.arccos}
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
_ALL = "_all"


class NotArithmetic(Exception):
    """The text is MATLAB code of some other kind."""


def evaluate(text: str, variables: Mapping[str, Any]) -> Any:
    """A number, or an array if the text takes columns of a table."""
    try:
        with np.errstate(all="ignore"):
            return _value(_parsed(text), variables)
    except RecursionError:
        raise NotArithmetic from None


def columns(text: str, variables: Mapping[str, Any], width: int) -> Any:
    """Columns such as `[PD QD]` or `3:4`, counted from 0."""
    return _positions(_parsed(text), variables, width)


def _parsed(text: str) -> ast.expr:
    if "|" in text:
        raise NotArithmetic
    text = re.sub(r"\[([\w\s,:]*)\]", lambda found: f"[{','.join(found[1].replace(',', ' ').split())}]", text)
    text = re.sub(r"\b([\d.]+)[dD]([-+]?\d)", r"\1e\2", " ".join(text.split()))
    text = re.sub(r"\.([*/^])", r"\1", text).replace("^", "**")
    # A colon by itself is every row or column. Any other is a range, which Python parses as `|`.
    text = re.sub(r"(^|[(,]) ?: ?(?=[,)]|$)", rf"\1{_ALL}", text).replace(":", "|")
    try:
        return ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise NotArithmetic from None


def _value(node: ast.expr, variables: Mapping[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as literal):
            return float(literal)
        case ast.Name(id=name) if name not in variables and name in _NAMES:
            return float(_NAMES[name])
        case ast.Name() | ast.Attribute() if isinstance(number := variables.get(ast.unparse(node)), float):
            return number
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _value(operand, variables) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(op=ast.Pow(), right=ast.BinOp(op=ast.Pow())):
            raise NotArithmetic  # MATLAB and Python group a^b^c differently.
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            return _combined(type(operator), _value(left, variables), _value(right, variables))
        case ast.Call(func=ast.Name(id=name), args=[argument]) if name in _FUNCTIONS and name not in variables:
            return _FUNCTIONS[name](_value(argument, variables))
        case ast.Call(func=table, args=[row, column]):
            return _cells(getattr(variables.get(ast.unparse(table)), "values", None), row, column, variables)
    raise NotArithmetic


def _combined(operator: type, left: Any, right: Any) -> Any:
    """Columns may be scaled by a number. Between two arrays MATLAB's operators mean something else."""
    if np.ndim(right) and (np.ndim(left) or operator in (ast.Div, ast.Pow)):
        raise NotArithmetic
    return _OPERATORS[operator](left, right)


def _cells(table: Any, row: ast.expr, column: ast.expr, variables: Mapping[str, Any]) -> Any:
    if not isinstance(table, np.ndarray):
        raise NotArithmetic
    cells = table[np.ix_(_positions(row, variables, len(table)), _positions(column, variables, table.shape[1]))]
    return cells.item() if cells.size == 1 else cells


def _positions(node: ast.expr, variables: Mapping[str, Any], size: int) -> Any:
    if isinstance(node, ast.Name) and node.id == _ALL:
        return np.arange(size)
    if isinstance(node, ast.List):
        return np.array([position for each in node.elts for position in _positions(each, variables, size)], int)
    ends = [node.left, node.right] if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr) else [node]
    numbers = [_value(each, {**variables, "end": float(size)}) for each in ends]
    if not all(np.ndim(number) == 0 and number in range(1, size + 1) for number in numbers):
        raise NotArithmetic
    return np.arange(int(numbers[0]) - 1, int(numbers[-1]))
