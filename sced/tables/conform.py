"""Turn a table of text, or a user's DataFrame, into typed columns, gathering every fault.

A table read from a file has the file's row numbers as its index, and `attrs["source"]` and
`attrs["delimiter"]`. The typed table keeps the index and the source, so later checks can point at a cell.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sced.basics.clock import CENTRAL
from sced.basics.errors import ArgumentError, Findings, Problem, quoted, suggest
from sced.basics.names import header_key
from sced.tables import cells, slips
from sced.tables.cell_faults import cell_problem, report_rows
from sced.tables.schema import Column, Schema

_REMARKS = {"note", "notes", "remark", "remarks", "comment", "comments", "description"}
TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
_DTYPES: dict[str, Any] = {
    "text": TEXT,
    "number": "float64",
    "flag": "boolean",
    "date": "datetime64[us]",
    "time": pd.DatetimeTZDtype("us", CENTRAL),
}
_REMEDIES = {
    "text": "",
    "number": "Write a plain number such as 1250.5.",
    "flag": "Write true or false.",
    "date": "Write it as 2012-07-31.",
    "time": "Write it as 2012-07-31T17:05:00-05:00.",
}


def conform(table: pd.DataFrame | None, schema: Schema, findings: Findings | None = None) -> pd.DataFrame:
    """The table with every column of the schema, typed. A faulty cell is left missing.

    Faults are added to `findings`; without it they are raised together as an InputError.
    """
    found = Findings() if findings is None else findings
    if table is None:
        table = pd.DataFrame(columns=[column.name for column in schema.columns if column.required])
    if not isinstance(table, pd.DataFrame):
        raise ArgumentError(Problem(f"{schema.name} should be a pandas DataFrame, not {type(table).__name__}"))
    table = _numbered(table, schema)
    given = _match_headers(table, schema, found)
    mark = _decimal_mark(table, [values for column, values in given.items() if column.kind == "number"])
    typed = pd.DataFrame(
        {column.name: _typed(table, given.get(column), column, mark, found) for column in schema.columns},
        index=table.index,
    )
    typed.attrs = {"source": table.attrs["source"]}
    _report_duplicates(typed, schema, found)
    if "header_row" in table.attrs:
        slips.report_total_row(typed, found)
        for column in (column for column in given if column.kind in ("date", "time")):
            slips.note_day_first(given[column], table.attrs["source"], found)
    if findings is None:
        found.raise_problems()
    return typed


def _numbered(table: pd.DataFrame, schema: Schema) -> pd.DataFrame:
    """The table with a source and row numbers. An index named like a column becomes that column."""
    attrs = {"source": schema.name} | table.attrs
    named = any(header_key(name) in schema.by_header and name not in table for name in table.index.names)
    numbered = pd.api.types.is_integer_dtype(table.index)
    table = table.reset_index(drop=not named) if named or not numbered else table.copy(deep=False)
    table.attrs = attrs
    return table


def _match_headers(table: pd.DataFrame, schema: Schema, findings: Findings) -> dict[Column, pd.Series]:
    given: dict[Column, pd.Series] = {}

    def report(column: str, message: str, remedy: str) -> None:
        findings.problems.append(cell_problem(table, table.attrs.get("header_row"), column, message, remedy))

    for label, values in table.items():
        header, column = str(label), schema.by_header.get(header_key(label))
        if column is None:
            if not (schema.other_columns or header.startswith("#") or header_key(header) in _REMARKS):
                hint = suggest(header, [known.name for known in schema.columns])
                report(header[:60], "unknown column", f"{hint} Start a header with # to have it ignored.")
        elif column in given:
            if not values.equals(given[column]):
                report(header, f"a second column for '{column.name}'", "Keep one of them.")
        else:
            given[column] = values
    for column in schema.columns:
        if column.required and column not in given:
            report(column.name, "this column is missing", "Add it to the header row.")
    return given


def _decimal_mark(table: pd.DataFrame, columns: list[pd.Series]) -> str | None:
    texts = [values.astype(TEXT) if values.dtype != TEXT else values for values in columns if values.dtype.kind == "O"]
    usual = "." if table.attrs.get("delimiter", ",") == "," else None
    if usual and not any(may_hold(values, b",") for values in texts):
        return usual
    shown = cells.decimal_mark(text.strip() for values in texts for text in values.dropna().unique().tolist())
    return shown or usual


def may_hold(texts: pd.Series, character: bytes) -> bool:
    """False if no cell has the character. It searches the column's bytes, which is far quicker than each cell."""
    array = pa.array(texts)
    chunks = array.chunks if isinstance(array, pa.ChunkedArray) else [array]
    return any(character in bytes(chunk.buffers()[-1] or b"") for chunk in chunks)


