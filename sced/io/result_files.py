"""A result as a folder: run.json and a CSV or Parquet file for each table."""

import json
from collections.abc import Iterable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from sced.basics import input_limits
from sced.basics.errors import Findings, InputError, Problem
from sced.basics.fields import validated
from sced.io.rule_files import load_rules
from sced.model.result import OMITTABLE, TABLES, Origin, Result
from sced.model.result_schemas import RESERVE_TABLES, RESULT_SCHEMAS
from sced.tables.conform import TEXT, conform
from sced.tables.inputs import record_input
from sced.tables.layout import unguarded
from sced.tables.reader import read_table
from sced.tables.text import decode, read_bytes
from sced.tables.writing import csv_bytes, new_folder, rounded

RUN_FILE = "run.json"
STATES_FILE = "states.jsonl"
# Fine enough that an LMP can be rebuilt from its shadow prices, and a price read off a steep curve.
DECIMALS = 8
_PIECE_BYTES = 4_000_000
_PIECE_ROWS = 100_000


def result_files(folder: Path) -> set[str]:
    """The names that a result's files may have, if the folder holds one that this release can read."""
    try:
        read_origin(folder)
    except InputError:
        return set()
    # A result is all CSV or all Parquet, so a file of the other kind is the user's.
    kinds = [{file_name(table, parquet) for table in TABLES} for parquet in (False, True)]
    return {RUN_FILE, STATES_FILE, *max(kinds, key=lambda names: sum((folder / name).exists() for name in names))}


def write_origin(origin: Origin, folder: Path) -> None:
    header = {"format": input_limits.FORMAT, "version": version("sced")}
    (folder / RUN_FILE).write_text(json.dumps(header | origin.model_dump(mode="json"), indent=1) + "\n", "utf-8")


def read_origin(folder: Path) -> Origin:
    path = folder / RUN_FILE
    if not path.is_file():
        raise InputError(
            Problem("this is not a result folder", "Write one with `sced run CASE --out DIR`.", str(folder))
        )
    fields = read_json(path)
    if isinstance(fields.get("rules"), dict):
        # A rule field added since the result was written takes its default, which changes nothing.
        fields["rules"] = dict(load_rules()) | fields["rules"]
    return validated(Origin, fields, str(path))


def read_json(path: Path) -> dict:
    """A JSON file that this package wrote, with its format checked."""
    try:
        fields = json.loads(decode(read_bytes(path), str(path), Findings()))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(Problem(f"not valid JSON: {error}", "Write it again.", str(path))) from None
    input_limits.require_known_format(fields.get("format") if isinstance(fields, dict) else None, str(path))
    return fields


def file_name(table: str, parquet: bool) -> str:
    return f"{table}.{'parquet' if parquet else 'csv'}"


def table_file(table: pd.DataFrame, parquet: bool) -> bytes:
    if not parquet:
        return csv_bytes(rounded(table, DECIMALS))
    columns, sink = pa.Table.from_pandas(table, preserve_index=False, nthreads=1), pa.BufferOutputStream()
    pq.write_table(columns, sink, **parquet_options(columns.schema))
    return bytes(sink.getvalue())


def parquet_options(schema: pa.Schema) -> dict[str, Any]:
    """Figures seldom repeat and only times are searched, so anything more would cost time and save no space."""
    repeating = [column.name for column in schema if not pa.types.is_floating(column.type)]
    return {"compression": "zstd", "use_dictionary": repeating, "write_statistics": ["interval"]}


def write_result_tables(result: Result, folder: Path, tables: Iterable[str], parquet: bool) -> None:
    for name in tables:
        (folder / file_name(name, parquet)).write_bytes(table_file(getattr(result, name), parquet))
    (folder / STATES_FILE).write_bytes("".join(f"{line}\n" for line in result.states()).encode())


def save_result(result: Result, folder: str | Path, *, parquet: bool = False) -> None:
    """Write a result folder. It appears whole or not at all, and replaces nothing but an earlier result."""
    with new_folder(Path(folder), result_files) as draft:
        write_result_tables(result, draft, TABLES, parquet)
        write_origin(result.origin, draft)


