"""The one table reader: delimited text, a workbook's sheet, or a zip archive of them."""

import csv
import re
from collections.abc import Iterable, Iterator
from io import StringIO
from itertools import chain, islice
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from sced.basics import input_limits
from sced.basics.errors import Findings, InputError, Problem
from sced.basics.names import header_key
from sced.tables.conform import TEXT, conform
from sced.tables.schema import Schema
from sced.tables.text import ZIP_ERRORS, decode, open_archive, read_bytes
from sced.tables.workbook import Row, read_sheets

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_DELIMITERS = ",;\t|"
_HEADER_SEARCH_ROWS = 50
_ARCHIVE_DEPTH = 2
_BATCH_ROWS = 20_000
_LARGE_CHARACTERS = 200_000


def read_table(path: Path, schema: Schema, findings: Findings | None = None) -> pd.DataFrame:
    """A typed table, with the file's row numbers as its index.

    Faulty cells and notices go to `findings`; without it the faults are raised together.
    """
    return conform(read_text_table(path, schema, findings or Findings()), schema, findings)


def read_text_table(path: Path, schema: Schema, findings: Findings) -> pd.DataFrame:
    """A table's cells as text under its own headers. The schema serves only to find the header row."""
    tables = list(_tables_in(read_bytes(path), str(path), schema, findings, _ARCHIVE_DEPTH))
    if not tables:
        raise InputError(Problem("the archive holds no table", "Give a CSV file or a zip of them.", str(path)))
    if len(tables) == 1:
        return tables[0]
    if any(list(table) != list(tables[0]) for table in tables):
        remedy = "Unpack it and give the one you want."
        raise InputError(Problem("it holds tables with different columns", remedy, str(path)))
    joined = pd.concat(tables)
    joined.attrs = tables[0].attrs | {"source": f"{path} (one of its {len(tables)} tables)"}
    return joined


def _tables_in(data: bytes, source: str, schema: Schema, findings: Findings, depth: int) -> Iterator[pd.DataFrame]:
    """Every table in a file that looks like the one wanted."""
    if not data.startswith(b"PK\x03\x04"):
        yield _delimited(decode(data, source, findings), source, schema)
        return
    archive = open_archive(data, source)
    if "xl/workbook.xml" in archive.namelist():
        sheets = read_sheets(data, source)
        tables = [tabulate(rows, f"{source}, sheet {name}", schema) for name, rows in sheets.items()]
    elif depth:
        tables = []
        unpacked = 0
        for name in sorted(archive.namelist()):
            if name.lower().endswith((*TEXT_SUFFIXES, ".zip", ".xlsx")) and not name.startswith("__MACOSX"):
                try:
                    member = archive.read(name)
                except ZIP_ERRORS:
                    raise InputError(Problem(f"{name} cannot be unpacked", "Zip it again.", source)) from None
                if member.startswith(b"PK\x03\x04"):
                    unpacked += sum(inner.file_size for inner in open_archive(member, source).infolist())
                    input_limits.require_at_most(unpacked, input_limits.UNPACKED_BYTES, "bytes unpacked", source)
                tables += _tables_in(member, f"{source}/{name}", schema, findings, depth - 1)
    else:
        raise InputError(Problem("archives are nested too deeply", "Unpack it first.", source))
    best = max((_known_headers(table, schema) for table in tables), default=0)
    yield from (table for table in tables if _known_headers(table, schema) == best)


def _known_headers(cells: Iterable[str], schema: Schema) -> int:
    return len({header_key(cell) for cell in cells} & schema.by_header.keys())


