"""The Constraint Competitiveness Test (3.19): the verdict on each loaded constraint, and who is flagged."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.checker.fleet import owner_of
from sced.checker.grid import Constraint
from sced.checker.run import Run

_NOISE = 1e-9


class Verdict(NamedTuple):
    eci: float
    pivotal_owners: list[str]
    competitive: bool
    grounds: dict[str, bool]
    """Whether each ground applies, by the word that names it in a reason."""


class Flag(NamedTuple):
    owner: str
    shift_factor: float
    ground: str
    """The words that name it in a reason."""
    earlier: bool = False


@dataclass(frozen=True)
class Findings:
    """The test's findings in one run. Failures and flags last to the end of the hour."""

    hour: int = 0
    verdicts: dict[Constraint, Verdict] = field(default_factory=dict)
    failed: frozenset[Constraint] = frozenset()
    flags: dict[tuple[str, Constraint], Flag] = field(default_factory=dict)
    competitive_lmp: Floats | None = None
    """At each resource, under the method of that name."""

    def competitive(self, run: Run, constraint: Constraint) -> bool:
        if constraint in self.verdicts:
            return self.verdicts[constraint].competitive
        return bool(run.grid.rating(constraint).mark)

    def may_be_capped(self, run: Run) -> Mask:
        """With a test of constraints, only flagged resources are capped."""
        if not run.rules.tests_constraints:
            return run.supply.has_cap
        return run.supply.has_cap & run.grid.resources.isin([resource for resource, _ in self.flags])


def tested(run: Run, flows_mw: dict[Constraint, float], earlier: Findings) -> Findings:
    """Test each loaded constraint in the direction of its flow."""
    earlier = earlier if earlier.hour == run.moment.hour else Findings()
    verdicts, flags = {}, {key: flag._replace(earlier=True) for key, flag in earlier.flags.items()}
    for constraint, flow_mw in flows_mw.items():
        side = _ImportSide(run, constraint, run.grid.direction(constraint, flow_mw))
        verdicts[constraint] = side.verdict(run.grid.rating(constraint).mark, constraint in earlier.failed)
        if not verdicts[constraint].competitive:
            flags |= {(resource, constraint): flag for resource, flag in side.flags().items()}
    failed = earlier.failed | {constraint for constraint, verdict in verdicts.items() if not verdict.competitive}
    return Findings(run.moment.hour, verdicts, failed, flags)


class _ImportSide:
    """The on-line resources that relieve one constraint."""

    def __init__(self, run: Run, constraint: Constraint, direction: float) -> None:
        self._run, rules, supply = run, run.rules, run.supply
        idle_mw, factors = run.flow_line(constraint)
        self._room_mw, self._factors = run.grid.rating(constraint).limit_mw - direction * idle_mw, direction * factors
        self._relief = np.where(supply.on_line, -self._factors, 0.0)
        least = min(rules.cct_share_of_largest_shift_factor * self._relief.max(), rules.cct_shift_factor)
        self._members: dict[str, list[int]] = defaultdict(list)
        for at in np.flatnonzero(self._relief > max(least, 0) + _NOISE).tolist():
            self._members[owner_of(supply.units[at])].append(at)
        weight = supply.hsl_mw.clip(0) * self._relief**2
        total = sum(weight[own].sum() for own in self._members.values())
        self._percent = {owner: 100 * weight[own].sum() / total for owner, own in self._members.items() if total}
        self._best_first = np.argsort(self._factors)
        self._pivotal = sorted(owner for owner, own in self._members.items() if not self._can_be_met_without(own))

    def _can_be_met_without(self, own: list[int]) -> bool:
        """By any balanced dispatch within dispatch limits. Nuclear output and coal minimums stay."""
        run, supply = self._run, self._run.supply
        low_mw, high_mw = supply.ldl_mw.copy(), supply.hdl_mw.copy()
        for at in own:
            category = supply.units[at].category
            if category != "nuclear":
                high_mw[at] = min(high_mw[at], supply.lsl_mw[at] if category == "coal" else 0.0)
                low_mw[at] = min(low_mw[at], high_mw[at])
        island = run.grid.resource_island
        best_first = self._best_first[island[self._best_first] == island[own[0]]]
        wanted_mw = run.island_load_mw[island[own[0]]] - low_mw[best_first].sum()
        raised_mw = _filled((high_mw - low_mw)[best_first], wanted_mw)
        flow_mw = self._factors @ low_mw + self._factors[best_first] @ raised_mw
        return raised_mw.sum() >= wanted_mw - 1e-6 and flow_mw <= self._room_mw + 1e-6

    def verdict(self, mark: bool | None, failed_earlier: bool) -> Verdict:
        """A mark in the case overrides the verdict."""
        rules = self._run.rules
        eci = sum(percent**2 for percent in self._percent.values()) if self._percent else np.nan
        failures = {
            "ECI": eci >= rules.cct_eci_threshold - 1e-6,
            "pivotal": bool(self._pivotal),
            "shift factor": self._relief.max() < rules.cct_shift_factor - _NOISE,
        }
        passes = not (failed_earlier or any(failures.values()))
        grounds = {"marked": mark is not None} | failures
        if mark is None and not any(failures.values()):
            grounds |= {"earlier": failed_earlier, "passes": passes}
        return Verdict(eci, self._pivotal, passes if mark is None else mark, grounds)

    def flags(self) -> dict[str, Flag]:
        rules, flags = self._run.rules, {}
        for owner, own in self._members.items():
            percent = self._percent.get(owner, 0.0)
            if owner in self._pivotal or percent > rules.cct_owner_share_percent + _NOISE:
                ground = "pivotal" if owner in self._pivotal else "weight"
                for at in own:
                    if self._relief[at] > rules.cct_shift_factor + _NOISE:
                        flags[self._run.grid.resources[at]] = Flag(owner, self._factors[at], ground)
        return flags


def _filled(room_mw: Floats, wanted_mw: float) -> Floats:
    """How much of each room is used, taking them in order."""
    return (wanted_mw - (room_mw.cumsum() - room_mw)).clip(0, room_mw)
