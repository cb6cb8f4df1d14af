"""Delimited text, read a block at a time so that a large file is never in memory whole."""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from io import StringIO
from itertools import islice
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from sced.basics import input_limits
from sced.basics.errors import Findings, InputError, Problem
from sced.tables.conform import TEXT
from sced.tables.layout import HEADER_SEARCH_ROWS, Row, find_header, known_columns, tabulate, under_headers
from sced.tables.schema import Schema
from sced.tables.text import decode, is_wide, unpacking

_DELIMITERS = ",;\t|"
_OPENING_BYTES = 200_000
_BLOCK_BYTES = 16_000_000


@dataclass
class Delimited:
    source: str
    open: Callable[[], IO[bytes]]

    def headers(self, schema: Schema) -> list[str]:
        with unpacking(self.source), self.open() as stream:
            opening = stream.read(_OPENING_BYTES)
        rows: list[Row] = []
        with suppress(InputError):
            whole_lines = opening if is_wide(opening) else opening[: opening.rfind(b"\n") + 1] or opening
            text, delimiter = _delimiter(decode(whole_lines, self.source, Findings()), schema)
            filled = (row for row in _split(text, delimiter, self.source) if "".join(row[1]).strip())
            rows.extend(islice(filled, HEADER_SEARCH_ROWS))
        return find_header(rows, self.source, schema)[0][1] if rows else []

    def batches(self, schema: Schema, findings: Findings) -> Iterator[pd.DataFrame]:
        with unpacking(self.source), self.open() as stream:
            blocks = _blocks(stream)
            text, delimiter = _delimiter(decode(next(blocks, b""), self.source, findings), schema)
            cells = text.count(delimiter)
            self._require_within_limits(max(text.count("\n"), text.count("\r")), cells)
            rows = list(_split(text, delimiter, self.source))
            header, body = find_header(rows, self.source, schema)
            yield _marked(tabulate(header, body, self.source), delimiter)
            rows_read = len(rows)
            for block in blocks:
                text = decode(block, self.source, findings)
                cells += text.count(delimiter)
                self._require_within_limits(rows_read + max(text.count("\n"), text.count("\r")), cells)
                table, rows_read = self._body(text, delimiter, header, rows_read)
                yield _marked(table, delimiter)

    def _body(self, text: str, delimiter: str, header: Row, rows_read: int) -> tuple[pd.DataFrame, int]:
        """A later block as a table, and the number of its last row."""
        cells = _split_quickly(text, delimiter, header[1])
        if cells is None:
            rows = list(_split(text, delimiter, self.source, rows_read))
            return tabulate(header, rows, self.source), rows_read + len(rows)
        cells.index += rows_read + 1
        empty = cells.index
        for name in cells:
            empty = empty[cells.loc[empty, name].str.strip() == ""] if len(empty) else empty
        return under_headers(cells.drop(empty) if len(empty) else cells, header, self.source), rows_read + len(cells)

    def _require_within_limits(self, rows: int, cells: int) -> None:
        input_limits.require_at_most(rows, input_limits.TABLE_ROWS, "rows in a table", self.source)
        input_limits.require_at_most(cells, input_limits.TABLE_CELLS, "cells in a table", self.source)


def _marked(table: pd.DataFrame, delimiter: str) -> pd.DataFrame:
    table.attrs["delimiter"] = delimiter
    return table


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    """A short block and then long ones, each ending with a row and outside quotes."""
    block = stream.read(_OPENING_BYTES)
    if is_wide(block):
        yield block + stream.read()
        return
    if block.isspace():
        block += stream.read(_BLOCK_BYTES)
    while block:
        lines = [block, stream.readline()]
        quotes = sum(line.count(b'"') for line in lines)
        while quotes % 2 and lines[-1]:
            lines.append(stream.readline())
            quotes += lines[-1].count(b'"')
        yield b"".join(lines)
        block = stream.read(_BLOCK_BYTES)


def _delimiter(text: str, schema: Schema) -> tuple[str, str]:
    """The text past any `sep=`, and the delimiter declared there, or else the one that shows most known headers."""
    declared = re.match(r'"?sep=(.)"?[ \t]*(?=[\r\n])', text)
    if declared:
        text = text[declared.end() :]
    opening = text[:_OPENING_BYTES].splitlines()[:HEADER_SEARCH_ROWS]

    def fit(delimiter: str) -> tuple[int, int]:
        lines = [line.split(delimiter, input_limits.TABLE_COLUMNS) for line in opening]
        return max(((len(known_columns(cells, schema)), len(cells)) for cells in lines), default=(0, 0))

    return text, declared[1] if declared and declared[1] in _DELIMITERS else max(_DELIMITERS, key=fit)


def _split_quickly(text: str, delimiter: str, headers: list[str]) -> pd.DataFrame | None:
    """The cells, if every row is as wide as the header and every value stands under one. Else None."""
    if '"' in text and (text.count('"') % 2 or f'{delimiter} "' in text):
        return None
    names = [str(position) for position in range(len(headers))]
    try:
        cells = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    cells = cells.combine_chunks().to_pandas(types_mapper=lambda _: TEXT)
    unnamed = [name for name, header in zip(names[1:], headers[1:], strict=True) if not header]
    return None if any((cells[name] != "").any() for name in unnamed) else cells


def _split(text: str, delimiter: str, source: str, rows_read: int = 0) -> Iterator[Row]:
    # Strict parsing catches a quote that is never closed, but would refuse the spaces after one that is.
    text = re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', text) if '" ' in text else text
    reader = csv.reader(StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True, strict=True)
    row = rows_read
    try:
        for row, cells in enumerate(reader, rows_read + 1):
            yield row, cells
    except csv.Error as error:
        remedy = "Close each quote, and double a quote inside a quoted cell."
        raise InputError(Problem(f"cannot be split into cells ({error})", remedy, source, row + 1)) from None
