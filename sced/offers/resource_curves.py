"""Everything SCED needs to know of one resource's prices: valid offers, proxy curve, cap and floor."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from sced.basics.arrays import Floats
from sced.basics.errors import Notice
from sced.model.curve import Curve, Point
from sced.model.resource import Resource
from sced.model.rules import Rules
from sced.offers import cap
from sced.offers.cap import FuelPrices
from sced.offers.dispatch_limits import held_by_status
from sced.offers.mitigation import pair
from sced.offers.proxy import dsr_curves_cross, flat_curve, proxy_curve
from sced.offers.submitted import Offer, broken_offer_rules


class CurveInputs(NamedTuple):
    """What a resource's curves depend on, besides the rules and its output."""

    resource: Resource
    offers: tuple[Offer, ...]
    heat_rates: tuple[Point, ...]
    fip: float | None
    fop: float | None
    range_mw: tuple[float, float]
    """LSL to HSL, widened to any dispatch limits that lie outside them."""
    charge_known: bool = False


@dataclass(frozen=True)
class ResourceCurves:
    """`proxy` is None for a resource that is off-line, or that has nothing to build a curve from."""

    resource: Resource
    """With the fuel shares of its offer, where that has any."""
    submitted: dict[str, Curve]
    rule: str
    proxy: Curve | None
    cap: Curve | None
    """None where it needs a fuel price that the case does not give."""
    floor: float
    heat_rates: Curve | None
    prices: FuelPrices | None
    paired_with_cap: Floats
    notices: list[Notice]

    @property
    def added_points(self) -> list[Point]:
        """The proxy curve's points that no submitted curve has."""
        submitted = {point for offer in self.submitted.values() for point in offer.points}
        return [point for point in self.proxy.points if point not in submitted] if self.proxy else []


def resource_curves(inputs: CurveInputs, output_mw: float | None, rules: Rules) -> ResourceCurves:
    """`output_mw` is the schedule that it gets if it has neither an offer nor a schedule of its own."""
    resource = inputs.resource
    floor = cap.mitigated_offer_floor(resource, rules)
    notices: list[Notice] = []
    submitted = _valid_offers(resource, inputs.offers, rules, notices) if resource.on_line else {}
    proxy = proxy_curve(resource, submitted, output_mw, rules, inputs.charge_known) if resource.on_line else None
    if resource.category == "load" and inputs.offers:
        message = "the category load has no base point, so its energy bid is not used. A controllable_load's is"
        notices.append(Notice("ignored", resource.resource, message))
    if proxy is None:
        return ResourceCurves(
            resource=resource,
            submitted={},
            rule="load" if resource.category == "load" else "off",
            proxy=None,
            cap=None,
            floor=floor,
            heat_rates=None,
            prices=None,
            paired_with_cap=pair(None, None),
            notices=notices,
        )
    notices += [] if held_by_status(resource, rules) else _no_offer_notices(resource, proxy.rule)
    for offer in inputs.offers:
        counts = offer.curve in submitted and offer.sold_by(resource.qse)
        if counts and (offer.fip_percent, offer.fop_percent) != (None, None):
            resource = resource._replace(fip_percent=offer.fip_percent, fop_percent=offer.fop_percent)
    heat_rates = _heat_rates(resource, inputs.heat_rates, rules, notices)
    needs_oil = heat_rates is not None and cap.fuel_shares(resource)[1] > 0
    priced = inputs.fip is not None and (inputs.fop is not None or not needs_oil)
    prices = FuelPrices(inputs.fip or 0.0, inputs.fop or 0.0) if priced else None
    curve = _covering(proxy.curve, *inputs.range_mw)
    if resource.category == "controllable_load":
        offer_cap: Curve | None = curve  # Its own bid, so that no method mitigates it.
    elif outright := cap.outright_cap(resource, rules):
        offer_cap = flat_curve(resource, outright[0])
    else:
        offer_cap = prices and cap.mitigated_offer_cap(resource, heat_rates, prices, rules)
    paired = pair(curve, offer_cap)
    return ResourceCurves(
        resource=resource,
        submitted=submitted,
        rule=proxy.rule,
        proxy=curve,
        cap=offer_cap,
        floor=floor,
        heat_rates=heat_rates,
        prices=prices,
        paired_with_cap=paired,
        notices=notices,
    )