def _delimited(text: str, source: str, schema: Schema) -> pd.DataFrame:
    """Split on the delimiter that the file declares, or else the one that shows the most known headers."""
    declared = re.match(r'"?sep=(.)"?[ \t]*(?=[\r\n])', text)
    if declared:
        text = text[declared.end() :]
    opening = text[:_LARGE_CHARACTERS].splitlines()[:_HEADER_SEARCH_ROWS]

    def fit(delimiter: str) -> tuple[int, int]:
        lines = [line.split(delimiter, input_limits.TABLE_COLUMNS) for line in opening]
        return max(((_known_headers(cells, schema), len(cells)) for cells in lines), default=(0, 0))

    delimiter = declared[1] if declared and declared[1] in _DELIMITERS else max(_DELIMITERS, key=fit)
    input_limits.require_at_most(
        max(text.count("\n"), text.count("\r")), input_limits.TABLE_ROWS, "rows in a table", source
    )
    input_limits.require_at_most(text.count(delimiter), input_limits.TABLE_CELLS, "cells in a table", source)
    table = _split_quickly(text, delimiter, source, schema) if len(text) > _LARGE_CHARACTERS else None
    if table is None:
        table = tabulate(_split(text, delimiter, source), source, schema)
    table.attrs["delimiter"] = delimiter
    return table


def _split_quickly(text: str, delimiter: str, source: str, schema: Schema) -> pd.DataFrame | None:
    """The table, if it is tidy: a header on the first line, and every row as wide as that. Else None."""
    opening = text[: text.rfind("\n", 0, _LARGE_CHARACTERS) + 1]
    if not opening or opening.count('"') % 2 or text.count('"') % 2 or f'{delimiter} "' in text:
        return None
    _, header = next(_split(opening, delimiter, source))
    sample = tabulate(_split(opening, delimiter, source), source, schema)
    if sample.attrs["header_row"] != 1 or not all(cell.strip() for cell in header[1:]):
        return None
    names = [str(position) for position in range(len(header))]
    try:
        cells = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, skip_rows_after_names=1, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    table = cells.to_pandas(types_mapper=lambda _: TEXT).iloc[:, -len(sample.columns) :]
    table.index += 2
    empty = table.index
    for name in table:
        empty = empty[table.loc[empty, name].str.strip() == ""]
    table = table.drop(empty).apply(_unguarded).set_axis(sample.columns, axis="columns")
    table.attrs = sample.attrs
    return table


def _split(text: str, delimiter: str, source: str) -> Iterator[Row]:
    # Strict parsing catches a quote that is never closed, but would refuse the spaces after one that is.
    text = re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', text) if '" ' in text else text
    reader = csv.reader(StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True, strict=True)
    row = 0
    try:
        for row, cells in enumerate(reader, 1):
            yield row, cells
    except csv.Error as error:
        remedy = "Close each quote, and double a quote inside a quoted cell."
        raise InputError(Problem(f"cannot be split into cells ({error})", remedy, source, row + 1)) from None


def tabulate(rows: Iterable[Row], source: str, schema: Schema) -> pd.DataFrame:
    """Rows of text as a table, without any title above the header, empty rows or empty columns."""
    filled = (row for row in rows if "".join(row[1]).strip())
    opening = list(islice(filled, _HEADER_SEARCH_ROWS))
    if not opening:
        raise InputError(Problem("the table is empty", "Give it a header row, or remove it.", source))
    at = max(range(len(opening)), key=lambda row: _known_headers(opening[row][1], schema))
    header_row, header = opening[at]
    input_limits.require_at_most(len(header), input_limits.TABLE_COLUMNS, "columns in a table", source)
    headers = [cell.strip() for cell in header]
    body = chain(opening[at + 1 :], filled)
    batches = iter(lambda: list(islice(body, _BATCH_ROWS)), [])
    table = pd.concat([_batch(batch, headers, source) for batch in chain([[]], batches)])
    table.attrs = {"source": source, "header_row": header_row}
    return table


def _batch(rows: list[Row], headers: list[str], source: str) -> pd.DataFrame:
    """Some rows under the named headers. An unnamed first column is taken for row labels."""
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
    table = pd.DataFrame(padded, index=pd.Index([row for row, _ in rows], dtype=int), columns=range(width), dtype=TEXT)
    named = [position for position in range(width) if headers[position]]
    table = pd.DataFrame({position: _unguarded(table[position]) for position in named})
    return table.set_axis([headers[position] for position in named], axis="columns")


def _unguarded(cells: pd.Series) -> pd.Series:
    """Undo the apostrophe that keeps a written name from becoming a spreadsheet formula."""
    return cells.str.replace(r"^'('*[=+\-@])", r"\1", regex=True) if cells.str.startswith("'").any() else cells
