"""Settlement prices: LMPs averaged over 15 minutes for nodes, hubs, the hub average and load zones (6.6.1)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats, Ints
from sced.model.rules import Rules

INTERVAL_SECONDS = 900
HUB_AVERAGE = "HB_HUBAVG"


class Quarter(NamedTuple):
    """A settlement interval, as far as runs have covered it."""

    start: int
    """Seconds since the epoch."""
    minutes: float
    price_minutes: list[float]
    """For each settlement point but the hub average, the sum of price x minutes."""


class SettlementPoints:
    """Nodes, then hubs, then load zones, then the hub average if there are hubs."""

    def __init__(self, buses: pd.DataFrame, bus_names: pd.Index) -> None:
        self._hub, hubs = pd.factorize(buses.hub.reset_index(drop=True).reindex(range(len(bus_names))), sort=True)
        self._zone, zones = pd.factorize(buses.zone.reset_index(drop=True).reindex(range(len(bus_names))), sort=True)
        self._hubs = slice(len(bus_names), len(bus_names) + len(hubs))
        self.has_hubs = len(hubs) > 0
        groups = {"node": bus_names, "hub": hubs, "load_zone": zones, "hub_average": [HUB_AVERAGE][: len(hubs)]}
        self.names = [name for names in groups.values() for name in list(names)]
        self.kinds = [kind for kind, names in groups.items() for _ in range(len(names))]

    def run_prices(self, lmp: Floats, load_mw: Floats) -> Floats:
        """One run's prices: a hub is the plain mean of its buses, a load zone their load-weighted mean."""
        zone_loaded = np.bincount(self._zone + 1, load_mw.clip(0)) > 0
        weight = np.where(zone_loaded[self._zone + 1], load_mw.clip(0), 1.0)
        return np.concatenate([lmp, _means(self._hub, lmp, np.ones(len(lmp))), _means(self._zone, lmp, weight)])

    def settlement_prices(self, quarter: Quarter, rules: Rules) -> Floats:
        """The time-weighted means, floored, and the plain mean of the hubs."""
        prices = floored(np.array(quarter.price_minutes) / quarter.minutes, rules)
        return np.append(prices, prices[self._hubs].mean()) if self.has_hubs else prices


def floored(prices: Floats, rules: Rules) -> Floats:
    return prices if rules.settlement_price_floor == "none" else prices.clip(rules.settlement_price_floor)


def _means(group: Ints, values: Floats, weights: Floats) -> Floats:
    return np.bincount(group + 1, values * weights)[1:] / np.bincount(group + 1, weights)[1:]


def quarters_with(open_quarter: Quarter | None, start: float, minutes: float, prices: Floats) -> list[Quarter]:
    """The open interval and those that a run from `start` reaches into, with the run's prices added."""
    quarters = [open_quarter] if open_quarter else []
    end = round(start + 60 * minutes, 3)
    while start < end:
        quarter_start = int(start // INTERVAL_SECONDS * INTERVAL_SECONDS)
        stop = min(end, quarter_start + INTERVAL_SECONDS)
        covered, sums = (stop - start) / 60, prices * (stop - start) / 60
        if quarters and quarters[-1].start == quarter_start:
            earlier = quarters.pop()
            covered, sums = covered + earlier.minutes, sums + earlier.price_minutes
        quarters.append(Quarter(quarter_start, covered, sums.tolist()))
        start = stop
    return quarters
