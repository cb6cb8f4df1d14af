"""Several named tables, kept as the files of a folder or the sheets of a workbook."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from sced.basics.errors import Findings, InputError, Notice, Problem, nearest
from sced.basics.names import header_key
from sced.tables.reader import TEXT_SUFFIXES, read_text_table
from sced.tables.schema import Schema
from sced.tables.text import read_bytes
from sced.tables.workbook import read_sheets

_TABLE_SUFFIXES = (*TEXT_SUFFIXES, ".xlsx", ".zip", ".parquet")
# A file with one of these endings is taken for a table only if it has a table's name.
_OTHER_SUFFIXES = ("", ".xls", ".xlsm", ".ods", ".numbers", ".gz", ".pq")


def read_tables(path: Path, schemas: Mapping[str, Schema], findings: Findings) -> dict[str, pd.DataFrame]:
    """The tables found at `path`, as text, by their schemas' names. Faults go to `findings`."""
    if path.is_dir():
        sheets = {}
        sources = [(file.name.split(".")[0], str(file)) for file in sorted(path.iterdir()) if _is_table(file, schemas)]
    else:
        sheets = {sheet.source: sheet for sheet in read_sheets(read_bytes(path), str(path))}
        sources = [(sheet.name, source) for source, sheet in sheets.items()]
    by_key = {header_key(name): name for name in schemas}
    present = {by_key.get(header_key(label)) for label, _ in sources}
    tables: dict[str, pd.DataFrame] = {}
    for label, source in sources:
        name = by_key.get(header_key(label))
        try:
            if name is None:
                _report_stray(label, source, [name for name in schemas if name not in present], findings)
            elif name in tables:
                raise InputError(Problem(f"a second {name} table", "Keep one of them.", source))
            elif sheets:
                tables[name] = next(sheets[source].batches(schemas[name], findings))
            else:
                tables[name] = read_text_table(Path(source), schemas[name], findings)
        except InputError as error:
            findings.problems += error.problems
    return tables


def _is_table(file: Path, schemas: Mapping[str, Schema]) -> bool:
    """A file with a table's ending, and not one that an editor or the system keeps beside it."""
    suffix = file.suffix.lower()
    named = header_key(file.name.split(".")[0]) in map(header_key, schemas) and file.is_file()
    usable = suffix in _TABLE_SUFFIXES or (named and suffix in _OTHER_SUFFIXES)
    return usable and not file.name.startswith((".", "~", "#"))


def _report_stray(label: str, source: str, absent: list[str], findings: Findings) -> None:
    """A name close to that of a table which is absent is taken for a slip. Any other is only mentioned."""
    contained = [name for name in absent if header_key(name) in header_key(label)]
    if match := nearest(label, absent, cutoff=0.75) or next(iter(contained), None):
        remedy = f"Did you mean '{match}'? Start its name with # to have it ignored."
        findings.problems.append(Problem("unknown table", remedy, source))
    elif not label.startswith("#"):
        findings.notices.append(Notice("ignored", source, "not read, as no table has this name"))
