"""The Constraint Competitiveness Test (Protocols 3.19)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats, Ints, Mask
from sced.basics.money import half_up, number
from sced.dispatch.fleet import Fleet
from sced.dispatch.owners import Owners, pivotal_owners
from sced.grid.constraints import Grid
from sced.grid.loaded_grid import LoadedGrid
from sced.model.rules import Rules

_ROUNDING = 1e-9
_ROUNDING_MW = 1e-6


class Verdict(NamedTuple):
    key: int
    loading_percent: float
    eci: float
    pivotal_owners: list[str]
    competitive: bool
    reason: str
    passes: bool
    """On this run's figures alone: whatever the case marks, and whatever happened earlier in the hour."""
    shares_percent: Floats
    """Each owner's share of the import side, in the order of `Owners.names`."""


class Flag(NamedTuple):
    """Why a resource may be capped."""

    key: int
    shift_factor: float
    reason: str


@dataclass(frozen=True)
class HourSoFar:
    """Failed constraints and flagged resources, which stay so to the end of the hour."""

    failed: frozenset[int] = frozenset()
    flags: dict[int, dict[int, Flag]] = field(default_factory=dict)
    """By the resource's position, then by the constraint's key."""

    def flags_of(self, at: int) -> list[Flag]:
        """A resource's flags, starting with the constraint that it relieves most."""
        return sorted(self.flags.get(at, {}).values(), key=lambda flag: (round(flag.shift_factor, 9), flag.key))


class ImportSides(NamedTuple):
    """The constraints that the unmitigated dispatch loads heavily, and who could relieve them. Each has a row."""

    owners: Owners
    keys: Ints
    flow_mw: Floats
    shift_factors: Floats
    """By resource, in the direction that is loaded; zero for a resource that is off line."""
    shares_percent: Floats
    """By owner."""
    pivotal: Mask
    """By owner."""

    @staticmethod
    def of(grid: LoadedGrid, fleet: Fleet, keys: Ints, flow_mw: Floats, rules: Rules) -> "ImportSides":
        owners, direction = Owners.of(fleet), grid.grid.direction(keys, flow_mw)
        factors, idle_mw = grid.rows(keys)
        factors = direction[:, None] * factors * fleet.on_line
        importing, room_mw = import_side(factors, rules), grid.grid.limit_mw(keys) - direction * idle_mw
        return ImportSides(
            owners=owners,
            keys=keys,
            flow_mw=flow_mw,
            shift_factors=factors,
            shares_percent=owner_shares_percent(owners, factors, importing),
            pivotal=pivotal_owners(owners, grid, factors, importing, room_mw),
        )


def competitiveness_test(
    grid: LoadedGrid, fleet: Fleet, unmitigated_mw: Floats, earlier: HourSoFar, rules: Rules
) -> tuple[list[Verdict], HourSoFar]:
    """Test each constraint that the unmitigated dispatch loads heavily, and flag resources behind those that fail."""
    everything = np.ones(len(grid.grid.network.elements), bool)
    keys, flow_mw = grid.grid.loaded(
        grid.flows(unmitigated_mw), rules.cct_loading_percent / 100, _ROUNDING_MW, everything
    )
    if not len(keys):
        return [], earlier
    sides = ImportSides.of(grid, fleet, np.sort(keys), flow_mw[np.argsort(keys)], rules)
    verdicts = [as_marked(verdict, grid.grid) for verdict in _verdicts(sides, grid.grid, earlier, rules)]
    failed = np.array([not verdict.competitive for verdict in verdicts])
    flags = {at: dict(own) for at, own in earlier.flags.items()}
    for at, flag in _suspects(sides, failed, rules):
        flags.setdefault(at, {})[flag.key] = flag
    return verdicts, HourSoFar(earlier.failed | set(sides.keys[failed].tolist()), flags)


