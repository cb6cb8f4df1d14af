"""Warnings for a price that no submitted offer sets, or that mitigation could not reach."""

from collections.abc import Iterator

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.basics.errors import Notice
from sced.basics.money import dollars
from sced.dispatch.consecutive import Run
from sced.model.rules import Rules
from sced.offers.resource_curves import ResourceCurves
from sced.pricing.adders import Adders
from sced.reserves.notices import scale_notices
from sced.solver.problem import Dispatch, DispatchProblem

_SAME_MW = 1e-5
_SAME_PRICE = 1e-5
_A_CENT = 0.01


def price_notices(run: Run) -> list[Notice]:
    return [
        *penalty_notices(run),
        *_reserve_shortage_notices(run),
        *_added_point_notices(run),
        *_unflagged_notices(run),
    ]


def penalty_notices(run: Run) -> list[Notice]:
    """One for each penalty that sets a price in step 2, whether it is paid or only the next MW would pay it."""
    causes = dict.fromkeys(_power_balance_causes(run))
    notices = [Notice("penalty", "power balance", cause) for cause in causes]
    final, grid = run.steps.final, run.grid.grid
    violated = grid.excess_mw(final.keys, final.flow_mw) > _SAME_MW
    on_edge = ~violated & _at_maximum(run.steps.step_2, final)
    for keys, cause in ((final.keys[violated], "is violated"), (final.keys[on_edge], "is about to be violated")):
        message = f"its limit {cause}, so its maximum shadow price sets LMPs"
        notices += [Notice("penalty", name, message) for name in dict.fromkeys(grid.names(np.sort(keys))[0])]
    return notices


def adder_notices(run: Run, adders: Adders) -> list[Notice]:
    """Where an adder comes from a penalty, or from figures that suit a far larger system."""
    notices = []
    if adders.reserves and run.conditions.on_line_reserve_mw is None:
        capacity_mw = sum(max(unit.hsl_mw, 0) for unit in run.fleet.resources if unit.category != "load")
        notices += scale_notices("the ORDC's reserve levels", capacity_mw, run.rules)
    if adders.pricing_run and (adders.deployment or adders.mcpc.any()) and penalty_notices(adders.pricing_run):
        message = "with the deployments undone a penalty sets a price, and so has a part in this adder"
        notices.append(Notice("penalty", "deployment adder", message))
    return notices


def floor_notices(price: Floats, rules: Rules) -> list[Notice]:
    if rules.settlement_price_floor == "none" or price.min() > rules.settlement_price_floor - _SAME_PRICE:
        return []
    message = f"an LMP is below {dollars(rules.settlement_price_floor)}, so payments there are made at that floor"
    return [Notice("floor", "settlement", message)]


def _power_balance_causes(run: Run) -> Iterator[str]:
    grid, final, balance = run.grid, run.steps.final, run.steps.step_2.balance
    lacking_mw = grid.demand_mw - np.bincount(grid.resource_island, run.fleet.hdl_mw, grid.island_count)
    for island, (shortfall_mw, price) in enumerate(zip(run.imbalance_mw, final.island_lambda, strict=True)):
        if shortfall_mw > _SAME_MW:
            yield "demand is not met, so a penalty sets the price"
            if shortfall_mw > max(lacking_mw[island], 0) + _SAME_MW and final.shadow_price.any():
                yield (
                    "shortfall is spread over all loads and relieves a constraint, "
                    "so it can be more than the area behind that constraint lacks"
                )
        elif shortfall_mw < -_SAME_MW:
            yield "supply exceeds demand, so a penalty sets the price"
        elif _same(price, balance.shortfall_prices[0]) and not _offered_at_lambda(run, island):
            yield "the next MW of demand would not be met, so a penalty sets the price"
        elif _same(price, -balance.surplus_price) and not _offered_at_lambda(run, island):
            yield "supply is about to exceed demand, so a penalty sets the price"


def _offered_at_lambda(run: Run, island: int) -> bool:
    """Whether some resource's next MW happens to cost what the penalty does. Offers come before penalties."""
    final = run.steps.final
    following = run.steps.step_2.supply.prices_around(final.output_mw, _SAME_MW)[1]
    marginal = _same(following, final.resource_price) & _same(following, final.island_lambda[island])
    return bool((marginal & (run.grid.resource_island == island)).any())


def _reserve_shortage_notices(run: Run) -> Iterator[Notice]:
    if market := run.fleet.reserves:
        for service, awarded_mw in zip(market.demand.curves, run.awarded_mw, strict=True):
            if awarded_mw < min(market.demand.plan_mw[service], market.demand.curves[service].mw[-1]) - _SAME_MW:
                yield Notice("shortage", service, "less than its plan is bought, so its demand curve sets its MCPC")


