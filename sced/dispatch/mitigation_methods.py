"""The ways to mitigate offers between the two steps.

A method is a function from `BetweenSteps` to every resource's curve for step 2, and a line in `METHODS`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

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
    """By the rule set's test of constraints; True for every resource where it has none."""


MitigationFunction = Callable[[OfferToMitigate], Curve]


@dataclass(frozen=True, kw_only=True)
class BetweenSteps:
    """What a method knows. Arrays are by resource."""

    fleet: Fleet
    rules: Rules
    reference_lmp: Floats
    flagged: Mask
    """By the rule set's test of constraints; every on-line resource where it has none."""
    competitive_lmp: Floats | None
    """The unmitigated LMP without the non-competitive constraints' terms, for the method of that name."""
    prices_with: Callable[[PairedCurves], Floats]
    """Each resource's LMP in a dispatch on these curves that observes all constraints."""


def two_step(known: BetweenSteps) -> PairedCurves:
    """Cap at the higher of the Reference LMP and the cap; floor at the lower of it and the floor (6.5.7.3(5))."""
    fleet, reference_lmp = known.fleet, known.reference_lmp
    cap_at_lsl = np.array([curves.cap.price[0] if curves.cap else 0.0 for curves in fleet.curves])
    level = np.where(known.flagged, reference_lmp + known.rules.reference_lmp_margin * cap_at_lsl.clip(0), np.inf)
    return mitigate(fleet.caps, level, np.minimum(reference_lmp, [curves.floor for curves in fleet.curves]))


def unmitigated(known: BetweenSteps) -> PairedCurves:
    """Every offer stands."""
    offers = known.fleet.caps.offers
    return PairedCurves(offers, offers.price)


def cost_based(known: BetweenSteps) -> PairedCurves:
    """Cap every flagged offer, whatever the Reference LMP."""
    return _capped(known.fleet, known.flagged)


def conduct_and_impact(known: BetweenSteps) -> PairedCurves:
    """Cap an offer that is far above its cap, if capping all such offers lowers its LMP by enough."""
    fleet, rules = known.fleet, known.rules
    fails_conduct = known.flagged & far_above_cap(fleet, rules)
    if not fails_conduct.any():
        return unmitigated(known)
    lmp, capped_lmp = known.prices_with(unmitigated(known)), known.prices_with(_capped(fleet, fails_conduct))
    allowed = threshold(rules.impact_threshold, rules.impact_threshold_percent, capped_lmp)
    return _capped(fleet, fails_conduct & (lmp - capped_lmp > allowed + _ROUNDING))


def far_above_cap(fleet: Fleet, rules: Rules) -> Mask:
    """The resources whose offers fail the conduct test, anywhere between their dispatch limits."""
    offers = fleet.supply
    caps = Supply.of(fleet.caps.curves, fleet.ldl_mw, fleet.hdl_mw)
    offer, cap = (np.array([own.start_price, own.end_price]) for own in (offers, caps))
    too_high = offer - cap > threshold(rules.conduct_threshold, rules.conduct_threshold_percent, cap) + _ROUNDING
    return offers.total(too_high[0] | too_high[1]) > 0


def threshold(dollars: float, percent: float | Literal["none"], price: Floats) -> Floats | float:
    """The lesser of the dollars and the percentage of a price. It is never below zero."""
    return dollars if percent == "none" else np.minimum(dollars, percent / 100 * price.clip(0))


def three_pivotal_supplier(known: BetweenSteps) -> PairedCurves:
    """Cap the relieving resources of the owners that fail the test."""
    return _capped(known.fleet, known.flagged)


def competitive_lmp(known: BetweenSteps) -> PairedCurves:
    """Where non-competitive constraints raise an LMP, cap at the higher of the cap and the LMP without them."""
    assert known.competitive_lmp is not None
    level = np.where(known.flagged, known.competitive_lmp, np.inf)
    return mitigate(known.fleet.caps, level, np.full(len(level), -np.inf))


METHODS: dict[str, Callable[[BetweenSteps], PairedCurves]] = {
    "two-step": two_step,
    "none": unmitigated,
    "cost-based": cost_based,
    "conduct-and-impact": conduct_and_impact,
    "three-pivotal-supplier": three_pivotal_supplier,
    "competitive-lmp": competitive_lmp,
}
# These leave each curve meeting its Reference LMP where it did, so step 1 can solve step 2 as well.
KEEP_STEP_1 = (two_step, unmitigated)


def by_function(function: MitigationFunction, known: BetweenSteps) -> PairedCurves:
    """A user's own rule, applied to each on-line resource."""
    paired = []
    for curves, price, flag in zip(
        known.fleet.curves, known.reference_lmp.tolist(), known.flagged.tolist(), strict=True
    ):
        resource, curve = curves.resource, None
        if curves.proxy and curves.cap and resource.category != "controllable_load":
            offer = OfferToMitigate(
                resource=resource.resource,
                owner=resource.controller,
                category=resource.category,
                curve=curves.proxy,
                cap=curves.cap,
                floor=curves.floor,
                reference_lmp=price,
                flagged=flag,
            )
            curve = function(offer)
            if not isinstance(curve, Curve):
                message = f"the mitigation function gave a {type(curve).__name__} for '{resource.resource}'"
                raise InputError(Problem(message, "Return a Curve, such as offer.curve."))
        paired.append(pair(curves.proxy, curve))
    return PairedCurves.of(paired)


def _capped(fleet: Fleet, resources: Mask) -> PairedCurves:
    """These resources' offers held to their Mitigated Offer Caps."""
    return mitigate(fleet.caps, np.where(resources, -np.inf, np.inf), np.full(len(resources), -np.inf))
