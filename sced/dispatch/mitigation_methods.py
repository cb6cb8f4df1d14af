"""The ways to mitigate offers between the two steps. Each gives every resource's curve for step 2."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.basics.errors import InputError, Problem
from sced.dispatch.fleet import Fleet
from sced.model.curve import Curve
from sced.model.rules import Rules
from sced.offers.mitigation import PairedCurves, mitigate, pair
from sced.solver.supply import Supply

_ROUNDING = 1e-6


@dataclass(frozen=True)
class OfferToMitigate:
    """What a user's mitigation function is told about one resource. It returns the curve for step 2."""

    resource: str
    owner: str
    category: str
    curve: Curve
    """The proxy curve that step 1 used."""
    cap: Curve
    floor: float
    reference_lmp: float
    flagged: bool
    """By the competitiveness test; True for every resource where that is off."""


MitigationFunction = Callable[[OfferToMitigate], Curve]


def two_step(fleet: Fleet, reference_lmp: Floats, flagged: Mask, rules: Rules) -> PairedCurves:
    """Cap at the higher of the Reference LMP and the cap; floor at the lower of it and the floor (6.5.7.3(5))."""
    cap_at_lsl = np.array([curves.cap.price[0] if curves.cap else 0.0 for curves in fleet.curves])
    level = np.where(flagged, reference_lmp + rules.reference_lmp_margin * cap_at_lsl.clip(0), np.inf)
    return mitigate(fleet.caps, level, np.minimum(reference_lmp, [curves.floor for curves in fleet.curves]))


def capped(fleet: Fleet, resources: Mask) -> PairedCurves:
    """These resources' offers held to their Mitigated Offer Caps, whatever the Reference LMP."""
    return mitigate(fleet.caps, np.where(resources, -np.inf, np.inf), np.full(len(resources), -np.inf))


def unmitigated(fleet: Fleet) -> PairedCurves:
    return PairedCurves(fleet.caps.offers, fleet.caps.offers.price)


def conduct_and_impact(
    fleet: Fleet, flagged: Mask, prices_with: Callable[[PairedCurves], Floats], rules: Rules
) -> PairedCurves:
    """Cap an offer that is far above its cap, if capping all such offers lowers its LMP by enough.

    Conduct is judged between the dispatch limits. `prices_with` dispatches on some curves, observing all constraints.
    """
    offers = fleet.supply
    caps = Supply.of(fleet.caps.curves, fleet.ldl_mw, fleet.hdl_mw)
    excess = np.maximum(offers.start_price - caps.start_price, offers.end_price - caps.end_price)
    fails_conduct = flagged & (offers.total(excess > rules.conduct_threshold + _ROUNDING) > 0)
    if not fails_conduct.any():
        return unmitigated(fleet)
    impact = prices_with(unmitigated(fleet)) - prices_with(capped(fleet, fails_conduct))
    return capped(fleet, fails_conduct & (impact > rules.impact_threshold + _ROUNDING))


def by_function(function: MitigationFunction, fleet: Fleet, reference_lmp: Floats, flagged: Mask) -> PairedCurves:
    """A user's own rule, applied to each on-line resource."""
    paired = []
    for curves, price, flag in zip(fleet.curves, reference_lmp.tolist(), flagged.tolist(), strict=True):
        resource, curve = curves.resource, None
        if curves.proxy and curves.cap:
            names = (resource.resource, resource.controller, resource.category)
            curve = function(OfferToMitigate(*names, curves.proxy, curves.cap, curves.floor, price, flag))
            if not isinstance(curve, Curve):
                message = f"the mitigation function gave a {type(curve).__name__} for '{resource.resource}'"
                raise InputError(Problem(message, "Return a Curve, such as offer.curve."))
        paired.append(pair(curves.proxy, curve))
    return PairedCurves.of(paired)
