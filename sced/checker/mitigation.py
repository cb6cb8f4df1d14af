"""The mitigation methods: each gives the curves of step 2 (6.5.7.3(5))."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.checker.curves import Curves
from sced.checker.faults import TOLERANCE_PRICE
from sced.checker.redispatch import Redispatch
from sced.checker.run import Run


@dataclass(frozen=True)
class AfterStepOne:
    run: Run
    reference_lmp: Floats
    """At each resource."""
    may_be_capped: Mask
    seems_capped: Mask
    """Whom the result caps. It settles only what equally good prices leave open."""


def two_step(given: AfterStepOne) -> Curves:
    """max(min(offer, max(Reference LMP, cap)), min(Reference LMP, floor))"""
    supply = given.run.supply
    margin = given.run.rules.reference_lmp_margin * supply.cap.price_at(supply.lsl_mw, "left").clip(0)
    capped = supply.proxy.at_most(supply.cap.at_least(given.reference_lmp + margin), given.may_be_capped)
    return capped.at_least(np.minimum(given.reference_lmp, supply.floor))


def none(given: AfterStepOne) -> Curves:
    return given.run.supply.proxy


def cost_based(given: AfterStepOne) -> Curves:
    return given.run.supply.proxy.at_most(given.run.supply.cap, given.may_be_capped)


def conduct_and_impact(given: AfterStepOne) -> Curves:
    """Cap an offer that is far above its cap, if capping all such offers together lowers its LMP by enough."""
    run, supply = given.run, given.run.supply
    suspect = given.may_be_capped & (supply.ldl_mw < supply.hdl_mw)
    suspect &= _most_above_cap(run) > run.rules.conduct_threshold + 1e-9
    if not suspect.any():
        return supply.proxy
    before, after = Redispatch(run, supply.proxy), Redispatch(run, supply.proxy.at_most(supply.cap, suspect))
    threshold = run.rules.impact_threshold
    capped = suspect & (before.lmp - after.lmp > threshold)
    for at in np.flatnonzero(suspect & (capped != given.seems_capped)):
        (low, high), (low_after, high_after) = before.price_range(at), after.price_range(at)
        if low - high_after - TOLERANCE_PRICE <= threshold <= high - low_after + TOLERANCE_PRICE:
            capped[at] = given.seems_capped[at]
    return supply.proxy.at_most(supply.cap, capped)


def _most_above_cap(run: Run) -> Floats:
    """Anywhere between each resource's dispatch limits."""
    supply = run.supply
    resource = np.append(supply.proxy.resource, supply.cap.resource)
    mw = np.append(supply.proxy.mw, supply.cap.mw).clip(supply.ldl_mw[resource], supply.hdl_mw[resource])
    below, above = (supply.proxy.price_at(mw, side, resource) for side in ("left", "right"))
    offer = np.where(mw < supply.hdl_mw[resource], above, below)
    most = np.full(len(supply.units), -np.inf)
    np.maximum.at(most, resource, offer - supply.cap.price_at(mw, "left", resource))
    return most


METHODS: dict[str, Callable[[AfterStepOne], Curves]] = {
    "two-step": two_step,
    "none": none,
    "cost-based": cost_based,
    "conduct-and-impact": conduct_and_impact,
}