def _added_point_notices(run: Run) -> Iterator[Notice]:
    steps = run.steps
    final = _set_by_added_points(run, steps.step_2, steps.final)
    reference = [] if steps.reference is steps.final else _set_by_added_points(run, steps.step_1, steps.reference)
    for at in sorted({*final, *reference}):
        price = "an LMP" if at in final else "a Reference LMP"
        message = (
            f"a point that its proxy curve adds at the floor or SWCAP, and not an offer, sets {price} (6.5.7.3(3))"
        )
        yield Notice("proxy", run.fleet.curves[at].resource.resource, message)


def _set_by_added_points(run: Run, problem: DispatchProblem, dispatch: Dispatch) -> list[int]:
    """The resources that are marginal on an added stretch of their curves, where that decides a price."""
    output_mw = dispatch.output_mw
    around = problem.supply.prices_around(output_mw, _SAME_MW)
    # Off a corner of its curve, a resource that holds reserves is marginal at its price less their opportunity cost.
    price = np.where(_same(*around), dispatch.curve_price, dispatch.resource_price)
    marginal = _meets(around, price)
    unmitigated = _meets(run.fleet.supply.prices_around(output_mw, _SAME_MW), price)
    added = [
        at
        for at in np.flatnonzero(marginal & unmitigated).tolist()
        if _on_added_stretch(run.fleet.curves[at], price[at])
    ]
    if not added:
        return []
    if run.fleet.reserves:
        # A resource that trades energy against its reserves can set a price that its curve does not meet.
        marginal[run.fleet.reserves.offers.resource[dispatch.award_mw > _SAME_MW]] = True
    marginal[added] = False
    undecided = _undecided_prices(run, problem, dispatch, marginal)
    return [at for at in added if undecided[at] or _at_floor_or_swcap(price[at], run.rules)]


def _on_added_stretch(curves: ResourceCurves, price: float) -> bool:
    """A stretch that only carries on a submitted price is the offer's own."""
    if curves.rule in ("submitted", "partial", "dsr", "ruc") and curves.submitted:
        prices = [own for offer in curves.submitted.values() for own in offer.price]
        return not min(prices) - _SAME_PRICE <= price <= max(prices) + _SAME_PRICE
    return True


def _undecided_prices(run: Run, problem: DispatchProblem, dispatch: Dispatch, marginal: Mask) -> Mask:
    """The resources whose prices do not follow from those of the `marginal` ones and from penalties.

    A schedule's step from the floor to SWCAP meets every price, but decides one only if nothing else does.
    """
    grid = run.grid
    imbalance_mw = grid.demand_mw - np.bincount(grid.resource_island, dispatch.output_mw, grid.island_count)
    balanced = (abs(imbalance_mw) <= _SAME_MW) & ~_same(dispatch.island_lambda, problem.balance.shortfall_prices[0])
    terms = (grid.resource_island == np.flatnonzero(balanced)[:, None]).astype(float)
    if len(keys := dispatch.keys[(dispatch.shadow_price != 0) & ~_at_maximum(problem, dispatch)]):
        terms = np.vstack([terms, grid.rows(keys)[0]])
    decided = terms[:, marginal] @ np.linalg.pinv(terms[:, marginal], 1e-9) @ terms
    return (abs(terms - decided) > 1e-6).any(axis=0)


def _unflagged_notices(run: Run) -> list[Notice]:
    steps, final = run.steps, run.steps.final
    if not run.rules.tests_constraints or run.rules.mitigation == "none":
        return []
    flagged = [key for flags in steps.hour.flags.values() for key in flags]
    keys = final.keys[(final.shadow_price != 0) & ~steps.competitive(final.keys) & ~np.isin(final.keys, flagged)]
    if not len(keys) or (np.add(*run.uncapped_lmp_parts) - run.reference_lmp).max() < _A_CENT:
        return []
    message = "it is non-competitive and raises LMPs, but the test flags no resource for it, so it caps no offer"
    message += "" if run.rules.tests_pivotal_suppliers else " (3.19)"
    return [Notice("unmitigated", name, message) for name in dict.fromkeys(run.grid.grid.names(np.sort(keys))[0])]


def _at_maximum(problem: DispatchProblem, dispatch: Dispatch) -> Mask:
    return (dispatch.shadow_price != 0) & _same(abs(dispatch.shadow_price), problem.penalty(dispatch.keys))


def _at_floor_or_swcap(price: float, rules: Rules) -> bool:
    return min(price - rules.offer_floor, rules.swcap - price) <= rules.proxy_step_price + _SAME_PRICE


def _meets(around: tuple[Floats, Floats], price: Floats) -> Mask:
    """Where the last or the next MW asks the price."""
    return _same(around[0], price) | _same(around[1], price)


def _same(price: Floats | float, other: Floats | float) -> Mask:
    return np.abs(price - other) <= _SAME_PRICE + 1e-9 * np.abs(other)
