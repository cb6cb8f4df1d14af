"""The arithmetic of one resource's Mitigated Offer Cap, with its numbers (4.4.9.4.1)."""

from sced.basics.money import number
from sced.model.rules import Rules
from sced.offers import cap
from sced.offers.resource_curves import ResourceCurves


def cap_arithmetic(curves: ResourceCurves, mw: float, rules: Rules) -> list[str]:
    """The steps to the cap at `mw`."""
    resource, prices = curves.resource, curves.prices
    if outright := cap.outright_cap(resource, rules):
        return [f"The cap is {number(outright[0])}: {outright[1]}."]
    if prices is None or curves.cap is None:
        return ["The case gives no fuel price, so there is no cap."]
    generic, date = cap.generic_heat_rate(resource, rules), resource.commercial_date
    basis = f"in commercial operation from {date}" if date else "no date of commercial operation"
    lines = [
        f"generic term = {generic:g} MMBtu/MWh ({basis}) x FIP {number(prices.fip)} = {number(generic * prices.fip)}"
    ]
    if curves.heat_rates is None:
        return [*lines, "It has no verified heat-rate curve, so that is its cap."]
    gas, oil = cap.fuel_shares(resource)
    fuel, om = cap.fuel_price(resource, prices, rules), cap.variable_om(resource, rules)
    if oil or gas != 100 or rules.fuel_adder:
        fip = f"FIP {number(prices.fip)}"
        fip = f"({fip} + adder {number(rules.fuel_adder)})" if rules.fuel_adder else fip
        fop = f" + {oil:g}% x FOP {number(prices.fop)}" if oil else ""
        lines.append(f"fuel = {gas:g}% x {fip}{fop} = {number(fuel)}")
    if resource.quick_start_cost and om != resource.vom:
        spread = f"({rules.quick_start_hsl_share:g} x {resource.hsl_mw:g} MW x {resource.quick_start_hours:g} h)"
        lines.append(
            f"O&M = {number(resource.vom)} + start cost {number(resource.quick_start_cost)} / {spread} = {number(om)}"
        )
    factor = resource.capacity_factor_percent
    multiplier = cap.capacity_factor_multiplier(factor, rules)
    if len(rules.capacity_factor_multipliers) > 1:
        lines.append(
            f"multiplier = {number(multiplier)}, for "
            + ("an unknown capacity factor" if factor is None else f"a capacity factor of {factor:.3g}%")
        )
    mw = min(max(mw, resource.lsl_mw), resource.hsl_mw)
    terms = f"heat rate {number(curves.heat_rates.price_at(mw), 3)} x fuel {number(fuel)} + O&M {number(om)}"
    terms = f"({terms})" if rules.multiplier_applies_to == "cost" else terms
    cost = cap.cost_term(resource, curves.heat_rates, prices, rules).price_at(mw)
    lines.append(f"cost term at {number(mw)} MW = {terms} x {number(multiplier)} = {number(cost)}")
    return [*lines, f"cap there = the higher of the two terms = {number(curves.cap.price_at(mw))}"]
