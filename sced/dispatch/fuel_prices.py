"""The fuel prices of each day and each run of a case (Protocols 2.1, 4.4.11.1)."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from sced.basics.business_days import holidays, price_sources
from sced.basics.errors import Notice
from sced.model.case import Case


class DailyFuelPrice:
    """The FIP or the FOP, in $/MMBtu.

    A day's published price is the first that the intervals table gives for it, or on a business day the case's
    standing one. Any other day takes the next published day's, or the latest earlier one.
    """

    def __init__(self, case: Case, fuel: str) -> None:
        self._standing: float | None = getattr(case.settings, fuel)
        self._by_day: dict[date, float] = {}
        self._given_days: set[date] = set()
        self.notices: list[Notice] = []
        rows = case.intervals[case.intervals[fuel].notna()].sort_values("interval")
        if len(rows):
            given = rows[fuel].groupby(rows.interval.dt.tz_localize(None).dt.normalize()).first()
            run_days = pd.DatetimeIndex(sorted({time.date() for time in case.all_times}))
            self._given_days = set(pd.DatetimeIndex(given.index).date)
            self._fill(given, run_days, fuel.upper())

    def _fill(self, published: pd.Series, run_days: pd.DatetimeIndex, name: str) -> None:
        days = pd.date_range(run_days[0] - timedelta(days=1), run_days[-1])
        if self._standing is not None:
            business = np.is_busday(days.to_numpy("datetime64[D]"), holidays=holidays(days[0], days[-1]))
            standing = dict.fromkeys(days[business], self._standing)
            published = pd.Series(standing | published.to_dict()).sort_index()
        prices = published.to_numpy()[price_sources(pd.DatetimeIndex(published.index), days)]
        self._by_day = dict(zip(days.date, prices.tolist(), strict=True))
        if len(blank := run_days.difference(published.index)):
            message = (
                f"none is given for {blank[0].date()} ({len(blank)} days have none), "
                "so it takes the next published day's, or the latest earlier one"
            )
            self.notices.append(Notice("fip", name, message))

    def on(self, day: date) -> float | None:
        """For any day from the one before the first run. Past the last run's day it is that day's."""
        if not self._by_day:
            return self._standing
        return self._by_day[day if day in self._by_day else max(self._by_day)]

    def for_blank_run(self, time: pd.Timestamp | None) -> float | None:
        """A run with no price of its own takes its day's, or the standing one where other runs that day have theirs."""
        if time is None or (time.date() in self._given_days and self._standing is not None):
            return self._standing
        return self.on(time.date())
