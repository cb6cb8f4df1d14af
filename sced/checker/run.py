"""One run as the case and the rules define it, before any dispatch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.checker.clock import Moment
from sced.checker.grid import Constraint, Grid
from sced.checker.reserve_demand import Wanted
from sced.checker.reserve_limits import AwardLimits, award_limits
from sced.checker.reserve_offers import Blocks
from sced.checker.supply import Supply
from sced.model.rules import Rules


@dataclass(frozen=True)
class Run:
    rules: Rules
    grid: Grid
    moment: Moment
    swcap: float
    voll: float
    supply: Supply
    load_mw: Floats
    wanted: Wanted
    blocks: Blocks

    @cached_property
    def award_limits(self) -> AwardLimits:
        return award_limits(self.supply, self.blocks, self.wanted.plan_mw, self.moment.minutes / 60, self.rules)

    @cached_property
    def reference(self) -> Floats:
        """Each bus's share of its island's positive load; equal shares in an island with none."""
        totals, weight = self.grid.circuit.island_totals, self.load_mw.clip(0)
        weight = np.where(totals(weight) > 0, weight, 1.0)
        return weight / totals(weight)

    @cached_property
    def island_load_mw(self) -> Floats:
        return np.bincount(self.grid.circuit.island, self.load_mw).astype(float)

    @cached_property
    def cut_off(self) -> Mask:
        """The buses whose island has no load and no resource on line."""
        return self.grid.circuit.island_totals(abs(self.load_mw) + self.at_buses(self.supply.on_line)) == 0

    @cached_property
    def lambda_weights(self) -> Floats:
        """System lambda is the load-weighted mean LMP; with no load, the plain mean over buses that are not cut off."""
        choices = (self.load_mw.clip(0), 1.0 * ~self.cut_off, np.ones(len(self.load_mw)))
        return next(weights / weights.sum() for weights in choices if weights.any())

    @property
    def price_cap(self) -> float:
        return self.voll if self.rules.co_optimisation else np.inf

    @cached_property
    def shortfall_steps(self) -> list[tuple[float, float]]:
        """Up to each MW of shortfall, its price. No step costs more than the last."""
        rules = self.rules
        named = {"swcap": self.swcap, "voll+swcap": self.voll + self.swcap}
        price = rules.shortfall_price
        last = (named[price] if isinstance(price, str) else price) + rules.shortfall_adder
        return [*((mw, min(price, last)) for mw, price in rules.shortfall_steps), (np.inf, last)]

    def at_buses(self, by_resource: Floats | Mask) -> Floats:
        return np.bincount(self.grid.resource_bus, by_resource, len(self.load_mw)).astype(float)

    def shortfall_mw(self, output_mw: Floats) -> Floats:
        """At each bus, what its island lacks; negative for a surplus."""
        return self.grid.circuit.island_totals(self.load_mw - self.at_buses(output_mw))

    def flows(self, output_mw: Floats) -> Floats:
        """With any shortfall or surplus spread over the loads."""
        served_mw = self.load_mw - self.reference * self.shortfall_mw(output_mw)
        return self.grid.flows(self.at_buses(output_mw) - served_mw)

    def shift_factors(self, weights: Floats) -> Floats:
        """By bus, against the load-weighted reference."""
        factors = self.grid.shift_factors(weights)
        return factors - self.grid.circuit.island_totals(factors * self.reference)

    def flow_line(self, constraint: Constraint) -> tuple[float, Floats]:
        """A constraint's flow with every resource at zero, and each resource's shift factor on it."""
        if constraint not in self._flow_lines:
            weights = self.grid.weights(constraint)
            idle_mw = float(weights @ self._idle_flow_mw)
            self._flow_lines[constraint] = idle_mw, self.shift_factors(weights)[self.grid.resource_bus]
        return self._flow_lines[constraint]

    def flow_on(self, constraint: Constraint, output_mw: Floats) -> float:
        idle_mw, factors = self.flow_line(constraint)
        return idle_mw + float(factors @ output_mw)

    @cached_property
    def _flow_lines(self) -> dict[Constraint, tuple[float, Floats]]:
        return {}

    @cached_property
    def _idle_flow_mw(self) -> Floats:
        return self.flows(np.zeros(len(self.grid.resources)))
