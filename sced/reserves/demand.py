"""Ancillary Service Demand Curves, built from the plan (Protocols 4.4.12).

The work is done in slices, which are 1 MW wide times `reserve_scale`.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from sced.basics.arrays import Floats
from sced.basics.errors import InputError, Problem
from sced.model.rules import Rules
from sced.model.services import SERVICES, Service

Plan = Mapping[Service, float]
_MOST_SLICES = 100_000


class DemandCurve(NamedTuple):
    """Points from 0 MW that never rise, joined by straight lines. Nothing is bought past the last."""

    mw: Floats
    price: Floats

    def price_at(self, mw: float) -> float:
        """The price of the last MW up to `mw`; zero past the end."""
        upper = int(np.searchsorted(self.mw, mw - 1e-9))
        if upper == len(self.mw):
            return 0.0
        stretch = slice(max(upper - 1, 0), upper + 1)
        return float(np.interp(mw, self.mw[stretch], self.price[stretch]))


def demand_curves(plan: Plan, rules: Rules) -> dict[Service, DemandCurve]:
    """A curve for each service that has a plan above zero."""
    _require_workable_scale(plan, rules)
    scale = rules.reserve_scale
    wanted = {service: plan.get(service, 0.0) / scale for service in SERVICES}
    widths = flat_widths(wanted, rules)
    needs = {service: max(round(wanted[service]) - width, 0) for service, width in widths.items()}
    slices = shared_slices(slice_prices(rules), needs, rules)
    curves: dict[Service, DemandCurve] = {}
    for service in [service for service in SERVICES if wanted[service] > 0]:
        flat_price = rules.voll + rules.reserve_flat_adders[service]
        if service == "reg_down":
            curves[service] = DemandCurve(np.array([0.0, plan[service]]), np.full(2, flat_price))
        else:
            prices = _floored_within_plan(slices[service], needs[service], rules).clip(max=flat_price)
            mw = np.append(0, widths[service] + np.arange(len(prices) + 1))
            curves[service] = DemandCurve(mw * scale, np.append([flat_price, flat_price], prices))
    return curves


def demand_table(curves: Mapping[Service, DemandCurve]) -> pd.DataFrame:
    """The curves as a case's `reserve_demand` table."""
    rows = [(service, *point) for service, curve in curves.items() for point in zip(*curve, strict=True)]
    return pd.DataFrame(rows, columns=["service", "mw", "price"]).round({"mw": 9})


def slice_prices(rules: Rules) -> Floats:
    """Slice k is worth VOLL x (1 - Phi((k - mean) / sigma)), for as long as that exceeds the last slice's price."""
    mean, sigma = rules.reserve_error_mean_mw, rules.reserve_error_sigma_mw
    end = mean - sigma * ndtri(min(rules.reserve_last_slice_price / rules.voll, 1.0))
    prices = rules.voll * ndtr((mean - np.arange(max(end, 0) + 1)) / sigma)
    return prices[prices > rules.reserve_last_slice_price]


def flat_widths(plan: Plan, rules: Rules) -> dict[Service, int]:
    """How the four upward services share the flat part."""
    reg_up, rrs, ecrs = (rules.reserve_flat_shares[service] * plan[service] for service in ("reg_up", "rrs", "ecrs"))
    flat = rules.reserve_flat_mw
    least_ecrs, non_spin = rules.reserve_least_flat_mw["ecrs"], rules.reserve_least_flat_mw["non_spin"]
    excess = reg_up + rrs + ecrs + non_spin - flat
    if excess < 0:
        non_spin = flat - reg_up - rrs - ecrs
    elif reg_up + rrs + least_ecrs + non_spin > flat:
        rrs, ecrs = flat - least_ecrs - non_spin - reg_up, least_ecrs
    else:
        rrs, ecrs = rrs - excess / 2, ecrs - excess / 2
    widths: Plan = {"reg_up": reg_up, "rrs": rrs, "ecrs": ecrs, "non_spin": non_spin}
    return {service: max(round(width), 0) for service, width in widths.items()}


def shared_slices(prices: Floats, needs: Mapping[Service, int], rules: Rules) -> dict[Service, Floats]:
    """Reg-Up, then RRS, take theirs evenly from the dear slices. ECRS and Non-Spin take the rest in turn."""
    slices: dict[Service, Floats] = {}
    for service in ("reg_up", "rrs"):
        dear = int((prices >= rules.reserve_least_slice_prices[service]).sum())
        count = min(needs[service], dear)
        taken = np.round(np.arange(count) * (dear - 1) / max(count - 1, 1)).astype(int)
        slices[service], prices = prices[taken], np.delete(prices, taken)
    turns = slice(0, 2 * needs["ecrs"], 2)
    return slices | {"ecrs": prices[turns], "non_spin": np.delete(prices, turns)}


def _require_workable_scale(plan: Plan, rules: Rules) -> None:
    """Refuse a plan that would be cut into more slices than any system needs."""
    for service, mw in plan.items():
        if mw > _MOST_SLICES * rules.reserve_scale:
            message = f"a plan of {mw:g} MW of {service} is too large for a reserve_scale of {rules.reserve_scale:g}"
            raise InputError(Problem(message, "Raise reserve_scale, or give the curve in reserve_demand."))


def _floored_within_plan(prices: Floats, need: int, rules: Rules) -> Floats:
    """No slice within the plan is worth less than the floor, even where the slices have run out."""
    prices = np.pad(prices, (0, max(need - len(prices), 0)))
    return np.append(prices[:need].clip(rules.reserve_least_plan_price), prices[need:])
