"""A typed table's rows as plain Python values."""

from collections import namedtuple
from collections.abc import Iterable
from typing import Any

import pandas as pd

from sced.tables.schema import Column


def cell_values(column: pd.Series) -> list[Any]:
    """The column with None for a blank, and a date where there is no time of day."""
    if column.empty or pd.isna(column.array).all():
        return [None] * len(column)
    plain = column.dt.date if column.dtype == "datetime64[us]" else column
    return plain.to_numpy(object, na_value=None).tolist()


def row_tuples(table: pd.DataFrame, columns: Iterable[str]) -> list[tuple[Any, ...]]:
    """These columns of each row, as `cell_values` gives them."""
    if table.empty:
        return []
    return list(zip(*(cell_values(table[column]) for column in columns), strict=True))


def records(table: pd.DataFrame) -> list[Any]:
    """Each row as a named tuple of `cell_values`."""
    row = namedtuple("row", table.columns)  # type: ignore[misc]
    return [row(*values) for values in row_tuples(table, table.columns)]


def says_something(table: pd.DataFrame, column: Column) -> bool:
    """Whether any cell is neither blank nor the default."""
    values = table[column.name].dropna()
    return len(values) > 0 and (column.default is None or bool((values != column.default).any()))
