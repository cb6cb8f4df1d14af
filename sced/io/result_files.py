"""A result as a folder: run.json and a CSV or Parquet file for each table."""

import json
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pyarrow as pa

from sced.basics import input_limits
from sced.basics.errors import Findings, InputError, Problem
from sced.basics.fields import validated
from sced.io.rule_files import load_rules
from sced.model.result import TABLES, Origin, Result
from sced.model.result_schemas import RESULT_SCHEMAS
from sced.tables.conform import conform
from sced.tables.reader import read_table
from sced.tables.text import decode, read_bytes
from sced.tables.writing import csv_bytes, new_folder, rounded

RUN_FILE = "run.json"
# Fine enough that an LMP can be rebuilt from its shadow prices, and a price read off a steep curve.
DECIMALS = 8
_OWN_FILES = {RUN_FILE, *(f"{table}.{suffix}" for table in TABLES for suffix in ("csv", "parquet"))}


def is_result_folder(folder: Path) -> bool:
    """Whether the folder holds a result and nothing else."""
    if any(path.name not in _OWN_FILES or not path.is_file() for path in folder.iterdir()):
        return False
    try:
        read_origin(folder)
    except InputError:
        return False
    return True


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


def write_result_tables(result: Result, folder: Path, tables: Iterable[str], parquet: bool) -> None:
    for name in tables:
        table = getattr(result, name)
        if parquet:
            table.to_parquet(folder / f"{name}.parquet", index=False)
        else:
            (folder / f"{name}.csv").write_bytes(csv_bytes(rounded(table, DECIMALS)))


def save_result(result: Result, folder: str | Path, *, parquet: bool = False) -> None:
    """Write a result folder. It appears whole or not at all, and replaces nothing but an earlier result."""
    with new_folder(Path(folder), is_result_folder) as draft:
        write_result_tables(result, draft, TABLES, parquet)
        write_origin(result.origin, draft)


def load_result(folder: str | Path) -> Result:
    """Open a result folder. Each table is read when it is first used."""
    origin = read_origin(Path(folder))
    return Result(lambda: origin, lambda name: read_result_table(Path(folder), name))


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
    else:
        raise InputError(Problem(f"the result has no {name} table", "Run the case again without --omit.", str(folder)))
    if name == "lmps" and table.adjusted_lmp.isna().all():
        table = table.drop(columns=["adjusted_lmp", "adjustment"])
    plain = dict.fromkeys(table.select_dtypes("boolean"), bool) | {
        key: int for key in ("step", "direction") if key in table
    }
    return table.astype(plain).reset_index(drop=True)
