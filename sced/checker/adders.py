"""The price adders: for the chance that reserves run short, and for reliability deployments (6.5.7.3.1)."""

import numpy as np
from scipy.special import ndtr

from sced.basics.arrays import Floats
from sced.checker.faults import TOLERANCE_MW, TOLERANCE_PRICE, Faults
from sced.checker.limits import is_deployed, is_dispatched
from sced.checker.rerun import Rerun
from sced.checker.reserves import by_service
from sced.checker.run import Run
from sced.checker.stream import Rows
from sced.model.services import SERVICES

_NEAR_PRICE = 0.01


def check_ordc_adder(run: Run, tables: dict[str, Rows], faults: Faults) -> None:
    given, system_lambda = np.nan_to_num(tables["summary"]["ordc_adder"]), tables["summary"]["system_lambda"][0]
    low = right = high = 0.0
    if run.rules.ordc:
        on_line_mw, off_line_mw = _reserves_mw(run, tables["base_points"]["base_point_mw"])
        near_mw = TOLERANCE_MW / 10 * np.isnan(run.moment.given.on_line_reserve_mw)
        low, right, high = (
            _ordc_adder(run, system_lambda, on_line_mw + side, off_line_mw) for side in (near_mw, 0, -near_mw)
        )
    if not low - TOLERANCE_PRICE <= given[0] <= high + TOLERANCE_PRICE:
        faults.compare("price adders", ["summary"], "ordc_adder", given, right)


def _reserves_mw(run: Run, output_mw: Floats) -> tuple[float, float]:
    """On line and off line. The case may give either."""
    supply, given = run.supply, run.moment.given
    counted = supply.on_line & [is_dispatched(unit, run.rules) and unit.category != "nuclear" for unit in supply.units]
    shortfall_mw = run.reference @ run.shortfall_mw(output_mw).clip(0)
    on_line_mw = (supply.hsl_mw - output_mw).clip(0)[counted].sum() - shortfall_mw
    off_line_mw = sum(unit.hsl_mw for unit in supply.units if unit.status == "OFFNS")
    return (
        on_line_mw if np.isnan(given.on_line_reserve_mw) else given.on_line_reserve_mw,
        off_line_mw if np.isnan(given.off_line_reserve_mw) else given.off_line_reserve_mw,
    )


def _ordc_adder(run: Run, system_lambda: float, on_line_mw: float, off_line_mw: float) -> float:
    rules, scale, value = run.rules, run.rules.reserve_scale, max(0.0, run.voll - system_lambda)

    def chance(reserve_mw: float, mean_share: float, sigma_share: float) -> float:
        spare_mw = reserve_mw - scale * rules.ordc_minimum_mw
        mean_mw, sigma_mw = scale * mean_share * rules.ordc_mean_mw, scale * sigma_share * rules.ordc_sigma_mw
        return 1.0 if spare_mw <= 0 else 1 - ndtr((spare_mw - mean_mw) / sigma_mw)

    on_line = chance(on_line_mw, rules.ordc_on_line_mean_share, rules.ordc_on_line_sigma_share)
    overall, weight = chance(on_line_mw + off_line_mw, 1, 1), rules.ordc_on_line_weight
    floors = [price for mw, price in rules.ordc_floors if on_line_mw <= scale * mw]
    return min(max([value * (weight * on_line + (1 - weight) * overall), *floors]), value)


def needs_pricing_run(run: Run) -> bool:
    deployed = run.moment.given.deployed_load_mw > 0 or any(map(is_deployed, run.supply.units))
    return run.rules.deployment_adder and deployed


def check_deployment_adders(run: Run, pricing: Rerun | None, tables: dict[str, Rows], faults: Faults) -> None:
    """Each is the rise in a price in the pricing run: at least zero, and never taking the price past VOLL."""
    (summary,), prices = tables["summary"], tables["reserve_prices"]
    given = np.append(np.nan_to_num(summary.deployment_adder), by_service(prices, "deployment_adder"))
    subjects = ["summary", *SERVICES]
    if pricing is None:
        faults.compare("price adders", subjects, "deployment_adder", given, 0.0)
        return
    real = np.append(summary.system_lambda, by_service(prices, "mcpc"))
    most = (run.voll - real - np.append(np.nan_to_num(summary.ordc_adder), np.zeros(len(SERVICES)))).clip(0)
    most[1:] *= run.wanted.most_mw > 0
    right = (pricing.final.system_prices - real).clip(0, most)
    for at in np.flatnonzero(abs(given - right) > TOLERANCE_PRICE).tolist():
        low, high = (min(max(price - real[at], 0), most[at]) for price in pricing.final.system_price_range(at))
        if low - _NEAR_PRICE <= given[at] <= high + _NEAR_PRICE:
            continue
        # Uneven weights, so that prices which could move against each other do not cancel.
        if 0 <= given[at] <= most[at] + _NEAR_PRICE and pricing.rests_on_a_tie(
            np.linspace(1, 2, len(run.supply.units))
        ):
            faults.cannot_check("some deployment adders, which rest on a tie and are only held to their bounds")
        else:
            faults.compare("price adders", [subjects[at]], "deployment_adder", given[at], right[at])
