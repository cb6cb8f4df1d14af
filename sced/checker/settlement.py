"""15-minute settlement prices: time-weighted means at nodes, hubs and load zones (6.6.1)."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.checker.faults import ROUNDING, Faults, price_tolerance
from sced.checker.run import Run
from sced.checker.stream import Rows
from sced.model.case import Case
from sced.model.rules import Rules

_INTERVAL = pd.Timedelta(minutes=15)


class Settled(NamedTuple):
    start: Any
    prices: Floats
    minutes: float
    """How much of the interval the runs cover."""


class Settlement:
    """Carries the intervals that a later run may still add to."""

    def __init__(self, case: Case, rules: Rules, buses: pd.Index) -> None:
        self._floor = -np.inf if rules.settlement_price_floor == "none" else rules.settlement_price_floor
        self._hubs, self._zones = (case.buses.groupby(group).indices for group in ("hub", "zone"))
        self._points = {
            "node": buses,
            "hub": pd.Index(list(self._hubs), dtype=object),
            "load_zone": pd.Index(list(self._zones), dtype=object),
            "hub_average": pd.Index(["HB_HUBAVG"] if self._hubs else [], dtype=object),
        }
        self._open: dict[Any, tuple[Floats, float]] = {}

    def add(self, run: Run, price: Floats) -> None:
        hubs = [price[buses].mean() for buses in self._hubs.values()]
        weight = run.load_mw.clip(0)
        zones = [np.average(price[at], weights=weight[at] if weight[at].any() else None) for at in self._zones.values()]
        prices = np.concatenate(
            [
                price,
                hubs,
                zones,
            ]
        )
        for start, minutes in _intervals(run.moment.time, run.moment.minutes):
            total, so_far = self._open.get(start, (0.0, 0.0))
            self._open[start] = total + prices * minutes, so_far + minutes

    def open_intervals(self) -> list[Settled]:
        return [
            Settled(start, self._posted(total / minutes), minutes) for start, (total, minutes) in self._open.items()
        ]

    def _posted(self, means: Floats) -> Floats:
        """Floored, and then followed by the hub average."""
        prices, first_hub = np.maximum(means, self._floor), len(self._points["node"])
        return np.append(prices, prices[first_hub : first_hub + len(self._hubs)].mean()) if self._hubs else prices

    def close(self, next_time: Any) -> list[Settled]:
        """The intervals that end by the next run's time. With no next run, all of them."""
        done = [each for each in self.open_intervals() if next_time is None or each.start + _INTERVAL <= next_time]
        for each in done:
            del self._open[each.start]
        return done

    def check(self, settled: Settled, rows: Rows, faults: Faults) -> None:
        check, first = "settlement prices", 0
        if len(rows) != len(settled.prices):
            faults.add("rows", "settlement_prices", "it should have one row for each settlement point in each interval")
        for kind, names in self._points.items():
            right, first = settled.prices[first : first + len(names)], first + len(names)
            own = rows.take(rows["kind"] == kind).one_for_each("settlement_point", names)
            if own is None:
                faults.add("rows", "settlement_prices", f"it should have one row for each {kind} in each interval")
            else:
                faults.compare(check, names, "price", own["price"], right, price_tolerance(right))
                faults.compare(check, names, "minutes", own["minutes"], settled.minutes, ROUNDING)


def _intervals(time: Any, minutes: float) -> Iterator[tuple[Any, float]]:
    """The start of each settlement interval that a run holds in, and for how long."""
    if pd.isna(time):
        yield pd.NaT, minutes
        return
    end = time + pd.Timedelta(seconds=round(60 * minutes, 6))
    start = time.tz_convert("UTC").floor(_INTERVAL).tz_convert(time.tz)
    while start < end:
        yield start, (min(end, start + _INTERVAL) - max(time, start)).total_seconds() / 60
        start += _INTERVAL
