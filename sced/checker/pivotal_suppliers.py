"""The three-pivotal-supplier test, and the competitive LMPs that follow from its verdicts."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from sced.basics.arrays import Floats
from sced.checker.competitiveness import Findings, Flag, Verdict
from sced.checker.fleet import owner_of
from sced.checker.grid import Constraint
from sced.checker.redispatch import Redispatch
from sced.checker.run import Run

_NOISE = 1e-9
_NOISE_MW = 1e-6
_NEAR_MW = 1e-3
_NEAR_PRICE = 1e-4


class PivotalSuppliers:
    """The test of some constraints that bind in an unmitigated dispatch."""

    def __init__(self, run: Run, unmitigated: Redispatch, binding: Iterable[Constraint]) -> None:
        self._run, self._unmitigated = run, unmitigated
        self._reliefs = {constraint: _Relief(run, unmitigated, constraint) for constraint in binding}

    def findings(self, seem_to_fail: dict[Constraint, str]) -> Findings:
        """`seem_to_fail` has the result's failing owners, which settle only what a tie leaves open."""
        verdicts = {each: relief.verdict(seem_to_fail.get(each)) for each, relief in self._reliefs.items()}
        failed = [constraint for constraint, verdict in verdicts.items() if not verdict.competitive]
        if self._run.rules.mitigation == "competitive-lmp":
            return self._with_competitive_lmps(verdicts, failed)
        flags = {
            (unit.resource, constraint): Flag(owner_of(unit), self._reliefs[constraint].factors[at], "three-pivotal")
            for constraint in failed
            for at in np.flatnonzero(self._reliefs[constraint].relief)
            if owner_of(unit := self._run.supply.units[at]) in verdicts[constraint].pivotal_owners
        }
        return Findings(verdicts=verdicts, flags=flags)

    def _with_competitive_lmps(self, verdicts: dict[Constraint, Verdict], failed: list[Constraint]) -> Findings:
        """Flag each resource whose LMP the non-competitive constraints, taken together, raise."""
        units, factors = self._run.supply.units, {each: self._reliefs[each].factors_at_reference() for each in failed}
        rise = np.zeros(len(units)) - sum(self._unmitigated.shadow_prices[each] * factors[each] for each in failed)
        flags = {
            (units[at].resource, constraint): Flag(owner_of(units[at]), factors[constraint][at], "raise its LMP")
            for constraint in failed
            for at in np.flatnonzero((factors[constraint] < -_NOISE) & (rise > _NOISE_MW))
        }
        return Findings(verdicts=verdicts, flags=flags, competitive_lmp=self._unmitigated.lmp - rise)

    def competitive_lmps_are_open(self, findings: Findings) -> bool:
        """Whether other prices, that support the same dispatch, would give other competitive LMPs."""
        return self._is_open(findings, lmp_weight=1)

    def rises_are_open(self, findings: Findings) -> bool:
        """The same for what the non-competitive constraints add to LMPs, and so for who is flagged."""
        return self._is_open(findings, lmp_weight=0)

    def _is_open(self, findings: Findings, lmp_weight: float) -> bool:
        failed = [constraint for constraint, verdict in findings.verdicts.items() if not verdict.competitive]
        if findings.competitive_lmp is None or not failed:
            return False
        # Uneven weights, so that prices which could move against each other do not cancel.
        weights = np.linspace(1, 2, len(self._run.supply.units)) * self._run.supply.on_line
        terms = {each: float(weights @ self._reliefs[each].factors_at_reference()) for each in failed}
        low, high = self._unmitigated.lmp_range(lmp_weight * weights, terms)
        return high - low > _NEAR_PRICE * (100 + weights.sum())

    def verdicts_are_open(self) -> bool:
        """Whether a constraint could as well have no shadow price, or other failing owners."""
        return any(
            self._unmitigated.shadow_price_range(constraint)[0] < 100 * _NEAR_PRICE
            or len({tuple(relief.failing_owners(mw)) for mw in relief.could_have_given_mw()}) > 1
            for constraint, relief in self._reliefs.items()
        )


