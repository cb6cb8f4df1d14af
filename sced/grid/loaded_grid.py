"""The grid under one run's loads, which set the reference for shift factors."""

from copy import copy

import numpy as np

from sced.basics.arrays import Floats, Ints, Mask
from sced.grid.constraints import Grid

_NOISE = 1e-12


class LoadedGrid:
    """Islands here are those with load or an on-line resource. The rest are cut off, with island -1."""

    def __init__(self, grid: Grid, load_mw: Floats, on_line: Mask) -> None:
        self.grid = grid
        self.load_mw = load_mw
        every_island = grid.power_flow.island
        live = np.bincount(every_island, abs(load_mw)) > 0
        live[every_island[grid.resource_bus[on_line]]] = True
        live[0] |= not live.any()
        self.bus_island = np.where(live, live.cumsum() - 1, -1)[every_island]
        self.resource_island = self.bus_island[grid.resource_bus].clip(0)
        self.island_count = int(live.sum())
        self.demand_mw = self._by_island(load_mw)
        # The reference spreads a MW over an island's positive loads, or evenly over its buses if it has none.
        weight = np.where(self._by_island(load_mw.clip(0))[self.bus_island] > 0, load_mw.clip(0), 1.0)
        self.reference = np.where(self.bus_island < 0, 0, weight / self._by_island(weight)[self.bus_island])
        self._branch_island = self.bus_island[grid.network.from_bus].clip(0)
        self._reference_flow = grid.power_flow.flows(self.reference)
        self._last_flows: tuple[bytes, Floats] | None = None
        self._idle_flow_mw = self.flows(np.zeros(len(on_line)))

    def _by_island(self, by_bus: Floats) -> Floats:
        return np.bincount(self.bus_island + 1, by_bus, self.island_count + 1)[1:].astype(float)

    def with_more_load(self, bus: int, mw: float) -> "LoadedGrid":
        """The same grid and the same reference, with more load at one bus."""
        changed = copy(self)
        changed.load_mw = self.load_mw + mw * (np.arange(len(self.load_mw)) == bus)
        changed.demand_mw = self._by_island(changed.load_mw)
        changed._last_flows = None
        changed._idle_flow_mw = changed.flows(np.zeros(len(self.resource_island)))
        return changed

    def flows(self, output_mw: Floats) -> Floats:
        """Branch flows, then those of the given constraints, with any shortfall or surplus spread over the loads."""
        if self._last_flows is None or self._last_flows[0] != output_mw.tobytes():
            self._last_flows = output_mw.tobytes(), self._flows(output_mw)
        return self._last_flows[1].copy()

    def _flows(self, output_mw: Floats) -> Floats:
        injection_mw = np.bincount(self.grid.resource_bus, output_mw, len(self.load_mw)) - self.load_mw
        injection_mw -= self.reference * self._by_island(injection_mw)[self.bus_island]
        flow_mw = self.grid.power_flow.flows(injection_mw) + self.grid.power_flow.shifter_flow_mw
        if given := self.grid.given:
            return np.append(flow_mw, given.base_flow_mw + given.factors @ injection_mw)
        return flow_mw

    def rows(self, keys: Ints) -> tuple[Floats, Floats]:
        """Shift factors, constraint by resource, and each constraint's flow with every resource at zero."""
        if not len(keys):
            return np.zeros((0, len(self.resource_island))), np.zeros(0)
        (row, branch, weight), factors = self.grid.rows(keys)
        at_reference = np.zeros((len(keys), self.island_count))
        np.add.at(at_reference, (row, self._branch_island[branch]), weight * self._reference_flow[branch])
        factors -= at_reference[:, self.resource_island]
        idle_mw = np.bincount(row, weight * self._idle_flow_mw[branch], len(keys)).astype(float)
        position = self.grid.given_position(keys)
        if self.grid.given and (own := position >= 0).any():
            by_bus = self.grid.given.factors[position[own]].toarray()
            factors[own] = [self._from_reference(row)[self.grid.resource_bus] for row in by_bus]
            idle_mw[own] = self._idle_flow_mw[self.grid.network.branch_count + position[own]]
        factors[abs(factors) < _NOISE] = 0
        return factors, idle_mw

    def bus_shift_factors(self, keys: Ints, shadow_price: Floats) -> Floats:
        """At each bus, the sum over the constraints of shift factor x shadow price."""
        binding = shadow_price != 0
        if not binding.any():
            return np.zeros(len(self.load_mw))
        row, branch, weight = self.grid.rows(keys[binding])[0]
        weights = np.bincount(branch, weight * shadow_price[binding][row], self.grid.network.branch_count)
        factors = self.grid.power_flow.shift_factors(weights[None, :])[:, 0]
        if self.grid.given:
            position, count = self.grid.given_position(keys), len(self.grid.network.given)
            own = position >= 0
            factors += self.grid.given.factors.T @ np.bincount(position[own], shadow_price[own], count)
        return self._from_reference(factors)

    def _from_reference(self, factors: Floats) -> Floats:
        """Shift factors by bus, moved from any reference to the load-weighted one."""
        return np.where(self.bus_island < 0, 0, factors - self._by_island(factors * self.reference)[self.bus_island])

    def system_lambda(self, island_lambda: Floats) -> float:
        """The load-weighted mean of the islands' prices."""
        if self.island_count == 1:
            return float(island_lambda[0])
        weight = self._by_island(self.load_mw.clip(0))
        return float(np.average(island_lambda, weights=weight if weight.any() else None))
