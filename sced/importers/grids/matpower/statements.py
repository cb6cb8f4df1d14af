"""MATLAB text as statements, without its comments."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from sced.importers.grids.grid import Grid

CONTINUED = "\v"
"""Stands for `...` and its line end: it is a space to MATLAB, and still counts as a line."""
# A quote straight after a name or a bracket is a transpose.
STRING = r"""'(?<![\w)\]}.']')(?:[^'\n]|'')*'|"[^"\n]*\""""
_COMMENT = re.compile(rf"{STRING}|%.*|#.*|\.\.\..*\n?")
_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
_BRACKET = re.compile(rf"{STRING}|\(|\)|\[|\]|\{{|\}}")
_BRACKET_OR_END = re.compile(rf"{_BRACKET.pattern}|;|,|\n")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Statement(NamedTuple):
    line: int
    text: str


def line_ends(text: str) -> int:
    return text.count("\n") + text.count(CONTINUED)


def statements(grid: Grid, text: str) -> Iterator[Statement]:
    code = _COMMENT.sub(_kept, _without_block_comments(grid, text.replace(CONTINUED, " "))) + "\n"
    line, start, position = 1, 0, 0
    expected: list[str] = []
    while found := (_BRACKET if expected else _BRACKET_OR_END).search(code, position):
        mark, position = found[0], found.end()
        if mark in _CLOSERS:
            expected.append(_CLOSERS[mark])
        elif mark in _CLOSERS.values() and (not expected or expected.pop() != mark):
            raise grid.refusal(f"this {mark} closes no bracket", "Correct it.", 1 + line_ends(code[:position]))
        elif mark in (";", ",", "\n"):
            if statement := code[start : found.start()].strip():
                yield Statement(line, statement)
            line, start = line + line_ends(code[start:position]), position
    if expected:
        remedy = "The file may be cut off: save or download it again."
        raise grid.refusal(f"this statement has no closing {expected[-1]}", remedy, line)


def _kept(found: re.Match[str]) -> str:
    return {"%": "", "#": "", ".": CONTINUED}.get(found[0][0], found[0])


def _without_block_comments(grid: Grid, text: str) -> str:
    """Blocks run between lines that hold only %{ and %}, and may nest. Their lines are left empty."""
    if "%{" not in text and "#{" not in text:
        return text
    lines, opened = text.split("\n"), []
    for index, line in enumerate(lines):
        mark = _BLOCK_MARK.match(line)
        if mark and mark[1] == "{":
            opened.append(index + 1)
        if opened:
            lines[index] = ""
        if mark and mark[1] == "}" and opened:
            opened.pop()
    if opened:
        grid.notice(f"the block comment on line {opened[0]} is never closed, so the rest of the file is left out")
    return "\n".join(lines)
