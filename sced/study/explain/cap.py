"""The arithmetic of one resource's Mitigated Offer Cap, with its numbers (4.4.9.4.1)."""

from sced.model.rules import Rules
from sced.offers import cap
from sced.offers.resource_curves import ResourceCurves


def cap_arithmetic(curves: ResourceCurves, mw: float, rules: Rules) -> list[str]:
    """The steps to the cap at `mw`."""
    resource, prices = curves.resource, curves.prices
    if outright := cap.outright_cap(resource, rules):
        return [f"The cap is {outright[0]:,.2f}: {outright[1]}."]
    if prices is None or curves.cap is None:
        return ["The case gives no fuel price, so there is no cap."]
    generic, date = cap.generic_heat_rate(resource, rules), resource.commercial_date
    basis = f"in commercial operation from {date}" if date else "no date of commercial operation"
    lines = [f"generic term = {generic:g} MMBtu/MWh ({basis}) x FIP {prices.fip:.2f} = {generic * prices.fip:,.2f}"]
    if curves.heat_rates is None:
        return [*lines, "It has no verified heat-rate curve, so that is its cap."]
    gas, oil = cap.fuel_shares(resource)
    fuel, om = cap.fuel_price(resource, prices, rules), cap.variable_om(resource, rules)
    if oil or gas != 100 or rules.fuel_adder:
        fip = f"(FIP {prices.fip:.2f} + adder {rules.fuel_adder:.2f})" if rules.fuel_adder else f"FIP {prices.fip:.2f}"
        lines.append(f"fuel = {gas:g}% x {fip}" + f" + {oil:g}% x FOP {prices.fop:.2f}" * bool(oil) + f" = {fuel:.2f}")
    if om != resource.vom:
        spread = f"({rules.quick_start_hsl_share:g} x {resource.hsl_mw:g} MW x {resource.quick_start_hours:g} h)"
        lines.append(f"O&M = {resource.vom:.2f} + start cost {resource.quick_start_cost:,.2f} / {spread} = {om:.2f}")
    factor = resource.capacity_factor_percent
    multiplier = cap.capacity_factor_multiplier(factor, rules)
    if len(rules.capacity_factor_multipliers) > 1:
        lines.append(
            f"multiplier = {multiplier:.2f}, for "
            + ("an unknown capacity factor" if factor is None else f"a capacity factor of {factor:.3g}%")
        )
    mw = min(max(mw, resource.lsl_mw), resource.hsl_mw)
    terms = f"heat rate {curves.heat_rates.price_at(mw):.3f} x fuel {fuel:.2f} + O&M {om:.2f}"
    terms = f"({terms})" if rules.multiplier_applies_to == "cost" else terms
    cost = cap.cost_term(resource, curves.heat_rates, prices, rules).price_at(mw)
    lines.append(f"cost term at {mw:,.2f} MW = {terms} x {multiplier:.2f} = {cost:,.2f}")
    return [*lines, f"cap there = the higher of the two terms = {curves.cap.price_at(mw):,.2f}"]
