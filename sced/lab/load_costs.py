"""What load pays, by zone and by hour. Reserves are charged in proportion to load."""

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.basics.clock import CENTRAL
from sced.lab.entries import Trade
from sced.model.case import Case
from sced.simulation.measures import ROUNDING

WHOLE_SYSTEM, NO_ZONE = "system", "no zone"
_AMOUNTS = ["load_mw", "load_payment", "reserve_payment"]


class LoadCosts:
    """Sums by hour and zone. A run counts in the hour in which it starts."""

    def __init__(self, case: Case) -> None:
        zones = case.buses.zone.fillna(NO_ZONE if case.buses.zone.notna().any() else WHOLE_SYSTEM)
        self._zone_of_bus, self._zones = pd.factorize(zones if len(zones) else pd.Series([WHOLE_SYSTEM]))
        self._sums: dict[float, Floats] = {}
        self._hours: dict[float, float] = {}

    def add(self, time: pd.Timestamp | None, hours: float, trade: Trade) -> None:
        weight = trade.load_mw.clip(0) if trade.load_mw.clip(0).any() else np.ones(len(trade.load_mw))
        by_bus = (trade.load_mw, trade.paid.lmp * trade.load_mw, trade.reserve_revenue.sum() * weight / weight.sum())
        amounts = np.column_stack([np.bincount(self._zone_of_bus, values) for values in by_bus])
        start = time.timestamp() // 3600 * 3600 if time else np.nan
        self._sums[start] = self._sums.get(start, 0.0) + amounts * hours
        self._hours[start] = self._hours.get(start, 0.0) + hours

    def tables(self) -> dict[str, pd.DataFrame]:
        """Means over time: by zone, by hour, and by both."""
        sums, hours = np.array(list(self._sums.values())), np.array(list(self._hours.values()))
        starts = pd.to_datetime(list(self._sums), unit="s", utc=True).tz_convert(CENTRAL).as_unit("us")
        both = {"hour": starts.repeat(len(self._zones)), "zone": self._zones.tolist() * len(starts)}
        return {
            "zones": _priced({"zone": self._zones.tolist()}, sums.sum(axis=0) / hours.sum()),
            "hours": _priced({"hour": starts}, sums.sum(axis=1) / hours[:, None]),
            "zone_hours": _priced(both, (sums / hours[:, None, None]).reshape(-1, len(_AMOUNTS))),
        }


def _priced(labels: dict, amounts: Floats) -> pd.DataFrame:
    table = pd.DataFrame(labels | dict(zip(_AMOUNTS, amounts.T, strict=True)))
    cost = table.load_payment + table.reserve_payment
    return table.assign(load_cost=cost, cost_per_mwh=cost / table.load_mw.where(table.load_mw.abs() > ROUNDING))