def loading_percent(grid: Grid, keys: Ints, flow_mw: Floats) -> list[float]:
    """A limit of zero counts as fully loaded."""
    limit_mw = abs(grid.limit_mw(keys))
    return (100 + 100 * grid.excess_mw(keys, flow_mw) / np.where(limit_mw > 0, limit_mw, np.inf)).tolist()


def as_marked(verdict: Verdict, grid: Grid) -> Verdict:
    """A mark in the case overrides the verdict."""
    element = grid.element(np.array(verdict.key))
    if not grid.network.marked[element]:
        return verdict
    competitive = bool(grid.network.competitive[element])
    reason = f"marked {'' if competitive else 'non-'}competitive in the case (by the test: {verdict.reason})"
    return verdict._replace(competitive=competitive, reason=reason)


def import_side(shift_factors: Floats, rules: Rules) -> Mask:
    """Resources that relieve a constraint by more than min(a third of the most that any does, 2%)."""
    largest = -shift_factors.min(axis=1, keepdims=True, initial=0)
    threshold = np.minimum(rules.cct_share_of_largest_shift_factor * largest, rules.cct_shift_factor)
    return -shift_factors > threshold + _ROUNDING


def owner_shares_percent(owners: Owners, shift_factors: Floats, importing: Mask) -> Floats:
    """Each owner's share of the import side's HSL x shift factor squared. ECI is the sum of their squares."""
    weights = owners.totals(owners.hsl_mw * shift_factors**2 * importing)
    total = weights.sum(axis=1, keepdims=True)
    return 100 * weights / np.where(total > 0, total, 1)


def _verdicts(sides: ImportSides, grid: Grid, earlier: HourSoFar, rules: Rules) -> Iterator[Verdict]:
    loading, largest = loading_percent(grid, sides.keys, sides.flow_mw), (-sides.shift_factors.min(axis=1)).tolist()
    eci = np.where(sides.shares_percent.any(axis=1), (sides.shares_percent**2).sum(axis=1), np.nan).tolist()
    for row, key in enumerate(sides.keys.tolist()):
        pivotal = list(compress(sides.owners.names, sides.pivotal[row].tolist()))
        failures_now = list(_failures(eci[row], pivotal, largest[row], rules))
        failures = failures_now + ["it failed earlier in the hour"] * (key in earlier.failed)
        yield Verdict(
            key=key,
            loading_percent=loading[row],
            eci=eci[row],
            pivotal_owners=pivotal,
            competitive=not failures,
            reason="; ".join(failures) or "it passes every part of the test",
            passes=not failures_now,
            shares_percent=sides.shares_percent[row],
        )


def _failures(eci: float, pivotal: list[str], largest: float, rules: Rules) -> Iterator[str]:
    if eci >= rules.cct_eci_threshold - 1e-6:
        yield f"ECI {number(eci, 0)} is not under {rules.cct_eci_threshold:,.0f}"
    if pivotal:
        yield "an owner is pivotal"
    if largest < rules.cct_shift_factor - _ROUNDING:
        yield f"no import-side shift factor reaches {100 * rules.cct_shift_factor:g}%"


def _suspects(sides: ImportSides, failed: Mask, rules: Rules) -> Iterator[tuple[int, Flag]]:
    """On the constraints that failed, the import-side resources of pivotal and large owners."""
    suspect = failed[:, None] & (sides.pivotal | (sides.shares_percent > rules.cct_owner_share_percent + _ROUNDING))
    relieves = -sides.shift_factors > rules.cct_shift_factor + _ROUNDING
    row, resource = np.nonzero(suspect[:, sides.owners.of_resource] & relieves)
    pair = row, sides.owners.of_resource[resource]
    reasons = [
        "its owner is pivotal" if pivotal else f"its owner has {share:.1f}% of the import-side weight"
        for pivotal, share in zip(
            sides.pivotal[pair].tolist(), half_up(sides.shares_percent[pair], 1).tolist(), strict=True
        )
    ]
    flags = map(Flag, sides.keys[row].tolist(), sides.shift_factors[row, resource].tolist(), reasons)
    return zip(resource.tolist(), flags, strict=True)
