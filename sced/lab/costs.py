"""What a resource's output really costs, as best the case tells. The rule set under study has no part in it."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats
from sced.dispatch.conditions import Conditions
from sced.dispatch.fleet import Fleet
from sced.dispatch.submitted_offers import submitted_offers
from sced.io.rule_files import load_rules
from sced.lab.reserve_costs import ReserveCosts
from sced.model.case import Case
from sced.model.curve import Curve
from sced.model.curve_set import CurveSet
from sced.model.rules import Rules
from sced.offers.cap import verifiable_cost
from sced.offers.proxy import dsr_offer
from sced.offers.resource_curves import CurveInputs, ResourceCurves, resource_curves
from sced.offers.submitted import offers_in_force
from sced.solver.supply import Supply

_NEAR_ZERO_MW = 1e-9


class Cost(NamedTuple):
    basis: str
    """`heat rate`, `offer`, or `O&M only` where there is neither; empty for a resource that is off-line."""
    curve: Curve | None
    at_lsl: float
    """$/h: the base cost if the case gives one, else LSL at the curve's first price."""


@cache
def _plain_rules() -> Rules:
    """No fuel adder, and no limits on an offer."""
    return load_rules("textbook")


def true_cost(curves: ResourceCurves) -> Cost:
    """The heat-rate curve and O&M, with no multiplier or adder; else the submitted offer, held flat past its ends.

    An offer below O&M reflects a subsidy or a wish to stay on, and not a cost, so O&M is the least that it counts for.
    """
    resource, offers, rules = curves.resource, curves.submitted, _plain_rules()
    if curves.proxy is None:
        return Cost("", None, 0.0)
    least = max(resource.vom, 0.0)
    if curves.heat_rates and curves.prices:
        basis, curve = "heat rate", verifiable_cost(resource, curves.heat_rates, curves.prices, rules)
    elif "dec" in offers and "inc" in offers:
        joined = dsr_offer(resource, resource.output_schedule_mw or 0.0, offers["dec"], offers["inc"], rules)
        basis, curve = "offer", joined.at_least(least)
    elif "energy" in offers:
        basis, curve = "offer", offers["energy"].at_least(least)
    else:
        basis, curve = "O&M only", Curve([(resource.lsl_mw, resource.vom)])
    at_lsl = resource.base_cost or curve.area(0, resource.lsl_mw) - curve.area(resource.lsl_mw, 0)
    return Cost(basis, curve.between(curves.proxy.mw[0], curves.proxy.mw[-1]), at_lsl)


def stored_energy_value(cost: Cost, vom: float, efficiency: float) -> float:
    """What a MWh in store is worth: what its owner bids to replace it, but no more than it asks for it less O&M."""
    if cost.basis != "offer" or cost.curve is None:
        return 0.0
    bid, offer = cost.curve.price_at(-_NEAR_ZERO_MW), cost.curve.price_at(_NEAR_ZERO_MW)
    return max(min(bid / efficiency, offer - vom), 0.0)


