"""Proxy Energy Offer Curves (6.5.7.3(3), 4.4.8, 6.4.3)."""

from dataclasses import dataclass

from sced.checker.curves import Points
from sced.checker.fleet import Unit
from sced.checker.offers import Offer, has_both_curves, price_on, schedule_within_limits
from sced.model.rules import Rules


@dataclass(frozen=True)
class Proxies:
    """The curves of one resource."""

    unit: Unit
    swcap: float
    voll: float
    rules: Rules

    def chosen(self, offers: dict[str, Offer]) -> tuple[str, Points] | None:
        """The name of the first rule that fits, and its curve. None for a resource with nothing to go on."""
        unit, schedule_mw = self.unit, self.unit.output_schedule_mw
        at_swcap = unit.rmr or (unit.status == "ONRUC" and self.rules.ruc_offer_floor == "swcap")
        if at_swcap and schedule_mw is not None:
            return "output_schedule", self.scheduled(schedule_mw)
        if unit.rmr:
            return "rmr", self._flat(self.voll if self.rules.rmr_offer_price == "voll" else self.swcap)
        if unit.status == "ONRUC":
            return "ruc", self._committed(offers.get("energy"))
        storage = unit.soc_mwh is not None or (unit.category == "storage" and self.rules.co_optimisation)
        if storage and not (unit.dsr and schedule_mw is not None):
            return self._storage(offers.get("energy"))
        return self._ordinary(offers)

    def _storage(self, offer: Offer | None) -> tuple[str, Points]:
        """At the floor up to its schedule or zero, and at SWCAP above. An offer's end prices extend to zero."""
        unit, floor, schedule_mw = self.unit, self.rules.offer_floor, self.unit.output_schedule_mw
        if offer is None:
            edge_mw = schedule_within_limits(unit, schedule_mw or 0.0)
            step = ((unit.lsl_mw, floor), (edge_mw, floor), (edge_mw, self.swcap), (unit.hsl_mw, self.swcap))
            return "storage" if schedule_mw is None else "output_schedule", step
        (first_mw, first_price), (last_mw, last_price) = offer.points[0], offer.points[-1]
        low_mw, high_mw = max(min(first_mw, 0.0), unit.lsl_mw), min(max(last_mw, 0.0), unit.hsl_mw)
        points = covering(offer.points, low_mw, high_mw)
        if unit.lsl_mw < low_mw:
            points = ((unit.lsl_mw, min(floor, first_price)), (low_mw, min(floor, first_price)), *points)
        if high_mw < unit.hsl_mw:
            points = (*points, (high_mw, max(self.swcap, last_price)), (unit.hsl_mw, max(self.swcap, last_price)))
        return "submitted" if points == offer.points else "partial", points

    def _ordinary(self, offers: dict[str, Offer]) -> tuple[str, Points] | None:
        unit, schedule_mw = self.unit, self.unit.output_schedule_mw
        if has_both_curves(unit, offers):
            return "dsr", self._dynamic(offers["dec"].points, offers["inc"].points)
        if unit.dsr and schedule_mw is not None:
            return "output_schedule", self.scheduled(schedule_mw)
        if "energy" in offers:
            points = offers["energy"].points
            covers = points[0][0] <= unit.lsl_mw and points[-1][0] >= unit.hsl_mw
            return "submitted" if covers else "partial", self._extended(points)
        if unit.category in ("wind", "solar"):
            return "renewable", self._renewable()
        if schedule_mw is not None:
            return "output_schedule", self.scheduled(schedule_mw)
        return None

    def _flat(self, price: float) -> Points:
        return (self.unit.lsl_mw, price), (self.unit.hsl_mw, price)

    def _committed(self, offer: Offer | None) -> Points:
        """Committed by RUC: all at SWCAP, or else with each price raised to the RUC floor."""
        floor = self.rules.ruc_offer_floor
        if floor == "swcap":
            return self._flat(self.swcap)
        if offer is None:
            return self._flat(floor)
        return tuple((mw, max(price, floor)) for mw, price in self._extended(offer.points))

    def scheduled(self, schedule_mw: float) -> Points:
        """At the floor up to an Output Schedule, and at SWCAP above it."""
        unit, rules = self.unit, self.rules
        schedule_mw = schedule_within_limits(unit, schedule_mw)
        points = [(unit.lsl_mw, rules.offer_floor)]
        if unit.lsl_mw < schedule_mw:
            points.append((schedule_mw, rules.offer_floor + rules.proxy_step_price))
        return (*points, *self._up_to_swcap(points[-1]))

    def _renewable(self) -> Points:
        unit, rules = self.unit, self.rules
        top = self.swcap if rules.renewable_proxy_price == "swcap" else min(rules.renewable_proxy_price, self.swcap)
        below = self._down_to_floor((unit.hsl_mw, top)) or [(unit.lsl_mw, min(rules.offer_floor, top))]
        return (*below, (unit.hsl_mw, top))

    def _dynamic(self, decremental: Points, incremental: Points) -> Points:
        """A DSR's decremental curve up to its schedule, and its incremental curve from a step above that."""
        schedule_mw = schedule_within_limits(self.unit, self.unit.output_schedule_mw)
        above_mw = schedule_mw + self.rules.proxy_step_mw
        points = [point for point in decremental if point[0] < schedule_mw]
        points.append((schedule_mw, price_on(decremental, schedule_mw, "left")))
        points.append((above_mw, price_on(incremental, above_mw, "right")))
        points += [point for point in incremental if point[0] > above_mw]
        return self._extended(tuple(points))

    def _extended(self, points: Points) -> Points:
        """A curve that covers part of the range, taken down to LSL and up to HSL."""
        (last_mw, last_price), hsl_mw = points[-1], self.unit.hsl_mw
        if self.rules.partial_offer_extension == "last-price":
            above = [(hsl_mw, last_price)] if hsl_mw > last_mw else []
        else:
            above = self._up_to_swcap(points[-1])
        if self.rules.partial_offer_start == "first-price":
            return covering((*points, *above), self.unit.lsl_mw, hsl_mw)
        return (*self._down_to_floor(points[0]), *points, *above)

    def _down_to_floor(self, first: tuple[float, float]) -> list[tuple[float, float]]:
        (mw, price), rules, lsl_mw = first, self.rules, self.unit.lsl_mw
        points = [(lsl_mw, min(rules.offer_floor, price))] if lsl_mw < mw else []
        if lsl_mw < mw - rules.proxy_step_mw:
            points.append((mw - rules.proxy_step_mw, min(rules.offer_floor + rules.proxy_step_price, price)))
        return points

    def _up_to_swcap(self, last: tuple[float, float]) -> list[tuple[float, float]]:
        (mw, price), rules, hsl_mw = last, self.rules, self.unit.hsl_mw
        points = []
        if mw + rules.proxy_step_mw < hsl_mw:
            points.append((mw + rules.proxy_step_mw, max(self.swcap - rules.proxy_step_price, price)))
        if mw < hsl_mw:
            points.append((hsl_mw, max(self.swcap, price)))
        return points


def covering(points: Points, low_mw: float, high_mw: float) -> Points:
    """The curve, held flat out to any limit that lies beyond it."""
    below = [(low_mw, points[0][1])] if low_mw < points[0][0] else []
    above = [(high_mw, points[-1][1])] if high_mw > points[-1][0] else []
    return (*below, *points, *above)