def _no_offer_notices(resource: Resource, rule: str) -> list[Notice]:
    uses = {
        "held": "it is held at its telemetered output",
        "default_schedule": "its schedule is its telemetered output",
        "renewable": "it is offered at the floor until its last MW",
        "storage": "it is offered at the floor up to 0 MW and at SWCAP above",
    }
    if rule not in uses:
        return []
    lacks = "and no Output Schedule" if resource.output_schedule_mw is None else "and wind and solar follow no schedule"
    return [Notice("default", resource.resource, f"no valid offer {lacks}, so {uses[rule]} (6.4.3)")]


def broken_rules(resource: Resource, offer: Offer, rules: Rules) -> list[str]:
    """Each reason that this offer cannot count for this resource."""
    broken = broken_offer_rules(offer.points, rules, resource.offer_floor, resource.offer_cap)
    if not offer.sold_by(resource.qse):
        broken.append(f"it comes from '{offer.qse}', but the resource's QSE is '{resource.qse}' (4.4.9.3.1)")
    if offer.curve != "energy" and not (resource.dsr and resource.output_schedule_mw is not None):
        broken.append("only a Dynamically Scheduled Resource with a schedule may submit it (6.4.3)")
    return broken


def rejection(resource: Resource, kind: str, broken: list[str]) -> Notice:
    return Notice("rejected", resource.resource, f"{kind} offer rejected: {'; '.join(broken)}")


def _valid_offers(
    resource: Resource, offers: tuple[Offer, ...], rules: Rules, notices: list[Notice]
) -> dict[str, Curve]:
    """The offers that break no rule, by kind. The others are rejected, not clipped."""
    valid = {}
    for offer in offers:
        if broken := broken_rules(resource, offer, rules):
            notices.append(rejection(resource, offer.curve, broken))
        else:
            valid[offer.curve] = Curve(offer.points)
    if resource.dsr and resource.output_schedule_mw is not None and valid:
        if not ("inc" in valid and "dec" in valid):
            message = "a DSR without both an inc and a dec curve follows its Output Schedule (6.5.7.3(3))"
            notices.append(Notice("default", resource.resource, message))
        elif dsr_curves_cross(resource, resource.output_schedule_mw, valid["dec"], valid["inc"], rules):
            broken = ["at the schedule the dec curve is above the inc curve (4.4.9.3.1)"]
            notices.append(rejection(resource, "inc and dec", broken))
            del valid["inc"], valid["dec"]
    return valid


def _heat_rates(resource: Resource, points: tuple[Point, ...], rules: Rules, notices: list[Notice]) -> Curve | None:
    if not points:
        return None
    mws, rates = zip(*points, strict=True)
    rising = tuple(accumulate(rates, max))
    if rising != rates:
        notices.append(Notice("default", resource.resource, "its heat rates dip, so they are made non-decreasing"))
    matters = len(rules.capacity_factor_multipliers) > 1 and rules.mitigation != "none"
    if matters and resource.capacity_factor_percent is None:
        message = "no capacity factor, so its cap takes the lowest multiplier (4.4.9.4.1)"
        notices.append(Notice("default", resource.resource, message))
    return Curve(zip(mws, rising, strict=True))


def _covering(curve: Curve, low_mw: float, high_mw: float) -> Curve:
    """The curve held flat out to any dispatch limit that telemetry has put beyond it."""
    below = [(low_mw, curve.price[0])] if low_mw < curve.mw[0] else []
    above = [(high_mw, curve.price[-1])] if high_mw > curve.mw[-1] else []
    return Curve([*below, *curve.points, *above]) if below or above else curve