def _typed(table: pd.DataFrame, values: pd.Series | None, column: Column, mark: str | None, findings: Findings) -> Any:
    dtype = _DTYPES[column.kind]
    if values is None:
        return pd.array([column.default], dtype=dtype).take(np.zeros(len(table), int))

    def report(faulty: Any, message: str, remedy: str) -> None:
        findings.problems += [cell_problem(table, row, column.name, message, remedy) for row in table.index[faulty]]

    if column.kind == "number" and values.dtype.kind in "iuf":
        typed: Any = values.to_numpy(float, na_value=np.nan, copy=True)
        blank = np.isnan(typed)
    elif column.kind == "number" and (plain := _plain_numbers(values, mark)) is not None:
        typed, blank = plain, np.isnan(plain)
    elif column.kind != "text" and values.dtype == dtype:
        typed, blank = values.array.copy(), values.isna().to_numpy()
    else:
        typed, blank = _parsed(values, column, _parser(table, column, mark), report)
    if column.kind == "number":
        typed = np.asarray(typed)
        remedy = f"Give a value from {column.minimum:g} to {column.maximum:g}."
        for position in np.flatnonzero((typed < column.minimum) | (typed > column.maximum)):
            report([position], f"{typed[position]:g} is out of range", remedy)
    if blank.any():
        if column.required:
            report(blank, "this cell is blank", "Fill it in.")
        elif column.default is not None:
            typed[blank] = column.default
    return typed


def _plain_numbers(values: pd.Series, mark: str | None) -> Any:
    """A column of text as numbers, quickly, if every cell is blank or a plain finite number; else None."""
    if mark != "." or values.dtype != TEXT:
        return None
    texts = pa.array(values)
    filled = pc.if_else(pc.equal(texts, ""), None, texts)
    try:
        numbers = filled.cast(pa.float64()).to_numpy(zero_copy_only=False).copy()
    except pa.ArrowInvalid:
        return None
    return numbers if np.isfinite(numbers).sum() == len(filled) - filled.null_count else None


def _parsed(
    values: pd.Series, column: Column, parse: Callable[[str], object], report: Callable[[Any, str, str], None]
) -> tuple[Any, Any]:
    """The parsed cells and which were blank. Each distinct cell is parsed once."""
    codes, distinct = pd.factorize(values)
    texts = [*(_text(value) for value in distinct.tolist()), ""]
    parsed: list[object] = [None] * len(texts)
    faults = {}
    for code, text in enumerate(texts):
        try:
            parsed[code] = parse(text) if text else None
        except (ValueError, OverflowError) as error:
            remedy = suggest(text, column.choices) if column.choices else _REMEDIES[column.kind]
            faults[code] = (f"{quoted(text)} {error}", remedy)
    if faults:
        for position in np.flatnonzero(np.isin(codes, list(faults))):
            report([position], *faults[codes[position]])
    blank = np.array([not text for text in texts])[codes]
    return pd.array(parsed, dtype=_DTYPES[column.kind])[codes], blank


def _text(value: object) -> str:
    """A cell as text. A whole number that pandas made a float names the same bus as the integer."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def _parser(table: pd.DataFrame, column: Column, mark: str | None) -> Callable[[str], object]:
    if column.choices:
        return partial(_parse_choice, {header_key(choice): choice for choice in column.choices})
    if column.kind == "text":
        return partial(unicodedata.normalize, "NFC")
    if column.kind == "flag":
        return cells.parse_flag
    if column.kind == "number":
        suffix = "%" if column.name.endswith("percent") else ""
        return lambda text: cells.parse_number(text.removesuffix(suffix).rstrip(), mark)
    parse = cells.parse_date if column.kind == "date" else cells.parse_time
    european = mark == "," or table.attrs.get("delimiter") == ";"
    return partial(_parse_unless_ambiguous, parse) if european else parse


def _parse_choice(choices: dict[str, str], text: str) -> str:
    if header_key(text) not in choices:
        raise ValueError("is not a known value")
    return choices[header_key(text)]


def _parse_unless_ambiguous(parse: Callable[[str], object], text: str) -> object:
    slashed = re.match(r"(\d\d?)/(\d\d?)/", text)
    if slashed and int(slashed[1]) != int(slashed[2]) and int(slashed[2]) <= 12:
        raise ValueError("could be day first or month first in a file saved with European settings")
    return parse(text)


def _report_duplicates(table: pd.DataFrame, schema: Schema, findings: Findings) -> None:
    if not schema.key or len(table) < 2:
        return
    key = list(schema.key)
    repeated = table.duplicated(key)
    if repeated.any():
        message = "a second row for " + ", ".join(
            f"{name} '{{{name}}}'" for name in key if table.loc[repeated, name].notna().all()
        )
        named = table[key].notna().any(axis=1)
        report_rows(table, repeated & named, key[0], message, "Rename or remove one of them.", findings)