def with_shadow_prices(unmitigated: Redispatch) -> list[Constraint]:
    return [constraint for constraint, price in unmitigated.shadow_prices.items() if price > _NEAR_PRICE]


class _Relief:
    """What the owners offer against one constraint, and what they gave."""

    def __init__(self, run: Run, unmitigated: Redispatch, constraint: Constraint) -> None:
        self._run, self._unmitigated, self._constraint, supply = run, unmitigated, constraint, run.supply
        self._direction = run.grid.direction(constraint, run.flow_on(constraint, unmitigated.output_mw))
        self.factors = self._direction * run.flow_line(constraint)[1] * supply.on_line
        self.relief = np.where(-self.factors >= max(run.rules.tps_shift_factor - _NOISE, _NOISE), -self.factors, 0.0)
        offered_mw: dict[str, float] = defaultdict(float)
        for at in np.flatnonzero(self.relief):
            offered_mw[owner_of(supply.units[at])] += self.relief[at] * (supply.hdl_mw[at] - supply.ldl_mw[at])
        self._owners = sorted(
            (owner for owner in offered_mw if offered_mw[owner] > _NOISE_MW), key=offered_mw.__getitem__
        )
        sizes_mw = np.array([offered_mw[owner] for owner in self._owners])
        self._left_mw = sizes_mw[:-2].sum() - sizes_mw[:-2]
        """Without the two largest owners and each other one, from the smallest."""

    def factors_at_reference(self) -> Floats:
        """Against the case's competitive reference bus, in that bus's island."""
        run, bus = self._run, self._run.grid.competitive_reference_bus
        if bus is None:
            return self.factors
        island, there = run.grid.circuit.island, run.shift_factors(run.grid.weights(self._constraint))[bus]
        return self.factors - self._direction * there * (
            run.supply.on_line & (island[run.grid.resource_bus] == island[bus])
        )

    def failing_owners(self, given_mw: float) -> list[str]:
        if given_mw <= _NOISE_MW:
            return []
        if len(self._owners) < 3:
            return sorted(self._owners)
        most_mw = self._run.rules.tps_index_threshold * given_mw + _NOISE_MW
        smaller = [owner for owner, left_mw in zip(self._owners, self._left_mw, strict=False) if left_mw <= most_mw]
        return sorted([*smaller, *self._owners[-2:]]) if smaller else []

    def could_have_given_mw(self) -> list[float]:
        """The least and most relief among dispatches of equal cost, and where between them a verdict changes."""
        low_mw, high_mw = np.array(self._unmitigated.mw_range(self.relief)) - self.relief @ self._run.supply.ldl_mw
        edges_mw = self._left_mw / (self._run.rules.tps_index_threshold or np.inf)
        low_mw, high_mw = low_mw - _NEAR_MW, high_mw + _NEAR_MW
        return [low_mw, high_mw, *np.append(edges_mw, 2 * _NOISE_MW).clip(low_mw, high_mw)]

    def verdict(self, seem_to_fail: str | None) -> Verdict:
        """A mark in the case overrides the verdict, but does not change who fails."""
        failing = self.failing_owners(self.relief @ (self._unmitigated.output_mw - self._run.supply.ldl_mw))
        if seem_to_fail not in (None, "; ".join(failing)):
            others = map(self.failing_owners, self.could_have_given_mw())
            failing = next((owners for owners in others if "; ".join(owners) == seem_to_fail), failing)
        mark = self._run.grid.rating(self._constraint).mark
        grounds = {"marked": mark is not None, "fewer than three": 0 < len(failing) < 3}
        if failing:
            grounds["is left"] = len(failing) >= 3
        return Verdict(np.nan, failing, not failing if mark is None else mark, grounds)
