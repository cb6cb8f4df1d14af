"""The Mitigated Offer Cap and Floor (4.4.9.4.1, 4.4.9.4.2)."""

from collections import defaultdict
from datetime import date
from itertools import accumulate, pairwise
from math import inf, isnan
from typing import NamedTuple

import pandas as pd

from sced.checker.curves import Points
from sced.checker.fleet import Unit, records
from sced.checker.offers import Offer, price_on
from sced.model.case import Case
from sced.model.rules import Rules


class Prices(NamedTuple):
    """What a run's curves depend on, apart from the resource. A fuel price that the case lacks is None."""

    swcap: float
    voll: float
    fip: float | None
    fop: float | None
    month: date | None


def offer_floor(unit: Unit, rules: Rules) -> float:
    if unit.category in ("load", "controllable_load"):
        return -inf
    own = unit.mitigated_offer_floor
    return rules.mitigated_offer_floors[unit.category] if own is None else own


class Caps:
    def __init__(self, case: Case, rules: Rules) -> None:
        self._rules = rules
        self._capacity_mw = dict(zip(case.resources.resource, case.resources.hsl_mw, strict=True))
        self._heat_rates, self._monthly_output = defaultdict(list), defaultdict(list)
        for resource, mw, heat_rate in sorted(records(case.heat_rates)):
            self._heat_rates[resource].append((mw, heat_rate))
        for resource, month, mwh in records(case.monthly_output):
            self._monthly_output[resource].append((pd.Period(month, "M"), mwh))

    def offer_cap(self, unit: Unit, offer: Offer | None, prices: Prices) -> Points | None:
        """None where the case lacks a fuel price that the cap needs."""
        rules = self._rules
        if unit.rmr == "capacity":
            offered = prices.voll if rules.rmr_offer_price == "voll" else prices.swcap
            return ((unit.lsl_mw, max(offered, prices.swcap) + rules.rmr_capacity_cap_adder),)
        if unit.mitigated_offer_cap is not None:
            return ((unit.lsl_mw, unit.mitigated_offer_cap),)
        if unit.category == "storage" and rules.storage_cap_at_swcap:
            return ((unit.lsl_mw, prices.swcap),)
        if prices.fip is None:
            return None
        new = unit.commercial_date is not None and unit.commercial_date.date() > rules.generic_heat_rate_date
        generic = (rules.generic_heat_rate_new if new else rules.generic_heat_rate_old) * prices.fip
        if unit.resource not in self._heat_rates:
            return ((unit.lsl_mw, generic),)
        fuel = self._fuel_price(unit, offer, prices.fip, prices.fop)
        return None if isnan(fuel) else _no_lower_than(self._cost_term(unit, fuel, prices.month), generic)

    def _fuel_price(self, unit: Unit, offer: Offer | None, fip: float, fop: float | None) -> float:
        """The offer's fuel shares, or else the resource's. Where only one share is given, the other is the rest."""
        gas, oil = unit.fip_percent, unit.fop_percent
        if offer and (offer.fip_percent is not None or offer.fop_percent is not None):
            gas, oil = offer.fip_percent, offer.fop_percent
        gas = 100 - (oil or 0) if gas is None else gas
        oil = 100 - gas if oil is None else oil
        oil_cost = oil * (float("nan") if fop is None else fop) if oil else 0.0
        return (gas * (fip + self._rules.fuel_adder) + oil_cost) / 100

    def _cost_term(self, unit: Unit, fuel: float, month: date | None) -> Points:
        rules = self._rules
        mws, rates = zip(*self._heat_rates[unit.resource], strict=True)
        heat_rates = tuple(zip(mws, accumulate(rates, max), strict=True))
        # The cap is held flat outside LSL to HSL. At a negative fuel price it would fall, so it stays as at LSL.
        bends_mw = [unit.lsl_mw, *(mw for mw in mws if unit.lsl_mw < mw < unit.hsl_mw), unit.hsl_mw]
        heat_rates = tuple((mw, price_on(heat_rates, mw, "left")) for mw in (bends_mw if fuel >= 0 else bends_mw[:1]))
        vom = unit.vom
        if unit.quick_start_cost is not None and unit.hsl_mw > 0:
            vom += unit.quick_start_cost / (rules.quick_start_hsl_share * unit.hsl_mw * unit.quick_start_hours)
        multiplier = self._multiplier(unit, month)
        on_fuel = multiplier if rules.multiplier_applies_to == "cost" else 1.0
        return tuple((mw, rate * fuel * on_fuel + vom * multiplier) for mw, rate in heat_rates)

    def _multiplier(self, unit: Unit, month: date | None) -> float:
        steps, percent = self._rules.capacity_factor_multipliers, unit.capacity_factor_percent
        percent = self._capacity_factor_percent(unit, month) if percent is None else percent
        if percent is None:
            return min(multiplier for _, multiplier in steps)
        return max(step for step in steps if step[0] <= percent + 1e-9)[1]

    def _capacity_factor_percent(self, unit: Unit, month: date | None) -> float | None:
        """The figure posted in one month covers the months before it, and applies to the month after."""
        output, capacity_mw = self._monthly_output.get(unit.resource), self._capacity_mw[unit.resource]
        if not output or capacity_mw <= 0:
            return None
        last = max(output)[0] if month is None else pd.Period(month, "M") - 2
        counted = [(when, mwh) for when, mwh in output if last - self._rules.capacity_factor_months < when <= last]
        hours = sum(24 * when.days_in_month for when, _ in counted)
        return 100 * sum(mwh for _, mwh in counted) / (capacity_mw * hours) if counted else None


def _no_lower_than(points: Points, least: float) -> Points:
    crossings = [
        (mw + (next_mw - mw) * (least - price) / (next_price - price), least)
        for (mw, price), (next_mw, next_price) in pairwise(points)
        if price < least < next_price
    ]
    return tuple(sorted([*((mw, max(price, least)) for mw, price in points), *crossings]))
