"""The three-pivotal-supplier test, and the part of each LMP that the constraints which fail it add."""

from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats, Ints, Mask
from sced.basics.money import number
from sced.dispatch.competitiveness import Flag, HourSoFar, Verdict, as_marked, loading_percent
from sced.dispatch.fleet import Fleet
from sced.dispatch.owners import Owners
from sced.grid.loaded_grid import LoadedGrid
from sced.model.rules import Rules
from sced.solver.problem import Dispatch

_ROUNDING = 1e-9
_ROUNDING_MW = 1e-6
_ROUNDING_PRICE = 1e-6


class Binding(NamedTuple):
    """The constraints with a shadow price in the unmitigated dispatch, each in the direction that binds."""

    keys: Ints
    flow_mw: Floats
    shadow_price: Floats
    shift_factors: Floats
    """Constraint by resource; zero for a resource that is off line."""

    @staticmethod
    def of(grid: LoadedGrid, fleet: Fleet, unmitigated: Dispatch) -> "Binding":
        rows = np.flatnonzero(unmitigated.shadow_price)
        rows = rows[np.argsort(unmitigated.keys[rows])]
        keys, price = unmitigated.keys[rows], unmitigated.shadow_price[rows]
        factors = np.sign(price)[:, None] * grid.rows(keys)[0] * fleet.on_line
        return Binding(keys=keys, flow_mw=unmitigated.flow_mw[rows], shadow_price=price, shift_factors=factors)


def three_pivotal_supplier_test(
    grid: LoadedGrid, fleet: Fleet, unmitigated: Dispatch, rules: Rules
) -> tuple[list[Verdict], HourSoFar]:
    """Test each binding constraint, and flag the relieving resources of the owners that fail. Both last one run."""
    owners, binding = Owners.of(fleet), Binding.of(grid, fleet, unmitigated)
    loading = loading_percent(grid.grid, binding.keys, binding.flow_mw)
    verdicts: list[Verdict] = []
    flags: dict[int, dict[int, Flag]] = {}
    for key, shift_factor, percent in zip(binding.keys.tolist(), binding.shift_factors, loading, strict=True):
        relieves = relieving(shift_factor, rules)
        offered_mw = relief_on_offer_mw(owners, shift_factor, rules)
        given_mw = float(-(shift_factor * relieves) @ (unmitigated.output_mw - fleet.ldl_mw))
        fails, reason = failing_owners(offered_mw, given_mw, rules)
        verdict = Verdict(
            key=key,
            loading_percent=percent,
            eci=np.nan,
            pivotal_owners=[owners.names[owner] for owner in np.flatnonzero(fails)],
            competitive=not fails.any(),
            reason=reason,
            passes=not fails.any(),
            shares_percent=100 * offered_mw / (offered_mw.sum() or 1),
        )
        verdicts.append(as_marked(verdict, grid.grid))
        if not verdicts[-1].competitive:
            for at in np.flatnonzero(relieves & fails[owners.of_resource]).tolist():
                reason = "its owner fails the three-pivotal-supplier test"
                flags.setdefault(at, {})[key] = Flag(key, float(shift_factor[at]), reason)
    return verdicts, HourSoFar(flags=flags)


def relieving(shift_factor: Floats, rules: Rules) -> Mask:
    """Resources with a shift factor of -0.03 or lower."""
    return -shift_factor >= max(rules.tps_shift_factor - _ROUNDING, _ROUNDING)


def relief_on_offer_mw(owners: Owners, shift_factor: Floats, rules: Rules) -> Floats:
    """By owner: -shift factor x (HDL - LDL), summed over its relieving resources."""
    relief_mw = -shift_factor * (owners.hdl_mw - owners.ldl_mw) * relieving(shift_factor, rules)
    return np.bincount(owners.of_resource, relief_mw).astype(float)


def failing_owners(offered_mw: Floats, given_mw: float, rules: Rules) -> tuple[Mask, str]:
    """An owner fails if, without it and the two largest, no more relief is on offer than was given.

    The two largest then fail with it. Also returns the verdict's reason.
    """
    fails = offered_mw > _ROUNDING_MW
    if given_mw <= _ROUNDING_MW:
        return np.zeros_like(fails), "no relieving resource runs above its LDL"
    if fails.sum() < 3:
        return fails, "fewer than three owners can relieve it"
    first, second, third = np.argsort(-offered_mw)[:3]
    left_mw = offered_mw.sum() - offered_mw[first] - offered_mw[second] - offered_mw
    fails &= left_mw <= rules.tps_index_threshold * given_mw + _ROUNDING_MW
    fails[[first, second]] = fails[third]
    return fails, (
        f"{number(left_mw[third])} MW of relief is left without the three largest owners, "
        f"and {number(given_mw)} MW was given"
    )


def non_competitive_rise(
    grid: LoadedGrid, fleet: Fleet, unmitigated: Dispatch, verdicts: list[Verdict], reference_bus: str | None
) -> tuple[Floats, HourSoFar]:
    """What the non-competitive constraints add to each resource's LMP, and a flag where that is above zero."""
    binding = Binding.of(grid, fleet, unmitigated)
    failed = np.isin(binding.keys, [verdict.key for verdict in verdicts if not verdict.competitive])
    keys, price, factors = binding.keys[failed], binding.shadow_price[failed], binding.shift_factors[failed]
    if reference_bus is not None and len(grid.load_mw) > 1:
        bus = grid.grid.network.buses.get_indexer([reference_bus])[0]
        at_bus = [grid.bus_shift_factors(keys[[row]], np.sign(price[[row]]))[bus] for row in range(len(keys))]
        factors = factors - np.outer(at_bus, fleet.on_line & (grid.resource_island == grid.bus_island[bus]))
    rise = -abs(price) @ factors
    flags: dict[int, dict[int, Flag]] = {}
    for row, at in np.argwhere((factors < -_ROUNDING) & (rise > _ROUNDING_PRICE)).tolist():
        reason = f"non-competitive constraints raise its LMP by {number(rise[at])} $/MWh"
        flags.setdefault(at, {})[int(keys[row])] = Flag(int(keys[row]), float(factors[row, at]), reason)
    return rise, HourSoFar(flags=flags)
