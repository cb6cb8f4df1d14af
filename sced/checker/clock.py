"""When each run is, how long it holds, and the conditions that the case gives for it (6.5.7.3(1))."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from sced.model.case import Case
from sced.model.rules import Rules

_HOUR_MINUTES = 60


@dataclass(frozen=True)
class Moment:
    time: Any
    """NaT for a case with no times."""
    minutes: float
    """How long the run holds."""
    minutes_since_last: float
    minutes_to_next: float
    """Infinite for the last run, as `minutes_since_last` is for the first."""
    next_time: Any
    given: Any
    """Its row of the intervals table."""
    is_last: bool
    """Whether the result ends with it, though the case may go on."""

    @property
    def day(self) -> date | None:
        return None if pd.isna(self.time) else self.time.date()

    @property
    def hour(self) -> int:
        """A number that runs in one clock hour share."""
        return 0 if pd.isna(self.time) else int(self.time.timestamp() // 3600)

    @property
    def starts_afresh(self) -> bool:
        return self.minutes_since_last > _HOUR_MINUTES


def moments(case: Case, rules: Rules) -> Iterator[Moment]:
    """A run holds until the next if that is within the hour, and otherwise for a run's usual length.

    After skipped runs, the time since the last is the time since the case began.
    """
    times = list(case.all_times) or [pd.NaT]
    gaps = [np.inf, *(np.diff([time.timestamp() for time in case.all_times]) / 60), np.inf]
    first, last = case.runs_skipped, case.runs_skipped + max(len(case.times), 1) - 1
    if first:
        gaps[first] = sum(gaps[1 : first + 1])
    intervals = case.intervals.set_index("interval").reindex(
        pd.DatetimeIndex(times, dtype=case.intervals.interval.dtype)
    )
    intervals = intervals.fillna({"eecp_step": 0, "oomc": False, "non_spin_deployed": False})
    for number, given in enumerate(intervals.iloc[first : last + 1].itertuples(), first):
        since_last, to_next = gaps[number : number + 2]
        yield Moment(
            time=times[number],
            minutes=to_next if to_next <= _HOUR_MINUTES else rules.run_minutes,
            minutes_since_last=since_last,
            minutes_to_next=to_next,
            next_time=times[min(number + 1, len(times) - 1)],
            given=given,
            is_last=number == last,
        )


class TimedTable:
    """A table of the case whose rows either stand for every run, or have the time of one."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table
        self._places = table.groupby("interval").indices if len(table) else {}
        self.standing = self._records(np.flatnonzero(table.interval.isna()))

    def at(self, time: Any) -> list[dict[str, Any]]:
        return self._records(self._places[time]) if time in self._places else []

    def _records(self, places: np.ndarray) -> list[dict[str, Any]]:
        """Each row as a dictionary of its cells that are not blank."""
        if not len(places):
            return []
        rows = self._table.iloc[places].drop(columns="interval").dropna(axis="columns", how="all").to_dict("records")
        return [{name: cell for name, cell in row.items() if not pd.isna(cell)} for row in rows]