class CaseCosts:
    """A case's costs, run by run. A resource's is worked out again only when its curves have changed."""

    def __init__(self, case: Case, unedited: Case | None = None) -> None:
        """The offers that tell of cost are those of `unedited`, or else the case's own without their mark-ups."""
        plain = unedited or case.without_markups or case
        self._offers, self._reserves = submitted_offers(plain), ReserveCosts(plain)
        made = self._offers if case.offers.equals(plain.offers) else submitted_offers(case)
        self._marked_up = {name for name in {*made, *self._offers} if made.get(name) != self._offers.get(name)}
        self._known: dict[int, tuple[ResourceCurves, Cost]] = {}
        self._stored_values: dict[int, float] = {}
        """Each stays as it first was, so that a cycle which ends where it began costs only its O&M."""

    def in_run(self, conditions: Conditions, fleet: Fleet) -> "FleetCosts":
        for at, curves in enumerate(fleet.curves):
            if at not in self._known or self._known[at][0] is not curves:
                self._known[at] = curves, true_cost(self._as_submitted(conditions, curves, at))
        costs, storage = [cost for _, cost in self._known.values()], fleet.storage
        for at, efficiency in zip(storage.resource.tolist(), storage.efficiency.tolist(), strict=True):
            if at not in self._stored_values and costs[at].curve:
                self._stored_values[at] = stored_energy_value(costs[at], fleet.curves[at].resource.vom, efficiency)
        values = np.array([self._stored_values.get(at, 0.0) for at in storage.resource.tolist()])
        return FleetCosts(fleet, costs, stored_values=values, of_awards=partial(self._reserves.of, conditions.time))

    def _as_submitted(self, conditions: Conditions, curves: ResourceCurves, at: int) -> ResourceCurves:
        """An offer tells of cost even if this rule set rejects it, since another might not. A mark-up is no cost."""
        resource = conditions.resources[at]
        rejected = any(notice.kind == "rejected" for notice in curves.notices)
        if curves.proxy is None or not (rejected or resource.resource in self._marked_up):
            return curves
        inputs = CurveInputs(
            resource=resource,
            offers=offers_in_force(self._offers.get(resource.resource, []), conditions.time, resource.qse),
            heat_rates=tuple(curves.heat_rates.points) if curves.heat_rates else (),
            fip=conditions.fip,
            fop=conditions.fop,
            range_mw=(curves.proxy.mw[0], curves.proxy.mw[-1]),
        )
        return resource_curves(inputs, resource.lsl_mw, _plain_rules())


class FleetCosts:
    """One run's costs. `of_awards` gives each resource's cost of awards, which are by resource and product."""

    def __init__(
        self, fleet: Fleet, costs: list[Cost], *, stored_values: Floats, of_awards: Callable[[Floats], Floats]
    ) -> None:
        self.fleet, self._costs, self._stored_values, self.of_awards = fleet, costs, stored_values, of_awards
        self._curves = CurveSet.of([cost.curve for cost in costs])
        self._lsl_mw = np.array([resource.lsl_mw for resource in fleet.resources])

    def bases(self) -> np.ndarray:
        """Where each resource's cost of energy comes from. Empty for one that is off-line."""
        bases = np.array([cost.basis for cost in self._costs], object)
        charged = self.fleet.storage.resource
        bases[charged[self.fleet.on_line[charged]]] = "stored energy"
        return bases

    def of_output(self, output_mw: Floats) -> Floats:
        """Each resource's cost at this output, $/h. Storage with a known charge pays for what it takes from store."""
        above = Supply.of(self._curves, self._lsl_mw, output_mw).cost(output_mw)
        below = Supply.of(self._curves, output_mw, self._lsl_mw).cost(self._lsl_mw)
        cost, storage = np.array([cost.at_lsl for cost in self._costs]) + above - below, self.fleet.storage
        own_mw = output_mw[storage.resource]
        vom = np.array([self.fleet.curves[at].resource.vom for at in storage.resource])
        cost[storage.resource] = self._stored_values * storage.drawn_mwh(own_mw) / storage.hours + vom * own_mw.clip(0)
        return cost

    def losses(self, output_mw: Floats, price: Floats) -> Floats:
        """On the MW above LDL that cost more than they are paid, the difference, $/h."""
        dispatched = Supply.of(self._curves, self.fleet.ldl_mw, output_mw)
        losing = dispatched.between(dispatched.output_at(price), output_mw)
        return losing.cost(output_mw) - price * losing.total(losing.width_mw)

    def offered_at_cost(self) -> Supply:
        """Every resource offering its cost. One with no known cost keeps its proxy curve."""
        pairs = zip(self._costs, self.fleet.curves, strict=True)
        curves = [own.proxy if cost.basis == "O&M only" else cost.curve for cost, own in pairs]
        return Supply.of(CurveSet.of(curves), self.fleet.ldl_mw, self.fleet.hdl_mw)
