"""Proxy Energy Offer Curves (Protocols 6.5.7.3(3), 4.4.8, 6.4.3)."""

from collections.abc import Mapping
from typing import NamedTuple

from sced.model.curve import Curve, Point
from sced.model.resource import Resource
from sced.model.rules import Rules
from sced.offers.cap import rmr_price
from sced.offers.dispatch_limits import held_by_status
from sced.offers.storage_proxy import extended_storage_curve, step_curve

PROXY_RULES = {
    "submitted": "Its offer covers its whole range, so nothing is added (4.4.9.3.1).",
    "partial": "Its offer covers part of its range, so it is extended to LSL and HSL (6.5.7.3(3)).",
    "output_schedule": "It follows an Output Schedule: the floor up to it, SWCAP above (6.5.7.3(3)).",
    "dsr": "Its decremental curve applies up to its schedule, its incremental curve above (6.5.7.3(3)).",
    "renewable": "It is wind or solar without an offer: the floor until its last MW (6.5.7.3(3)).",
    "rmr": "It is a Reliability Must-Run unit: all its energy is at SWCAP, or at VOLL if co-optimised (4.4.8).",
    "storage": "It is storage without an offer: the floor up to 0 MW, SWCAP above (6.5.7.3).",
    "ruc": "It was committed by RUC: its energy is priced at or above the RUC floor (6.5.7.3(3)).",
    "default_schedule": "It has no offer or schedule: its telemetered output when that began is its schedule (6.4.3).",
    "held": "It has no offer or schedule, and is held at its telemetered output (6.4.3).",
}
FROM_TELEMETRY = ("default_schedule", "held")


class Proxy(NamedTuple):
    """The curve that SCED uses, and the name of the rule that built it."""

    rule: str
    curve: Curve


def proxy_curve(
    resource: Resource, offers: Mapping[str, Curve], output_mw: float | None, rules: Rules, charge_known: bool = False
) -> Proxy | None:
    """An on-line resource's curve, from its valid offers by kind. None if there is nothing to build it from."""
    schedule_mw, energy = resource.output_schedule_mw, offers.get("energy")
    ruc = resource.status == "ONRUC"
    if ruc and not resource.rmr and rules.ruc_offer_floor != "swcap":
        return Proxy("ruc", ruc_curve(resource, energy, rules.ruc_offer_floor, rules))
    if resource.rmr or ruc:
        if schedule_mw is not None:
            return Proxy("output_schedule", output_schedule_curve(resource, schedule_mw, rules))
        rule, price = ("rmr", rmr_price(rules)) if resource.rmr else ("ruc", rules.swcap)
        return Proxy(rule, flat_curve(resource, price))
    if resource.dsr and schedule_mw is not None:
        if "inc" in offers and "dec" in offers:
            joined = dsr_offer(resource, schedule_mw, offers["dec"], offers["inc"], rules)
            return Proxy("dsr", extended_curve(resource, joined, rules))
        return Proxy("output_schedule", output_schedule_curve(resource, schedule_mw, rules))
    if resource.category == "storage" and (rules.co_optimisation or charge_known):
        return storage_proxy(resource, energy, rules)
    if energy:
        extended = extended_curve(resource, energy, rules)
        return Proxy("submitted" if extended is energy else "partial", extended)
    if resource.category in ("wind", "solar"):
        return Proxy("renewable", renewable_curve(resource, rules))
    if schedule_mw is not None:
        return Proxy("output_schedule", output_schedule_curve(resource, schedule_mw, rules))
    if output_mw is None:
        return None
    rule = "default_schedule" if takes_default_schedule(resource, rules) else "held"
    return Proxy(rule, output_schedule_curve(resource, output_mw, rules))


def storage_proxy(resource: Resource, offer: Curve | None, rules: Rules) -> Proxy:
    """Storage's own rules, which apply in a co-optimised market and wherever its state of charge is known."""
    if offer:
        extended = extended_storage_curve(resource, offer, rules)
        return Proxy("submitted" if extended is offer else "partial", extended)
    schedule_mw = resource.output_schedule_mw
    return Proxy(
        "storage" if schedule_mw is None else "output_schedule", step_curve(resource, schedule_mw or 0.0, rules)
    )


def takes_default_schedule(resource: Resource, rules: Rules) -> bool:
    """Whether, with no offer or schedule, it is given one (6.4.3). The others are held."""
    return not (resource.dsr or resource.category == "qf" or held_by_status(resource, rules))


