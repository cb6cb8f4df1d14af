"""Reg-Up, RRS and Non-Spin, cleared together at least offer cost as a mixed-integer program."""

from typing import Any

import pyomo.environ as pyo

from sced.ancillary.auction import UP_SERVICES, Auction, Key
from sced.ancillary.price_cap import HIGH, LOW, MIDDLE, band_caps, band_widths
from sced.basics.errors import SolverError
from sced.model.rules import Rules

# Where a requirement ends exactly on the edge of an offer, several prices clear it. Pricing a little less
# than the requirement picks the last MW's; letting still less move between hours spreads the cost of an
# offer evenly over the hours that need it alike.
_LAST_MW = 1e-3
_BETWEEN_HOURS_MW = 1e-4
# Restarts repeat the root of the search, which is most of the work here: without them it is three times as fast.
_OPTIONS = {"mip_rel_gap": 1e-9, "mip_abs_gap": 1e-4, "mip_allow_restart": False}


def clear_up_services(auction: Auction, rules: Rules) -> tuple[dict[int, float], dict[Key, float]]:
    """The MW awarded to each lot, and each hour's and service's clearing price."""
    if not any(auction.need_mw(*key) for key in auction.requirements if key[1] in UP_SERVICES):
        return {}, {}
    model = _program(auction, rules, None)
    _solve(model)
    taken = {at: round(decision.value or 0) for at, decision in model.taken.items()}
    awards_mw = {at: auction.lots[at].offer.mw * whole for at, whole in taken.items()}
    awards_mw |= {at: round(award.value or 0.0, 7) for at, award in model.award_mw.items()}
    priced = _program(auction, rules, taken)
    priced.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    _solve(priced)
    return awards_mw, {key: round(priced.dual[row], 6) + 0.0 for key, row in priced.requirement.items()}


def _solve(model: Any) -> None:
    results = pyo.SolverFactory("highs").solve(model, load_solutions=False, options=_OPTIONS)
    if not pyo.check_optimal_termination(results):
        raise SolverError(f"the SASM stopped with '{results.solver.termination_condition}'")
    model.solutions.load_from(results)


def _program(auction: Auction, rules: Rules, taken: dict[int, int] | None) -> pyo.ConcreteModel:
    """The auction; or, given the block decisions, the linear program that prices it."""
    needs = {key: mw for key in sorted(auction.requirements) if key[1] in UP_SERVICES and (mw := auction.need_mw(*key))}
    lots = {at: lot for at, lot in enumerate(auction.lots) if lot.offer.service in UP_SERVICES}
    serving: dict[Key, list[int]] = {key: [] for key in needs}
    for at, lot in lots.items():
        for hour in lot.hours:
            serving.setdefault((hour, lot.offer.service), []).append(at)
    pricing = taken is not None

    model = pyo.ConcreteModel("SASM")
    model.award_mw = pyo.Var([at for at in lots if not lots[at].whole], bounds=lambda _, at: (0, lots[at].offer.mw))
    model.taken = pyo.Var([] if pricing else [at for at in lots if lots[at].whole], domain=pyo.Binary)
    model.short_mw = pyo.Var(list(needs), (HIGH, MIDDLE, LOW), domain=pyo.NonNegativeReals)
    later = [(hour, service) for hour, service in needs if pricing and (hour - 1, service) in needs]
    model.moved_mw = pyo.Var(later, bounds=(-_BETWEEN_HOURS_MW, _BETWEEN_HOURS_MW))
    decisions = model.taken if taken is None else taken
    award_mw = {at: lot.offer.mw * decisions[at] if lot.whole else model.award_mw[at] for at, lot in lots.items()}

    def requirement(model: Any, hour: int, service: str) -> Any:
        """Its dual is the clearing price."""
        bought_mw = sum(award_mw[at] for at in serving[hour, service]) + sum(model.short_mw[hour, service, :])
        moved_mw = sum(
            sign * model.moved_mw[key]
            for sign, key in ((1, (hour, service)), (-1, (hour + 1, service)))
            if key in later
        )
        return bought_mw + moved_mw >= needs[hour, service] - _LAST_MW * pricing

    model.requirement = pyo.Constraint(list(needs), rule=requirement)
    model.limits = pyo.ConstraintList()

    def at_most(terms: list[Any], limit_mw: float) -> None:
        if not pyo.is_constant(total_mw := sum(terms)):
            model.limits.add(total_mw <= limit_mw)

    for members, capacity_mw in auction.shared.items():
        at_most([award_mw[at] for at in members if at in lots], capacity_mw)
    for key, offered in serving.items():
        # A block that is more than is needed is passed over.
        at_most([award_mw[at] for at in offered if lots[at].whole], needs.get(key, 0.0))
    for hour in range(len(auction.hours)):
        for band, share in zip((HIGH, MIDDLE), band_widths(rules), strict=True):
            # Exactly half the requirement met counts as the lowest band.
            width_mw = max(share * auction.total_up_mw(hour) - 10 * _LAST_MW * (pricing and band == MIDDLE), 0)
            at_most([model.short_mw[hour, name, band] for name in UP_SERVICES if (hour, name) in needs], width_mw)

    caps = {key: band_caps(auction.requirements[key].day_ahead_price, rules) for key in needs}
    offer_cost = sum(lot.offer.price * len(lot.hours) * award_mw[at] for at, lot in lots.items())
    shortage_cost = sum(caps[hour, service][band] * mw for (hour, service, band), mw in model.short_mw.items())
    model.cost = pyo.Objective(expr=offer_cost + shortage_cost)
    return model
