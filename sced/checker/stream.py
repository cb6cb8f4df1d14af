"""A result's tables, handed out an interval at a time so that memory stays flat."""

from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from sced.checker.faults import Faults
from sced.model.result_schemas import RESULT_SCHEMAS


class Rows:
    """Some rows of a table, as an array for each column."""

    def __init__(self, columns: dict[str, np.ndarray]) -> None:
        self.columns = columns

    def __getitem__(self, column: str) -> np.ndarray:
        return self.columns[column]

    def __len__(self) -> int:
        return len(self["interval"])

    def __iter__(self) -> Iterator[Any]:
        for values in zip(*self.columns.values(), strict=True):
            yield SimpleNamespace(**dict(zip(self.columns, values, strict=True)))

    def take(self, chosen: Any) -> "Rows":
        return Rows({name: values[chosen] for name, values in self.columns.items()})

    def blank_columns(self, table: str) -> list[str]:
        """The columns of numbers that may not be blank, but are."""
        required = [
            column.name for column in RESULT_SCHEMAS[table].columns if column.required and column.kind == "number"
        ]
        return [name for name in required if not np.isfinite(self[name]).all()]

    def one_for_each(self, column: str, subjects: pd.Index) -> "Rows | None":
        """The rows in the order of `subjects`. None unless there is exactly one for each."""
        if np.array_equal(self[column], subjects.to_numpy()):
            return self
        places = subjects.get_indexer(self[column])
        return self.take(np.argsort(places)) if np.array_equal(np.sort(places), range(len(subjects))) else None


class Stream:
    """One table, read from pieces that are in order of time."""

    def __init__(self, name: str, pieces: Iterator[pd.DataFrame], faults: Faults) -> None:
        self._name, self._pieces, self._faults = name, pieces, faults
        self._waiting = _as_rows(name, next(pieces))

    def at(self, time: Any) -> Rows:
        """The rows of an interval. Any earlier ones that were never asked for are a fault."""
        instant = pd.DatetimeIndex([time]).as_unit("us").asi8[0]
        rows = self._up_to(instant)
        if len(rows) and rows["interval"][0] != instant:
            self._report_strays()
            return rows.take(rows["interval"] == instant)
        return rows

    def finish(self) -> None:
        if len(self._waiting) or any(len(piece) for piece in self._pieces):
            self._report_strays()

    def _up_to(self, instant: int) -> Rows:
        while not len(self._waiting) or self._waiting["interval"][-1] <= instant:
            if (piece := next(self._pieces, None)) is None:
                break
            more = _as_rows(self._name, piece)
            joined = Rows({name: np.concatenate([self._waiting[name], more[name]]) for name in more.columns})
            self._waiting = _in_order(joined)
        count = np.searchsorted(self._waiting["interval"], instant, "right")
        rows, self._waiting = self._waiting.take(slice(count)), self._waiting.take(slice(count, None))
        return rows

    def _report_strays(self) -> None:
        self._faults.add("rows", self._name, "it has rows at a time that the case lacks, or out of order in time")


def _in_order(rows: Rows) -> Rows:
    instants = rows["interval"]
    return rows if (instants[:-1] <= instants[1:]).all() else rows.take(np.argsort(instants, kind="stable"))


def _as_rows(name: str, table: pd.DataFrame) -> Rows:
    """With every column of the schema. Blank text is empty, and times are in microseconds."""
    columns = {}
    for column in RESULT_SCHEMAS[name].columns:
        values = table[column.name] if column.name in table else pd.Series(np.nan, table.index)
        if column.kind == "time":
            columns[column.name] = pd.DatetimeIndex(values).as_unit("us").asi8
        elif column.kind == "text":
            codes, distinct = pd.factorize(values)
            columns[column.name] = np.array([*distinct.tolist(), ""], object)[codes]
        else:
            columns[column.name] = values.to_numpy(bool if column.kind == "flag" else float)
    return _in_order(Rows(columns))


def names_of(values: Sequence[str]) -> pd.Index:
    """An index that is quick to search for the text of `Rows`."""
    return pd.Index(list(values), dtype=object)
