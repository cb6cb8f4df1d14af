"""The mitigation methods: each gives the curves of step 2 (6.5.7.3(5))."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.checker.competitiveness import Findings
from sced.checker.curves import Curves
from sced.checker.faults import ROUNDING, TOLERANCE_PRICE
from sced.checker.redispatch import Redispatch
from sced.checker.run import Run


@dataclass(frozen=True)
class AfterStepOne:
    run: Run
    reference_lmp: Floats
    """At each resource."""
    findings: Findings
    seems_capped: Mask
    """Whom the result caps. It settles only what equally good prices leave open."""

    @property
    def may_be_capped(self) -> Mask:
        return self.findings.may_be_capped(self.run)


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
    suspect &= _fails_conduct(run)
    if not suspect.any():
        return supply.proxy
    before, after = Redispatch(run, supply.proxy), Redispatch(run, supply.proxy.at_most(supply.cap, suspect))
    dollars, percent = run.rules.impact_threshold, run.rules.impact_threshold_percent
    capped = suspect & (before.lmp > _allowed(after.lmp, dollars, percent))
    for at in np.flatnonzero(suspect & (capped != given.seems_capped)).tolist():
        (low, high), (low_after, high_after) = before.price_range(at), after.price_range(at)
        least, most = _allowed(np.array([low_after, high_after]), dollars, percent)
        if low - TOLERANCE_PRICE <= most and least <= high + TOLERANCE_PRICE:
            capped[at] = given.seems_capped[at]
    return supply.proxy.at_most(supply.cap, capped)


def _allowed(price: Floats, dollars: float, percent: float | Literal["none"]) -> Floats:
    """A price plus its threshold: the lesser of the dollars and the percentage, which is never below zero."""
    if percent == "none":
        return price + dollars
    return price + (np.minimum(dollars, percent / 100 * price.clip(0)) if percent else 0.0)


def _fails_conduct(run: Run) -> Mask:
    """Whose offer is too far above its cap, anywhere between its dispatch limits.

    The gap is widest where either curve bends, or where the cap passes zero and a percentage starts to count.
    """
    supply, rules = run.supply, run.rules
    everyone = np.arange(len(supply.units))
    resource = np.r_[supply.proxy.resource, supply.cap.resource, everyone]
    mw = np.r_[supply.proxy.mw, supply.cap.mw, supply.cap.mw_at(np.zeros(len(everyone)), "right")]
    mw = mw.clip(supply.ldl_mw[resource], supply.hdl_mw[resource])
    below, above = (supply.proxy.price_at(mw, side, resource) for side in ("left", "right"))
    offer = np.where(mw < supply.hdl_mw[resource], above, below)
    cap = supply.cap.price_at(mw, "left", resource)
    too_high = offer > _allowed(cap, rules.conduct_threshold, rules.conduct_threshold_percent) + ROUNDING
    return np.bincount(resource, too_high) > 0


def competitive_lmp(given: AfterStepOne) -> Curves:
    """Cap each flagged resource at the higher of its cap and its LMP without the non-competitive constraints."""
    supply, level = given.run.supply, given.findings.competitive_lmp
    assert level is not None
    return supply.proxy.at_most(supply.cap.at_least(level), given.may_be_capped)


METHODS: dict[str, Callable[[AfterStepOne], Curves]] = {
    "two-step": two_step,
    "none": none,
    "cost-based": cost_based,
    "conduct-and-impact": conduct_and_impact,
    "three-pivotal-supplier": cost_based,  # Its own test has chosen who may be capped.
    "competitive-lmp": competitive_lmp,
}
