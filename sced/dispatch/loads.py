"""Each run's load at each bus."""

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats, Ints
from sced.basics.errors import InputError, Notice
from sced.model.case import Case
from sced.model.network import Network
from sced.tables.cell_faults import cell_problem


class Loads:
    """Rows without an interval are standing loads, which a run's own rows replace.

    A bus's row sets its load. A zone's row scales the loads of its buses to that total.
    """

    def __init__(self, case: Case, network: Network) -> None:
        self._table = loads = case.loads
        self._mw = loads.mw.to_numpy()
        self._bus_count = len(network.buses)
        # Without a network, loads keep their own names until they are added up at the one bus.
        names = network.buses if len(case.buses) else pd.Index(loads.bus.dropna().unique())
        self._bus = names.get_indexer(loads.bus)
        self._zone_of_bus, zones = pd.factorize(case.buses.zone)
        self._zone = zones.get_indexer(loads.zone)
        timed = loads.interval.notna().to_numpy()
        self._rows = loads.groupby("interval").indices if timed.any() else {}
        self._standing_mw = self._applied(np.zeros(len(names)), np.flatnonzero(~timed))
        self.notices = self._gaps(case, timed)

    def _gaps(self, case: Case, timed: np.ndarray) -> list[Notice]:
        """A load that some runs have and others lack is more often a slip than a zero."""
        if self._table.empty and case.settings.demand == "loads":
            return [Notice("default", "loads", "the case has no loads, so demand is zero")]
        if not timed.any():
            return []
        if timed.all() and (bare := [time for time in case.times if time not in self._rows]):
            message = f"the run at {bare[0].isoformat()} has no loads ({len(bare)} runs have none)"
            remedy = "Give loads for it, or standing loads with a blank interval."
            raise InputError(cell_problem(self._table, None, "interval", message, remedy))
        runs = self._table[timed].bus.fillna(self._table.zone).value_counts()
        return [
            Notice(
                "default",
                name,
                f"a load is given for {count} of {len(case.all_times)} runs; the rest use its standing load",
            )
            for name, count in runs[runs < len(case.all_times)].items()
        ]

    def at(self, time: pd.Timestamp | None) -> Floats:
        load_mw = self._applied(self._standing_mw, self._rows[time]) if time in self._rows else self._standing_mw
        return load_mw if len(load_mw) == self._bus_count else np.array([load_mw.sum()])

    def _applied(self, load_mw: Floats, rows: Ints) -> Floats:
        load_mw = load_mw.copy()
        by_bus = rows[self._bus[rows] >= 0]
        load_mw[self._bus[by_bus]] = self._mw[by_bus]
        for row in rows[self._bus[rows] < 0]:
            in_zone = self._zone_of_bus == self._zone[row]
            total_mw = load_mw[in_zone].sum()
            if total_mw > 0:
                load_mw[in_zone] *= self._mw[row] / total_mw
            elif in_zone.sum() == 1 or self._mw[row] == 0:
                load_mw[in_zone] = self._mw[row]
            else:
                message = f"zone '{self._table.zone.iloc[row]}' has no bus loads to scale"
                remedy = "Give its buses standing loads, with a blank interval."
                raise InputError(cell_problem(self._table, self._table.index[row], "zone", message, remedy))
        return load_mw
