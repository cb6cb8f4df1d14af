"""The Constraint Competitiveness Test (Protocols 3.19)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats, Ints, Mask
from sced.basics.money import number
from sced.dispatch.fleet import Fleet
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


class Owners(NamedTuple):
    """The fleet as the test sees it."""

    names: list[str]
    of_resource: Ints
    hsl_mw: Floats
    ldl_mw: Floats
    hdl_mw: Floats
    kept_mw: Floats
    """What an owner cannot withhold: nuclear output and coal minimums."""

    @staticmethod
    def of(fleet: Fleet) -> "Owners":
        resources = fleet.resources
        names, owner = np.unique([resource.controller for resource in resources], return_inverse=True)
        hsl_mw = np.array([resource.hsl_mw for resource in resources]).clip(0) * fleet.on_line
        kept_mw = [
            np.inf if resource.category == "nuclear" else resource.lsl_mw if resource.category == "coal" else 0.0
            for resource in resources
        ]
        return Owners(
            names=names.tolist(),
            of_resource=owner,
            hsl_mw=hsl_mw,
            ldl_mw=fleet.ldl_mw,
            hdl_mw=fleet.hdl_mw,
            kept_mw=np.minimum(kept_mw, fleet.hdl_mw),
        )


def competitiveness_test(
    grid: LoadedGrid, fleet: Fleet, unmitigated_mw: Floats, earlier: HourSoFar, rules: Rules
) -> tuple[list[Verdict], HourSoFar]:
    """Test each constraint that the unmitigated dispatch loads heavily, and flag resources behind those that fail."""
    network, owners = grid.grid.network, Owners.of(fleet)
    everything = np.ones(len(network.elements), bool)
    keys, flow_mw = grid.grid.loaded(
        grid.flows(unmitigated_mw), rules.cct_loading_percent / 100, _ROUNDING_MW, everything
    )
    keys, flow_mw = np.sort(keys), flow_mw[np.argsort(keys)]
    limit_mw, loading = grid.grid.limit_mw(keys), loading_percent(grid.grid, keys, flow_mw)
    factors, idle_mw = grid.rows(keys)
    direction = grid.grid.direction(keys, flow_mw)
    verdicts: list[Verdict] = []
    flags = {at: dict(own) for at, own in earlier.flags.items()}
    for at, key in enumerate(keys.tolist()):
        sign = direction[at]
        shift_factor = sign * factors[at] * fleet.on_line
        importing = import_side(shift_factor, rules)
        shares = owner_shares_percent(owners, shift_factor, importing)
        pivotal = pivotal_owners(owners, grid, shift_factor, importing, limit_mw[at] - sign * idle_mw[at])
        names = [owners.names[owner] for owner in np.flatnonzero(pivotal)]
        eci = float(shares @ shares) if shares.any() else np.nan
        failures = _failures(eci, names, -shift_factor.min(), key in earlier.failed, rules)
        verdict = Verdict(
            key=key,
            loading_percent=loading[at],
            eci=eci,
            pivotal_owners=names,
            competitive=not failures,
            reason="; ".join(failures) or "it passes every part of the test",
        )
        verdicts.append(as_marked(verdict, grid.grid))
        if not verdicts[-1].competitive:
            for resource, reason in _suspects(shift_factor, shares, pivotal, owners, rules):
                flags.setdefault(resource, {})[key] = Flag(key, float(shift_factor[resource]), reason)
    failed = {verdict.key for verdict in verdicts if not verdict.competitive}
    return verdicts, HourSoFar(earlier.failed | failed, flags)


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


def import_side(shift_factor: Floats, rules: Rules) -> Mask:
    """Resources that relieve the constraint by more than min(a third of the most that any does, 2%)."""
    threshold = min(rules.cct_share_of_largest_shift_factor * max(-shift_factor.min(), 0), rules.cct_shift_factor)
    return -shift_factor > threshold + _ROUNDING


def owner_shares_percent(owners: Owners, shift_factor: Floats, importing: Mask) -> Floats:
    """Each owner's share of the import side's HSL x shift factor squared. ECI is the sum of their squares."""
    weights = np.bincount(owners.of_resource, owners.hsl_mw * shift_factor**2 * importing)
    return 100 * weights / weights.sum() if weights.any() else np.zeros(len(weights))


def pivotal_owners(owners: Owners, grid: LoadedGrid, shift_factor: Floats, importing: Mask, room_mw: float) -> Mask:
    """Owners without whose import-side capacity no balanced dispatch keeps the flow within `room_mw`."""
    suspects = np.unique(owners.of_resource[importing])
    least_flow_mw = np.zeros(len(suspects))
    for island in np.unique(grid.resource_island[shift_factor != 0]):
        # The least flow comes from loading resources in order of shift factor. A row for each suspect.
        order = np.flatnonzero(grid.resource_island == island)
        order = order[np.argsort(shift_factor[order])]
        withheld = (owners.of_resource[order] == suspects[:, None]) & importing[order]
        high_mw = np.where(withheld, owners.kept_mw[order], owners.hdl_mw[order])
        low_mw = np.minimum(owners.ldl_mw[order], high_mw)
        needed_mw, spare_mw = grid.demand_mw[island] - low_mw.sum(axis=1), high_mw - low_mw
        loaded_mw = spare_mw.cumsum(axis=1)
        least_flow_mw += (high_mw - (loaded_mw - needed_mw[:, None]).clip(0, spare_mw)) @ shift_factor[order]
        least_flow_mw[needed_mw > loaded_mw[:, -1] + _ROUNDING_MW] = np.inf
    pivotal = np.zeros(len(owners.names), bool)
    pivotal[suspects] = least_flow_mw > room_mw + _ROUNDING_MW
    return pivotal


def _failures(eci: float, pivotal: list[str], largest: float, failed_earlier: bool, rules: Rules) -> list[str]:
    tests = {
        f"ECI {number(eci, 0)} is not under {rules.cct_eci_threshold:,.0f}": eci >= rules.cct_eci_threshold - 1e-6,
        "an owner is pivotal": bool(pivotal),
        f"no import-side shift factor reaches {100 * rules.cct_shift_factor:g}%": largest
        < rules.cct_shift_factor - _ROUNDING,
        "it failed earlier in the hour": failed_earlier,
    }
    return [failure for failure, found in tests.items() if found]


def _suspects(
    shift_factor: Floats, shares: Floats, pivotal: Mask, owners: Owners, rules: Rules
) -> Iterator[tuple[int, str]]:
    """The import-side resources of pivotal and large owners, each with the reason to flag it."""
    suspect = pivotal | (shares > rules.cct_owner_share_percent + _ROUNDING)
    relieves = -shift_factor > rules.cct_shift_factor + _ROUNDING
    for at in np.flatnonzero(suspect[owners.of_resource] & relieves).tolist():
        owner = owners.of_resource[at]
        reason = "is pivotal" if pivotal[owner] else f"has {number(shares[owner], 1)}% of the import-side weight"
        yield at, f"its owner {reason}"
