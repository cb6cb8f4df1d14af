"""What a resource's output really costs, as best the case tells."""

from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats
from sced.dispatch.fleet import Fleet
from sced.model.curve import Curve
from sced.model.curve_set import CurveSet
from sced.model.rules import Rules
from sced.offers.cap import verifiable_cost
from sced.offers.proxy import dsr_offer
from sced.offers.resource_curves import ResourceCurves
from sced.solver.supply import Supply


class Cost(NamedTuple):
    basis: str
    """`heat rate`, `offer`, or `O&M only` where there is neither; empty for a resource that is off-line."""
    curve: Curve | None
    at_lsl: float
    """$/h: the base cost if the case gives one, else LSL at the curve's first price."""


def true_cost(curves: ResourceCurves, rules: Rules) -> Cost:
    """The heat-rate curve and O&M without the multiplier; else the submitted offer, held flat past its ends."""
    resource = curves.resource
    if curves.proxy is None:
        return Cost("", None, 0.0)
    if curves.heat_rates and curves.prices:
        basis, curve = "heat rate", verifiable_cost(resource, curves.heat_rates, curves.prices, rules)
    elif curves.rule == "dsr":
        dec, inc = curves.submitted["dec"], curves.submitted["inc"]
        basis, curve = "offer", dsr_offer(resource, resource.output_schedule_mw or 0.0, dec, inc, rules)
    elif "energy" in curves.submitted:
        basis, curve = "offer", curves.submitted["energy"]
    else:
        basis, curve = "O&M only", Curve([(resource.lsl_mw, resource.vom)])
    at_lsl = resource.base_cost or curve.area(0, resource.lsl_mw) - curve.area(resource.lsl_mw, 0)
    return Cost(basis, curve.between(curves.proxy.mw[0], curves.proxy.mw[-1]), at_lsl)


class FleetCosts:
    """One run's costs. Pass the last run's as `earlier` to work out only those that have changed."""

    def __init__(self, fleet: Fleet, rules: Rules, earlier: "FleetCosts | None" = None) -> None:
        self._fleet = fleet
        self.costs: list[Cost] = [
            earlier.costs[at] if earlier and earlier._fleet.curves[at] is curves else true_cost(curves, rules)
            for at, curves in enumerate(fleet.curves)
        ]
        self._curves = CurveSet.of([cost.curve for cost in self.costs])
        self._lsl_mw = np.array([resource.lsl_mw for resource in fleet.resources])

    def of_output(self, output_mw: Floats) -> Floats:
        """Each resource's cost at this output, $/h."""
        above = Supply.of(self._curves, self._lsl_mw, output_mw).cost(output_mw)
        below = Supply.of(self._curves, output_mw, self._lsl_mw).cost(self._lsl_mw)
        return np.array([cost.at_lsl for cost in self.costs]) + above - below

    def losses(self, output_mw: Floats, price: Floats) -> Floats:
        """On the MW above LDL that cost more than they are paid, the difference, $/h."""
        dispatched = Supply.of(self._curves, self._fleet.ldl_mw, output_mw)
        losing = dispatched.between(dispatched.output_at(price), output_mw)
        return losing.cost(output_mw) - price * losing.total(losing.width_mw)

    def offered_at_cost(self) -> Supply:
        """Every resource offering its cost. One with no known cost keeps its proxy curve."""
        pairs = zip(self.costs, self._fleet.curves, strict=True)
        curves = [own.proxy if cost.basis == "O&M only" else cost.curve for cost, own in pairs]
        return Supply.of(CurveSet.of(curves), self._fleet.ldl_mw, self._fleet.hdl_mw)
