"""Rows of text as a table: which row is the header, and which cells stand under it."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Protocol

import pandas as pd

from sced.basics import input_limits
from sced.basics.errors import Findings, InputError, Problem
from sced.basics.names import header_key
from sced.tables.conform import TEXT, may_hold
from sced.tables.schema import Schema

Row = tuple[int, list[str]]
HEADER_SEARCH_ROWS = 50
_BATCH_ROWS = 20_000


class FoundTable(Protocol):
    """A table somewhere in a user's file. A schema serves only to find its header row."""

    source: str

    def headers(self, schema: Schema) -> list[str]:
        """Its headers, found without reading it all. What is no table at all has none."""

    def batches(self, schema: Schema, findings: Findings) -> Iterator[pd.DataFrame]:
        """Its rows under its own headers, a part at a time, indexed by row number. There is at least one part."""


def known_columns(headers: Iterable[object], schema: Schema) -> set[str]:
    """The names of the schema's columns that these headers stand for."""
    return {schema.by_header[key].name for key in map(header_key, headers) if key in schema.by_header}


def find_header(rows: Iterable[Row], source: str, schema: Schema) -> tuple[Row, Iterator[Row]]:
    """The header row, past any title, and the rows below it."""
    filled = (row for row in rows if "".join(row[1]).strip())
    opening = list(islice(filled, HEADER_SEARCH_ROWS))
    if not opening:
        raise InputError(Problem("the table is empty", "Give it a header row, or remove it.", source))
    at = max(range(len(opening)), key=lambda row: len(known_columns(opening[row][1], schema)))
    number, header = opening[at]
    input_limits.require_at_most(len(header), input_limits.TABLE_COLUMNS, "columns in a table", source)
    return (number, [cell.strip() for cell in header]), chain(opening[at + 1 :], filled)


def tabulate(header: Row, body: Iterable[Row], source: str) -> pd.DataFrame:
    """The rows under the header, without empty rows or empty columns."""
    filled = (row for row in body if "".join(row[1]).strip())
    parts = iter(lambda: list(islice(filled, _BATCH_ROWS)), [])
    cells = [_cells(part, header[1], source) for part in parts] or [_cells([], header[1], source)]
    return under_headers(pd.concat(cells), header, source)


def under_headers(cells: pd.DataFrame, header: Row, source: str) -> pd.DataFrame:
    """The columns that have a header. An unnamed first column is taken for row labels."""
    named = [position for position, name in enumerate(header[1]) if name]
    table = pd.DataFrame({position: unguarded(cells.iloc[:, position]) for position in named})
    table.columns = pd.Index([header[1][position] for position in named])
    table.attrs = {"source": source, "header_row": header[0]}
    return table


def _cells(rows: list[Row], headers: list[str], source: str) -> pd.DataFrame:
    width = len(headers)
    unnamed = [position for position in range(1, width) if not headers[position]]
    remedy = "Name the column, or quote a cell that holds a comma."
    problems = [
        Problem("a value stands under no header", remedy, source, row)
        for row, cells in rows
        if (unnamed or len(cells) > width)
        and any(cell.strip() for cell in [*cells[width:], *(cells[at] for at in unnamed if at < len(cells))])
    ]
    if problems:
        raise InputError(*problems)
    padded = [cells if len(cells) == width else (cells + [""] * width)[:width] for _, cells in rows]
    return pd.DataFrame(padded, index=pd.Index([row for row, _ in rows], dtype=int), columns=range(width), dtype=TEXT)


def unguarded(cells: pd.Series) -> pd.Series:
    """Undo the apostrophe that keeps a written name from becoming a spreadsheet formula."""
    return cells.str.replace(r"^'('*[=+\-@])", r"\1", regex=True) if may_hold(cells, b"'") else cells
