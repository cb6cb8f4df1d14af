"""Proxy Energy Bid/Offer Curves for storage (Protocols 6.5.7.3), which keep it idle unless it has asked otherwise."""

from sced.model.curve import Curve, Point
from sced.model.resource import Resource
from sced.model.rules import Rules


def step_curve(resource: Resource, schedule_mw: float, rules: Rules) -> Curve:
    """The floor up to the schedule, and SWCAP above it. With no Output Schedule that is 0 MW."""
    step_mw = min(max(schedule_mw, resource.lsl_mw), resource.hsl_mw)
    below = [(resource.lsl_mw, rules.offer_floor), (step_mw, rules.offer_floor)] if step_mw > resource.lsl_mw else []
    above = [(step_mw, rules.swcap), (resource.hsl_mw, rules.swcap)] if step_mw < resource.hsl_mw else []
    return Curve(below + above or [(step_mw, rules.offer_floor)])


def extended_storage_curve(resource: Resource, offer: Curve, rules: Rules) -> Curve:
    """A gap takes the offer's nearest price as far as 0 MW. Beyond that it takes the floor below, and SWCAP above."""
    if offer.mw[0] <= resource.lsl_mw and offer.mw[-1] >= resource.hsl_mw:
        return offer
    first, last = offer.points[0], offer.points[-1]
    points = [*_gap_below(resource.lsl_mw, first, rules), *offer.points, *_gap_above(resource.hsl_mw, last, rules)]
    return Curve(dict.fromkeys(points))


def _gap_below(lsl_mw: float, first: Point, rules: Rules) -> list[Point]:
    mw, price = first
    step_mw, floor = min(mw, max(lsl_mw, 0.0)), min(rules.offer_floor, price)
    return ([(lsl_mw, floor), (step_mw, floor)] if lsl_mw < step_mw else []) + [(step_mw, price)]


def _gap_above(hsl_mw: float, last: Point, rules: Rules) -> list[Point]:
    mw, price = last
    step_mw, cap = max(mw, min(hsl_mw, 0.0)), max(rules.swcap, price)
    return [(step_mw, price)] + ([(step_mw, cap), (hsl_mw, cap)] if hsl_mw > step_mw else [])
