"""The one table reader: delimited text, Parquet, JSON, a workbook's sheet, or an archive of them."""

from pathlib import Path

import pandas as pd

from sced.basics.errors import Findings, InputError, Problem
from sced.basics.names import header_key
from sced.tables.conform import conform
from sced.tables.containers import TEXT_SUFFIXES as TEXT_SUFFIXES
from sced.tables.containers import Contents
from sced.tables.layout import FoundTable, known_columns
from sced.tables.schema import Schema

NO_TABLE = Problem("it holds no table", "Give a CSV file, a Parquet file or a workbook, or a zip of them.")


def read_table(path: Path, schema: Schema, findings: Findings | None = None) -> pd.DataFrame:
    """A typed table, with the file's row numbers as its index.

    Faulty cells and notices go to `findings`; without it the faults are raised together.
    """
    return conform(read_text_table(path, schema, findings or Findings()), schema, findings)


def read_text_table(path: Path, schema: Schema, findings: Findings) -> pd.DataFrame:
    """A table's cells as text under its own headers. The schema serves only to find the table and its header row."""
    if path.is_dir() and path.suffix != ".parquet":
        raise InputError(Problem("this is not a file", "Check the path.", str(path)))
    contents = Contents(path)
    wanted = _most_alike(contents, schema)
    contents.report_left_out(findings)
    parts = [part for table in wanted for part in table.batches(schema, findings)]
    if len(parts) == 1:
        return parts[0]
    joined = pd.concat([_headed_like(parts[0], part) for part in parts])
    source = wanted[0].source if len(wanted) == 1 else f"{path} (one of its {len(wanted)} tables)"
    joined.attrs = parts[0].attrs | {"source": source}
    return joined


def _most_alike(contents: Contents, schema: Schema) -> list[FoundTable]:
    """The tables that have most of the schema's columns."""
    tables = list(contents.tables())
    if not tables:
        raise InputError(NO_TABLE._replace(file=str(contents.path)))
    if len(tables) == 1:
        return tables
    known = [len(known_columns(table.headers(schema), schema)) for table in tables]
    most = max(known)
    contents.left_out += [table.source for table, count in zip(tables, known, strict=True) if count < most]
    return [table for table, count in zip(tables, known, strict=True) if count == most]


def _headed_like(first: pd.DataFrame, part: pd.DataFrame) -> pd.DataFrame:
    """A part under the first part's headers, which it may spell or order differently."""
    if list(part) == list(first):
        return part
    spelling = {header_key(header): header for header in first}
    if sorted(map(header_key, part)) != sorted(spelling) or len(spelling) < first.shape[1]:
        message = f"its columns differ from those of {first.attrs['source']}"
        raise InputError(Problem(message, "Give them the same columns, or keep one.", part.attrs["source"]))
    return part.rename(columns=lambda header: spelling[header_key(header)])