def flat_curve(resource: Resource, price: float) -> Curve:
    return Curve([(resource.lsl_mw, price), (resource.hsl_mw, price)])


def output_schedule_curve(resource: Resource, schedule_mw: float, rules: Rules) -> Curve:
    """(LSL, floor), (S, floor + 0.01), (S + 1, SWCAP - 0.01), (HSL, SWCAP)."""
    schedule_mw = _clipped(resource, schedule_mw)
    points = [(resource.lsl_mw, rules.offer_floor)]
    if schedule_mw > resource.lsl_mw:
        points.append((schedule_mw, rules.offer_floor + rules.proxy_step_price))
    return Curve([*points, *_up_to_swcap(resource, points[-1], rules)])


def renewable_curve(resource: Resource, rules: Rules) -> Curve:
    """(LSL, floor), (HSL - 1, floor + 0.01), (HSL, SWCAP)."""
    knee_mw = resource.hsl_mw - rules.proxy_step_mw
    knee = [(knee_mw, rules.offer_floor + rules.proxy_step_price)] if knee_mw > resource.lsl_mw else []
    top = rules.swcap if rules.renewable_proxy_price == "swcap" else min(rules.renewable_proxy_price, rules.swcap)
    return Curve([(resource.lsl_mw, rules.offer_floor), *knee, (resource.hsl_mw, top)])


def extended_curve(resource: Resource, offer: Curve, rules: Rules) -> Curve:
    """An offer extended to LSL at the floor or its first price, and to HSL at SWCAP or its last (NPRR662)."""
    if offer.mw[0] <= resource.lsl_mw and offer.mw[-1] >= resource.hsl_mw:
        return offer
    points = offer.points
    if rules.partial_offer_extension == "last-price":
        above = [(resource.hsl_mw, offer.price[-1])] if resource.hsl_mw > offer.mw[-1] else []
    else:
        above = _up_to_swcap(resource, points[-1], rules)
    return Curve([*_down_to_floor(resource, points[0], rules), *points, *above])


def dsr_offer(resource: Resource, schedule_mw: float, dec: Curve, inc: Curve, rules: Rules) -> Curve:
    """The decremental curve up to the schedule, then the incremental curve from 1 MW above it.

    A gap between a curve and the schedule takes that curve's nearest price.
    """
    schedule_mw = _clipped(resource, schedule_mw)
    points = dec.between(min(dec.mw[0], schedule_mw), schedule_mw).points
    inc_start_mw = schedule_mw + rules.proxy_step_mw
    points += inc.between(inc_start_mw, max(inc.mw[-1], inc_start_mw)).points
    return Curve(points)


def dsr_curves_cross(resource: Resource, schedule_mw: float, dec: Curve, inc: Curve, rules: Rules) -> bool:
    """Whether the joined curve would fall at the schedule."""
    schedule_mw = _clipped(resource, schedule_mw)
    return dec.price_at(schedule_mw) > inc.price_after(schedule_mw + rules.proxy_step_mw)


def ruc_curve(resource: Resource, offer: Curve | None, floor: float, rules: Rules) -> Curve:
    """Each point of the unit's curve raised to the RUC floor; the floor alone if it has no offer."""
    if offer is None:
        return flat_curve(resource, floor)
    return Curve((mw, max(price, floor)) for mw, price in extended_curve(resource, offer, rules).points)


def _clipped(resource: Resource, schedule_mw: float) -> float:
    return min(max(schedule_mw, resource.lsl_mw), resource.hsl_mw)


def _down_to_floor(resource: Resource, first: Point, rules: Rules) -> list[Point]:
    mw, price = first
    if rules.partial_offer_start == "first-price":
        return [(resource.lsl_mw, price)] if resource.lsl_mw < mw else []
    points = [(resource.lsl_mw, min(rules.offer_floor, price))] if resource.lsl_mw < mw else []
    if mw - rules.proxy_step_mw > resource.lsl_mw:
        points.append((mw - rules.proxy_step_mw, min(rules.offer_floor + rules.proxy_step_price, price)))
    return points


def _up_to_swcap(resource: Resource, last: Point, rules: Rules) -> list[Point]:
    mw, price = last
    points = [(resource.hsl_mw, max(rules.swcap, price))] if resource.hsl_mw > mw else []
    if mw + rules.proxy_step_mw < resource.hsl_mw:
        points.insert(0, (mw + rules.proxy_step_mw, max(rules.swcap - rules.proxy_step_price, price)))
    return points
