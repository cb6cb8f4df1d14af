"""The load at each bus, and the regulation that one run hands to the next (6.5.7.3(2))."""

from typing import Any

import numpy as np

from sced.basics.arrays import Floats
from sced.checker.clock import Moment, TimedTable
from sced.checker.network import Circuit
from sced.checker.supply import Supply
from sced.model.case import Case
from sced.model.rules import Rules

_NOISE_MW = 1e-5


class Loads:
    """The loads as the case gives them."""

    def __init__(self, case: Case, circuit: Circuit) -> None:
        self._table, self._one_bus = TimedTable(case.loads), case.buses.empty
        names = case.loads.bus.dropna().unique() if self._one_bus else circuit.buses
        self._places = {name: place for place, name in enumerate(names)}
        self._zones = {} if self._one_bus else case.buses.groupby("zone").indices
        self._standing_mw = self._replaced(np.zeros(len(names)), self._table.standing)

    def at(self, time: Any) -> Floats:
        load_mw = self._replaced(self._standing_mw, self._table.at(time))
        return load_mw.sum(keepdims=True) if self._one_bus else load_mw

    def _replaced(self, load_mw: Floats, rows: list[dict[str, Any]]) -> Floats:
        """A bus's row replaces its load. A zone's row then scales its buses to that total."""
        load_mw = load_mw.copy()
        for row in rows:
            if "bus" in row:
                load_mw[self._places[row["bus"]]] = row["mw"]
        for row in rows:
            if "zone" in row:
                buses = self._zones[row["zone"]]
                shape = load_mw[buses] if load_mw[buses].sum() > 0 else np.ones(len(buses))
                load_mw[buses] = row["mw"] * shape / shape.sum()
        return load_mw


class Demand:
    def __init__(self, case: Case, rules: Rules, circuit: Circuit) -> None:
        self._loads, self._settings, self._rules = Loads(case, circuit), case.settings, rules
        self.regulation_mw = self.cumulative_mwh = self._feedback_mw = self._given_mw = 0.0
        self._beyond_base_points_mw = 0.0

    def load_mw(self, moment: Moment, supply: Supply) -> Floats:
        """The case's loads, scaled to the demand that the run is to meet."""
        if moment.starts_afresh:
            self.cumulative_mwh = 0.0
        given_mw = self._loads.at(moment.time)
        self._given_mw = given_mw.sum()
        self._feedback_mw = self._rules.regulation_feedback * self.cumulative_mwh * 60 / moment.minutes
        demand_mw = self._generation_mw(supply) if self._settings.demand == "generation" else self._given_mw
        demand_mw += self._feedback_mw
        if demand_mw == self._given_mw:
            return given_mw
        shape = given_mw if self._given_mw else np.ones(len(given_mw))
        return shape * demand_mw / shape.sum()

    def _generation_mw(self, supply: Supply) -> float:
        """Telemetered output. Without it, the last base points and what the last run needed beyond them."""
        total_mw = np.nansum(supply.output_mw[supply.on_line])
        return total_mw if supply.measured[supply.on_line].all() else total_mw + self._beyond_base_points_mw

    def deploy(self, moment: Moment, generation_mw: float, shortfall_mw: Floats) -> None:
        """Regulation is given, or is simulated as the mean load over the run less the base points."""
        if self._settings.regulation == "simulated" and np.isnan(moment.given.regulation_mw):
            rise_mw = self._loads.at(moment.next_time).sum() - self._given_mw
            mean_mw = self._given_mw + rise_mw * moment.minutes / 2 / moment.minutes_to_next
            self.regulation_mw = self._beyond_base_points_mw = mean_mw - generation_mw
            # Regulation cannot make up a shortfall, nor take up a surplus.
            if shortfall_mw.max() > _NOISE_MW:
                self.regulation_mw = min(self.regulation_mw, -self._feedback_mw)
            if shortfall_mw.min() < -_NOISE_MW:
                self.regulation_mw = max(self.regulation_mw, -self._feedback_mw)
        else:
            self.regulation_mw = float(np.nan_to_num(moment.given.regulation_mw))
            self._beyond_base_points_mw = self.regulation_mw - self._feedback_mw
        self.cumulative_mwh += self.regulation_mw * moment.minutes / 60
