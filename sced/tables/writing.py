"""Write tables, files and folders so that each appears whole or not at all."""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from sced.basics.errors import InputError, Problem
from sced.basics.input_limits import FORMAT
from sced.tables.conform import TEXT


def iso_times(times: pd.Series) -> pd.Series:
    """Time stamps as ISO text with their offset; dates without a time of day."""
    codes, distinct = pd.factorize(times)
    texts = [(time if time.tzinfo else time.date()).isoformat() for time in distinct]
    return pd.Series(pd.array([*texts, None], dtype=TEXT)[codes], index=times.index)


def rounded(table: pd.DataFrame, decimals: int = 6) -> pd.DataFrame:
    """The table without rounding noise or negative zeros in its numbers."""
    return table.assign(**{name: np.round(table[name], decimals) + 0.0 for name in table.select_dtypes("float")})


def csv_bytes(table: pd.DataFrame, header: bool = True) -> bytes:
    """UTF-8 CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    columns = [_as_written(values) for _, values in table.items()]
    arrow = pa.table(columns, names=[str(position) for position in range(len(columns))])
    titles = pa.table([_as_written(pd.Series([str(name)])) for name in table], names=arrow.column_names)
    return (_rows(titles) if header else b"") + _rows(arrow)


def _as_written(values: pd.Series) -> pa.Array:
    if values.dtype.kind == "M":
        values = iso_times(values)
    elif values.dtype.kind == "O":
        codes, distinct = pd.factorize(values)
        texts = pd.Series([*map(str, distinct), None], dtype=TEXT)
        values = pd.Series(texts.str.replace(r"^('*[=+\-@])", r"'\1", regex=True).array[codes])
    return pa.array(values, from_pandas=True)


def _rows(table: pa.Table) -> bytes:
    """Rows without quotes, unless some cell needs them."""

    def written(quoting: str) -> bytes:
        sink = pa.BufferOutputStream()
        pyarrow.csv.write_csv(table, sink, pyarrow.csv.WriteOptions(include_header=False, quoting_style=quoting))
        return bytes(sink.getvalue())

    try:
        return written("none")
    except pa.ArrowInvalid:
        return written("needed")


def write_file(path: Path, data: bytes) -> None:
    """Replace a file in one step, so that a failed write leaves the earlier one whole."""
    path = path.resolve()
    if path.exists() and not path.is_file():
        raise InputError(Problem("this is not a file", "Give the name of a file to write.", str(path)))
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_table(path: Path, table: pd.DataFrame) -> None:
    """A table of results as a CSV file, to six decimals."""
    write_file(path, csv_bytes(rounded(table)))


def partial_path(place: Path, *what: object) -> Path:
    """Where unfinished work for `place` is kept. Only the same work, in the same release, finds it again."""
    digest = hashlib.sha256(repr((*what, version("sced"))).encode()).hexdigest()
    return place.with_name(f"{place.name}.partial-{digest[:10]}")


def require_replaceable(folder: Path, is_ours: Callable[[Path], bool] | None = None) -> None:
    """Refuse a place that holds anything but what `is_ours` recognises as earlier output."""
    if not folder.exists():
        return
    if not folder.is_dir() or (any(folder.iterdir()) and not (is_ours and is_ours(folder))):
        message = "this holds other files, which would be lost" if folder.is_dir() else "this is a file"
        raise InputError(Problem(message, "Choose a new or empty folder.", str(folder)))
    if folder.resolve() == Path.cwd():
        raise InputError(Problem("the current folder cannot be replaced", "Name a folder in it.", str(folder)))


@contextmanager
def new_folder(folder: Path, is_ours: Callable[[Path], bool] | None = None) -> Iterator[Path]:
    """Yield a draft folder to fill, which takes the place of `folder` if all goes well."""
    require_replaceable(folder, is_ours)
    folder = folder.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=f".{folder.name}.", dir=folder.parent))
    draft, earlier = scratch / "new", scratch / "earlier"
    try:
        draft.mkdir()
        yield draft
        require_replaceable(folder, is_ours)
        if folder.exists():
            folder.rename(earlier)
        draft.rename(folder)
    finally:
        if earlier.exists() and not folder.exists():
            earlier.rename(folder)
        shutil.rmtree(scratch, ignore_errors=True)


def write_tables(folder: Path, command: str, tables: Mapping[str, pd.DataFrame]) -> None:
    """A folder of CSV files, which replaces only a folder that the same command wrote and lists in full."""
    index = f"{command}.json"

    def is_ours(place: Path) -> bool:
        try:
            listed = json.loads((place / index).read_bytes())
            return listed["format"] <= FORMAT and {path.name for path in place.iterdir()} <= {index, *listed["files"]}
        except (OSError, ValueError, KeyError, TypeError):
            return False

    with new_folder(folder, is_ours) as draft:
        for name, table in tables.items():
            write_table(draft / f"{name}.csv", table)
        (draft / index).write_text(json.dumps({"format": FORMAT, "files": [f"{name}.csv" for name in tables]}))
