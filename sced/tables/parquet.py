"""A Parquet file as a table. 64-bit floats stay numbers, and all else becomes text, as in a CSV file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from sced.basics import input_limits
from sced.basics.errors import Findings, InputError, Problem
from sced.tables.conform import TEXT
from sced.tables.schema import Schema

_BATCH_ROWS = 25_000
_STRING = pa.large_string()


@dataclass
class Parquet:
    source: str
    open: Callable[[], IO[bytes]]
    partition: dict[str, str | None] = field(default_factory=dict)
    """The columns that a part keeps only in its folders' names, such as `bus=C`."""

    def headers(self, schema: Schema) -> list[str]:
        with self._file() as file:
            return [*_counted_indexes(file), *file.schema_arrow.names, *self._folder_columns(file)]

    def batches(self, schema: Schema, findings: Findings) -> Iterator[pd.DataFrame]:
        with self._file() as file:
            rows, columns = file.metadata.num_rows, len(file.schema_arrow)
            size = sum(file.metadata.row_group(at).total_byte_size for at in range(file.num_row_groups))
            input_limits.require_at_most(rows, input_limits.TABLE_ROWS, "rows in a table", self.source)
            input_limits.require_at_most(columns, input_limits.TABLE_COLUMNS, "columns in a table", self.source)
            input_limits.require_at_most(rows * columns, input_limits.TABLE_CELLS, "cells in a table", self.source)
            input_limits.require_at_most(size, input_limits.UNPACKED_BYTES, "bytes unpacked", self.source)
            empty = pa.RecordBatch.from_pylist([], file.schema_arrow)
            rows_read = 0
            for batch in file.iter_batches(_BATCH_ROWS, use_threads=False) if rows else [empty]:
                table = _table(batch)
                table.index += rows_read + 1
                for name, (start, step) in _counted_indexes(file).items():
                    table[name] = start + step * (table.index - 1)
                for name in self._folder_columns(file):
                    table[name] = pd.Series(self.partition[name], table.index, dtype=TEXT)
                table.attrs = {"source": self.source}
                rows_read += len(table)
                yield table

    def _folder_columns(self, file: Any) -> list[str]:
        return [name for name in self.partition if name not in file.schema_arrow.names]

    @contextmanager
    def _file(self) -> Iterator[Any]:
        try:
            with self.open() as stream:
                yield pq.ParquetFile(stream)
        except InputError:
            raise
        except (pa.ArrowException, OSError, ValueError) as error:
            message = f"not a readable Parquet file ({str(error).strip().rstrip('.')})"
            raise InputError(Problem(message, "Save or download it again.", self.source)) from None


def _counted_indexes(file: Any) -> dict[str, tuple[int, int]]:
    """pandas stores a named index of evenly spaced integers, such as bus numbers, as only a start and a step."""
    indexes = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    counted = [index for index in indexes if isinstance(index, dict) and index.get("name")]
    return {index["name"]: (index["start"], index["step"]) for index in counted}


def _table(batch: Any) -> pd.DataFrame:
    named = [at for at, name in enumerate(batch.schema.names) if name and not name.startswith("__")]
    columns = [batch[at] if batch[at].type == pa.float64() else _as_text(batch[at]) for at in named]
    table = pa.table(columns, [batch.schema.names[at].strip() for at in named])
    return table.to_pandas(types_mapper={_STRING: TEXT}.get)


def _as_text(values: Any) -> Any:
    """Values as text, with a list as `[1,2]`."""
    if pa.types.is_dictionary(values.type):
        return _as_text(values.dictionary_decode())
    if pa.types.is_floating(values.type):
        values = pc.if_else(pc.is_nan(values), None, values)
    if isinstance(values.type, pa.ListType | pa.LargeListType | pa.FixedSizeListType):
        ends = np.cumsum(pc.list_value_length(values).fill_null(0).to_numpy(), dtype=np.int64)
        lists = pa.LargeListArray.from_arrays(np.r_[0, ends], _as_text(values.flatten()).fill_null("null"))
        comma, left, right, nothing = pa.array([",", "[", "]", ""], _STRING)
        texts = pc.binary_join_element_wise(left, pc.binary_join(lists, comma), right, nothing)
        return pc.if_else(values.is_valid(), texts, None)
    try:
        return values.cast(_STRING)
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return pa.array([None if value is None else str(value) for value in values.to_pylist()], _STRING)
