"""The reserve price adder, from the Operating Reserve Demand Curve (ORDC) of 2014 to 2025."""

from statistics import NormalDist
from typing import NamedTuple

from sced.dispatch.consecutive import Run
from sced.model.resource import Resource
from sced.model.rules import Rules
from sced.offers.dispatch_limits import held_by_status

# A reserve exactly on a threshold stays there, whatever the rounding in the base points.
_DECIMALS_MW = 6


class OperatingReserves(NamedTuple):
    on_line_mw: float
    off_line_mw: float


def operating_reserves(run: Run) -> OperatingReserves:
    """The room above the base points less any shortfall, and the HSL of OFFNS units, unless the run gives them."""
    resources, conditions = run.fleet.resources, run.conditions
    on_line_mw, off_line_mw = conditions.on_line_reserve_mw, conditions.off_line_reserve_mw
    if on_line_mw is None:
        outputs = zip(resources, run.steps.final.output_mw.tolist(), strict=True)
        room_mw = sum(max(unit.hsl_mw - mw, 0) for unit, mw in outputs if _gives_on_line_reserve(unit, run.rules))
        on_line_mw = round(float(room_mw - run.imbalance_mw.clip(0).sum()), _DECIMALS_MW)
    if off_line_mw is None:
        off_line_mw = sum(max(unit.hsl_mw, 0.0) for unit in resources if unit.status == "OFFNS")
    return OperatingReserves(on_line_mw, float(off_line_mw))


def _gives_on_line_reserve(resource: Resource, rules: Rules) -> bool:
    return resource.on_line and resource.category != "nuclear" and not held_by_status(resource, rules)


def ordc_adder(system_lambda: float, reserves: OperatingReserves, rules: Rules) -> float:
    """What load would lose, VOLL less lambda, times the chance that reserves fall to their minimum."""
    value = max(0.0, rules.voll - system_lambda)
    on_line, every = chances_of_scarcity(reserves, rules)
    adder = value * (rules.ordc_on_line_weight * on_line + (1 - rules.ordc_on_line_weight) * every)
    floors = [price for mw, price in rules.ordc_floors if _at_most(reserves.on_line_mw, mw, rules)]
    return min(max([adder, *floors]), value)


def chances_of_scarcity(reserves: OperatingReserves, rules: Rules) -> tuple[float, float]:
    """In the next half hour, with on-line reserves alone, and in the next hour, with all of them."""
    hour = NormalDist(rules.ordc_mean_mw, rules.ordc_sigma_mw)
    half_hour = NormalDist(rules.ordc_on_line_mean_share * hour.mean, rules.ordc_on_line_sigma_share * hour.stdev)
    return _chance(reserves.on_line_mw, half_hour, rules), _chance(sum(reserves), hour, rules)


def _chance(reserve_mw: float, error: NormalDist, rules: Rules) -> float:
    if _at_most(reserve_mw, rules.ordc_minimum_mw, rules):
        return 1.0
    return 1 - error.cdf(reserve_mw / rules.reserve_scale - rules.ordc_minimum_mw)


def _at_most(reserve_mw: float, unscaled_mw: float, rules: Rules) -> bool:
    return round(reserve_mw - unscaled_mw * rules.reserve_scale, _DECIMALS_MW) <= 0
