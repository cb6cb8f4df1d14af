"""The text of `sced explain`, taken apart into headings, paragraphs and tables that fit a narrow panel."""

import re
from itertools import groupby, pairwise
from typing import Any

from sced.terminal.explanation_parts import PROSE_COLUMNS

Block = dict[str, Any]
_GAP = re.compile(r"\S {2,}\S|^ {5,}\S")
"""Between two cells, or before a header whose first cell is blank."""
_NUMBER = re.compile(r"[-\d,.]*")


def text_blocks(text: str) -> list[Block]:
    """A section whose later lines are indented has its first for a heading."""
    blocks: list[Block] = []
    for section in filter(None, text.split("\n\n")):
        lines = section.split("\n")
        if len(lines) > 1 and lines[1].startswith("  "):
            blocks.append({"heading": lines.pop(0)})
        for is_table, alike in groupby(lines, lambda line: line.startswith("  ") and bool(_GAP.search(line))):
            blocks += [_table(list(alike))] if is_table else [{"text": own} for own in _unwrapped(list(alike))]
    return blocks


def _unwrapped(lines: list[str]) -> list[str]:
    """A line goes on from the last one if its first word would not have fitted there."""
    paragraphs = [lines[0].strip()]
    for last, line in pairwise(lines):
        if len(last) + 1 + len(line.strip().partition(" ")[0]) > PROSE_COLUMNS:
            paragraphs[-1] += " " + line.strip()
        else:
            paragraphs.append(line.strip())
    return paragraphs


def _table(lines: list[str]) -> Block:
    """Columns part where every line has two spaces."""
    width = max(map(len, lines))
    padded = [line.ljust(width) for line in lines]
    ink = "".join(" " if set(column) == {" "} else "x" for column in zip(*padded, strict=True))
    spans = [match.span() for match in re.finditer(r"x+(?: x+)*", ink)]
    rows = [[line[start:end].strip() for start, end in spans] for line in padded]
    numeric = [any(column[1:]) and all(map(_NUMBER.fullmatch, column[1:])) for column in zip(*rows, strict=True)]
    has_header = any(right and not _NUMBER.fullmatch(cell) for right, cell in zip(numeric, rows[0], strict=True))
    return {"header": rows[0] if has_header else [], "rows": _rejoined(rows[has_header:]), "numeric": numeric}


def _rejoined(rows: list[list[str]]) -> list[list[str]]:
    """A curve's points go on in rows that have no name."""
    joined = rows[:1]
    for row in rows[1:]:
        if len(row) == 2 and not row[0]:
            joined[-1][1] += f" {row[1]}"
        else:
            joined.append(row)
    return joined