def load_result(folder: str | Path) -> Result:
    """Open a result folder. Each table is read when it is first used."""
    origin = read_origin(Path(folder))
    for name in (RUN_FILE, STATES_FILE, *(file_name(table, parquet) for table in TABLES for parquet in (False, True))):
        record_input(Path(folder) / name)
    return Result(
        origin=lambda: origin,
        table=partial(read_result_table, Path(folder)),
        pieces=partial(_read_in_pieces, Path(folder)),
        omitted=tuple(name for name in OMITTABLE if not any(Path(folder).glob(f"{name}.*"))),
        states=partial(_read_states, Path(folder) / STATES_FILE),
    )


def _read_states(path: Path) -> Iterator[str]:
    if path.is_file():
        with path.open(encoding="utf-8", errors="replace") as lines:
            yield from map(str.strip, lines)


def _read_in_pieces(folder: Path, name: str) -> Iterator[pd.DataFrame]:
    """A large table a piece at a time, and any other whole."""
    parquet, text = folder / f"{name}.parquet", folder / f"{name}.csv"
    path = parquet if parquet.exists() else text
    try:
        if path == parquet and pq.read_metadata(path).num_rows > _PIECE_ROWS:
            batches = pq.ParquetFile(path, pre_buffer=False).iter_batches(_PIECE_ROWS, use_threads=False)
            pieces: Iterator[pd.DataFrame] = (batch.to_pandas() for batch in batches)
        elif path == text and path.is_file() and path.stat().st_size > _PIECE_BYTES:
            pieces = _text_pieces(path, [column.name for column in RESULT_SCHEMAS[name].columns])
        else:
            yield read_result_table(folder, name)
            return
        rows_before = 1 if path == text else 0
        for piece in pieces:
            piece.index += rows_before + 1
            piece.attrs["source"] = str(path)
            rows_before += len(piece)
            yield conform(piece, RESULT_SCHEMAS[name])
    except (pa.ArrowException, OSError) as error:
        raise InputError(Problem(f"cannot be read: {error}", "Run the case again.", str(path))) from None


def _text_pieces(path: Path, columns: list[str]) -> Iterator[pd.DataFrame]:
    """The cells of a CSV file that this package wrote, without the apostrophes that guard names."""
    for batch in pyarrow.csv.open_csv(
        path,
        pyarrow.csv.ReadOptions(block_size=_PIECE_BYTES // 4, use_threads=False),
        pyarrow.csv.ParseOptions(newlines_in_values=True),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(columns, pa.large_string())),
    ):
        yield batch.to_pandas(types_mapper=lambda _: TEXT).apply(unguarded)


def read_result_table(folder: Path, name: str) -> pd.DataFrame:
    schema, parquet, text = RESULT_SCHEMAS[name], folder / f"{name}.parquet", folder / f"{name}.csv"
    if parquet.exists():
        try:
            stored = pd.read_parquet(parquet)
        except (pa.ArrowException, OSError) as error:
            raise InputError(Problem(f"cannot be read: {error}", "Run the case again.", str(parquet))) from None
        stored.attrs["source"] = str(parquet)
        table = conform(stored, schema)
    elif text.exists():
        table = read_table(text, schema)
    elif name in RESERVE_TABLES and not read_origin(folder).rules.co_optimisation:
        table = conform(None, schema)
    else:
        raise InputError(Problem(f"the result has no {name} table", "Run the case again without --omit.", str(folder)))
    if name == "lmps" and table.adjusted_lmp.isna().all():
        table = table.drop(columns=["adjusted_lmp", "adjustment"])
    if name == "lmps" and table.uncapped_lmp.isna().all():
        table = table.drop(columns="uncapped_lmp")
    plain = dict.fromkeys(table.select_dtypes("boolean"), bool) | {
        key: int for key in ("step", "direction") if key in table
    }
    return table.astype(plain).reset_index(drop=True)
