"""The Mitigated Offer Cap and Floor (Protocols 4.4.9.4.1, 4.4.9.4.2)."""

import calendar
import math
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from sced.model.curve import Curve
from sced.model.resource import Resource
from sced.model.rules import Rules


class FuelPrices(NamedTuple):
    """The Fuel Index Price and the Fuel Oil Price, $/MMBtu."""

    fip: float
    fop: float


def rmr_price(rules: Rules) -> float:
    """The price at which all of a Reliability Must-Run unit's energy is offered (4.4.8)."""
    return rules.voll if rules.rmr_offer_price == "voll" else rules.swcap


def outright_cap(resource: Resource, rules: Rules) -> tuple[float, str] | None:
    """A cap that needs no fuel price, and the reason for it."""
    if resource.rmr == "capacity":
        above = max(rules.swcap, rmr_price(rules)) + rules.rmr_capacity_cap_adder
        return above, "an RMR unit contracted for capacity is never mitigated"
    if resource.mitigated_offer_cap is not None:
        return resource.mitigated_offer_cap, "the case gives it"
    if resource.category == "storage" and rules.storage_cap_at_swcap:
        return rules.swcap, "storage is capped at SWCAP"
    return None


def mitigated_offer_cap(resource: Resource, heat_rates: Curve | None, prices: FuelPrices, rules: Rules) -> Curve:
    """max(generic heat rate x FIP, (heat rate x fuel + O&M) x multiplier), from LSL to HSL (4.4.9.4.1)."""
    generic = generic_heat_rate(resource, rules) * prices.fip
    if heat_rates is None:
        return Curve([(resource.lsl_mw, generic), (resource.hsl_mw, generic)])
    return cost_term(resource, heat_rates, prices, rules).at_least(generic)


def cost_term(resource: Resource, heat_rates: Curve, prices: FuelPrices, rules: Rules) -> Curve:
    """The multiplier applies to the whole cost, or to O&M alone."""
    multiplier = capacity_factor_multiplier(resource.capacity_factor_percent, rules)
    fuel = fuel_price(resource, prices, rules) * (multiplier if rules.multiplier_applies_to == "cost" else 1)
    return _cost(resource, heat_rates, fuel, variable_om(resource, rules) * multiplier)


def verifiable_cost(resource: Resource, heat_rates: Curve, prices: FuelPrices, rules: Rules) -> Curve:
    """Heat rate x fuel + O&M with no multiplier: what a MWh costs the owner."""
    return _cost(resource, heat_rates, fuel_price(resource, prices, rules), variable_om(resource, rules))


def _cost(resource: Resource, heat_rates: Curve, fuel: float, om: float) -> Curve:
    heat_rates = heat_rates.between(resource.lsl_mw, resource.hsl_mw)
    if fuel < 0:
        # Fuel at a negative price would make the curve fall, so it stays at its first and highest value.
        return Curve((mw, heat_rates.price[0] * fuel + om) for mw in heat_rates.mw)
    return heat_rates.scaled(fuel, om)


def generic_heat_rate(resource: Resource, rules: Rules) -> float:
    """MMBtu/MWh, by the date of commercial operation."""
    new = resource.commercial_date is not None and resource.commercial_date > rules.generic_heat_rate_date
    return rules.generic_heat_rate_new if new else rules.generic_heat_rate_old


def fuel_shares(resource: Resource) -> tuple[float, float]:
    """Percent of gas and of oil. A share left blank is what the other leaves; with neither it is all gas."""
    gas = 100 - (resource.fop_percent or 0) if resource.fip_percent is None else resource.fip_percent
    return gas, 100 - gas if resource.fop_percent is None else resource.fop_percent


def fuel_price(resource: Resource, prices: FuelPrices, rules: Rules) -> float:
    """(FIP% x FIP + FOP% x FOP) / 100, in $/MMBtu."""
    gas, oil = fuel_shares(resource)
    return (gas * (prices.fip + rules.fuel_adder) + oil * prices.fop) / 100


def variable_om(resource: Resource, rules: Rules) -> float:
    """$/MWh. A quick-start unit spreads its start cost over its expected run."""
    if not (resource.quick_start_cost and resource.quick_start_hours and resource.hsl_mw > 0):
        return resource.vom
    expected_mwh = rules.quick_start_hsl_share * resource.hsl_mw * resource.quick_start_hours
    return resource.vom + resource.quick_start_cost / expected_mwh


def capacity_factor_multiplier(capacity_factor_percent: float | None, rules: Rules) -> float:
    """The less a unit runs, the higher. An unknown capacity factor gets the lowest multiplier."""
    steps = rules.capacity_factor_multipliers
    if capacity_factor_percent is None:
        return min(multiplier for _, multiplier in steps)
    return max(step for step in steps if step[0] <= capacity_factor_percent + 1e-9)[1]


def capacity_factor_percent(mwh_by_month: Mapping[date, float], hsl_mw: float, day: date, rules: Rules) -> float | None:
    """The figure in force on `day`: posted last month, so over the 12 months that ended before that.

    Months without a figure are left out. None if there are none.
    """
    months = [
        month
        for month in mwh_by_month
        if 0 <= 12 * (day.year - month.year) + day.month - month.month - 2 < rules.capacity_factor_months
    ]
    hours = sum(24 * calendar.monthrange(month.year, month.month)[1] for month in months)
    return 100 * sum(mwh_by_month[month] for month in months) / (hsl_mw * hours) if hsl_mw * hours > 0 else None


def mitigated_offer_floor(resource: Resource, rules: Rules) -> float:
    """$/MWh, by category unless the case gives it (4.4.9.4.2). A load is never mitigated."""
    if resource.category not in rules.mitigated_offer_floors:
        return -math.inf
    given = resource.mitigated_offer_floor
    return rules.mitigated_offer_floors[resource.category] if given is None else given
