"""Which submitted offers count (Protocols 4.4.9.3.1, 4.4.11)."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from sced.basics.money import dollars
from sced.model.curve import Point
from sced.model.rules import Rules

_ROUNDING_MW = 1e-9


class Offer(NamedTuple):
    """A curve as submitted, with its points in their numbered order, or else in MW order. It may break the rules."""

    points: tuple[Point, ...]
    curve: str = "energy"
    start: datetime | None = None
    end: datetime | None = None
    expires: datetime | None = None
    fip_percent: float | None = None
    fop_percent: float | None = None
    qse: str | None = None

    def sold_by(self, qse: str | None) -> bool:
        """Whether it comes from this QSE, as far as is known."""
        return qse is None or self.qse in (None, qse)

    def in_force(self, time: datetime | None) -> bool:
        """From its start up to, but not including, its end and its expiry."""
        if time is None:
            return True
        started = self.start is None or self.start <= time
        return started and all(stop is None or time < stop for stop in (self.end, self.expires))


def offers_in_force(offers: Iterable[Offer], time: datetime | None, qse: str | None = None) -> tuple[Offer, ...]:
    """One offer for each kind of curve. Of several, the last to start wins, then the first to stop.

    Another QSE's offer displaces none of the resource's own: it is kept beside them, to be rejected.
    """

    def precedence(offer: Offer) -> tuple[float, ...]:
        stops = (-stop.timestamp() if stop else -float("inf") for stop in (offer.end, offer.expires))
        return offer.start.timestamp() if offer.start else -float("inf"), *stops

    current = sorted((offer for offer in offers if offer.in_force(time)), key=precedence)
    return tuple({(offer.curve, offer.sold_by(qse) or offer.qse): offer for offer in current}.values())


def broken_offer_rules(
    points: Sequence[Point], rules: Rules, own_floor: float | None = None, own_cap: float | None = None
) -> list[str]:
    """Each rule that an Energy Offer Curve breaks, with the value that breaks it (4.4.9.3.1)."""
    broken = [
        f"the price falls from {dollars(before)} to {dollars(after)} at {mw:g} MW (4.4.9.3.1)"
        for (_, before), (mw, after) in pairwise(points)
        if after < before
    ][:1]
    broken += [
        f"the MW fall from {before:g} to {after:g} (4.4.9.3.1)"
        for (before, _), (after, _) in pairwise(points)
        if after < before
    ][:1]
    if not rules.enforce_offer_limits:
        return broken
    if len(points) > rules.max_offer_points:
        broken.append(f"it has {len(points)} points, over the limit of {rules.max_offer_points} (4.4.9.3.1)")
    size_mw = max(abs(points[0][0]), abs(points[-1][0]), points[-1][0] - points[0][0])
    if size_mw < rules.min_offer_mw - _ROUNDING_MW:
        broken.append(f"it offers {size_mw:g} MW, under the minimum of {rules.min_offer_mw:g} MW (4.4.9.3.1)")
    prices = [price for _, price in points]
    floor = rules.offer_floor if own_floor is None else own_floor
    if min(prices) < floor:
        limit = "the offer floor" if own_floor is None else "its own floor"
        broken.append(f"{dollars(min(prices))} is below {limit} of {dollars(floor)} (4.4.9.3.1)")
    cap = rules.swcap if own_cap is None else min(own_cap, rules.swcap)
    if max(prices) > cap:
        limit = "SWCAP" if cap == rules.swcap else "its own cap"
        broken.append(f"{dollars(max(prices))} is above {limit} of {dollars(cap)} (4.4.11)")
    return broken
