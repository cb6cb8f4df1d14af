"""Write tables, files and folders so that each appears whole or not at all."""

import errno
import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from sced.basics.errors import Notice
from sced.basics.input_limits import FORMAT
from sced.tables.conform import TEXT
from sced.tables.places import (
    WORK_PREFIX,
    OwnFiles,
    is_bystander,
    locked,
    require_replaceable,
    require_writable_file,
    stays_put,
)

_OTHER_KINDS = (".xlsx", ".xlsm", ".xls", ".ods", ".tsv", ".json", ".html", ".zip", ".gz", ".feather")
Moves = list[tuple[Path, Path]]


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
    """Replace a file in one step, so that a failed write leaves the earlier one whole. An input is refused."""
    with locked(path):
        require_writable_file(path)
        path = path.resolve()
        draft = path.with_name(f"{WORK_PREFIX}{path.name}.tmp")
        try:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        except OSError as error:
            if error.errno != errno.EBUSY:
                raise
            # A file that is mounted by itself cannot be renamed over.
            path.write_bytes(data)
        finally:
            draft.unlink(missing_ok=True)


def table_name_notices(path: Path) -> list[Notice]:
    """A warning for a name that promises a kind of file that is not written."""
    message = f"it is written as CSV, not as {path.suffix}. End its name with .csv or .parquet"
    return [Notice("file", str(path), message)] if path.suffix.lower() in _OTHER_KINDS else []


def write_table(path: Path, table: pd.DataFrame, decimals: int = 6) -> None:
    """A table of results as a rounded CSV file, or as Parquet if its name says so."""
    if path.suffix.lower() in (".parquet", ".pq"):
        mixed = [name for name, values in table.items() if "mixed" in pd.api.types.infer_dtype(values)]
        write_file(path, table.astype(dict.fromkeys(mixed, TEXT)).to_parquet(index=False))
    else:
        write_file(path, csv_bytes(rounded(table, decimals)))


@contextmanager
def new_folder(folder: Path, own_files: OwnFiles | None = None) -> Iterator[Path]:
    """Yield a draft folder to fill, which takes the place of `folder` if all goes well."""
    with locked(folder):
        require_replaceable(folder, own_files)
        folder = folder.resolve()
        in_place = stays_put(folder)
        scratch = Path(tempfile.mkdtemp(prefix=WORK_PREFIX, dir=folder if in_place else folder.parent))
        draft, earlier = scratch / "new", scratch / "earlier"
        try:
            draft.mkdir()
            yield draft
            require_replaceable(folder, own_files)
            if in_place:
                earlier.mkdir()
            _move_all(_file_by_file(draft, folder, earlier) if in_place else _as_a_whole(draft, folder, earlier))
            shutil.rmtree(earlier, ignore_errors=True)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
            # Anything still in `earlier` could not be moved back, and is kept.
            for empty in (earlier, scratch):
                with suppress(OSError):
                    empty.rmdir()


def _as_a_whole(draft: Path, folder: Path, earlier: Path) -> Moves:
    if not folder.exists():
        return [(draft, folder)]
    kept = [path.name for path in folder.iterdir() if is_bystander(path) and not (draft / path.name).exists()]
    return [(folder, earlier), (draft, folder), *((earlier / name, folder / name) for name in kept)]


def _file_by_file(draft: Path, folder: Path, earlier: Path) -> Moves:
    """The JSON index leaves first and arrives last, so that a half-filled folder never passes for a whole one."""
    old = sorted((path for path in folder.iterdir() if not is_bystander(path)), key=lambda path: path.suffix != ".json")
    new = sorted(draft.iterdir(), key=lambda path: path.suffix == ".json")
    return [*((path, earlier / path.name) for path in old), *((path, folder / path.name) for path in new)]


def _move_all(moves: Moves) -> None:
    """Make every move, or undo those made."""
    with ExitStack() as undo:
        for source, target in moves:
            source.rename(target)
            undo.callback(target.rename, source)
        undo.pop_all()


def listed_files(command: str, folder: Path) -> set[str]:
    """The files that `write_tables` wrote to a folder for this command."""
    index = f"{command}.json"
    try:
        listed = json.loads((folder / index).read_bytes())
        return {index, *listed["files"]} if listed["format"] <= FORMAT else set()
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def write_tables(folder: Path, command: str, tables: Mapping[str, pd.DataFrame]) -> None:
    """A folder of CSV files, which replaces only a folder that the same command wrote and lists in full."""
    with new_folder(folder, partial(listed_files, command)) as draft:
        for name, table in tables.items():
            write_table(draft / f"{name}.csv", table)
        index = {"format": FORMAT, "files": [f"{name}.csv" for name in tables]}
        (draft / f"{command}.json").write_text(json.dumps(index))
