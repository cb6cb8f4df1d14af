"""Which offers are in force, and which of those are valid (4.4.9.3.1, 4.4.11)."""

from collections import defaultdict
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sced.checker.curves import Points
from sced.checker.fleet import Unit, records
from sced.model.case import Case
from sced.model.rules import Rules


class Offer(NamedTuple):
    curve: str
    start: float
    end: float
    """In seconds, like `start`: the earlier of its end and its expiry."""
    points: Points
    qse: str | None
    fip_percent: float | None
    fop_percent: float | None


class OfferBook:
    def __init__(self, case: Case) -> None:
        times = {
            name: (case.offers[name] - pd.Timestamp(0, tz="UTC")).dt.total_seconds().fillna(blank)
            for name, blank in (("start", -inf), ("end", inf), ("expires", inf))
        }
        columns = ["resource", "curve", *times, "qse", "point", "mw", "price", "fip_percent", "fop_percent"]
        by_offer = defaultdict(list)
        for row in records(case.offers.assign(**times)[columns]):
            by_offer[row[:6]].append(row[6:])
        own_qse = dict(records(case.resources[["resource", "qse"]]))
        for *offer_key, qse in list(by_offer):
            # Points that name no seller belong with those of the resource's own.
            if qse is not None and own_qse[offer_key[0]] in (None, qse):
                by_offer[*offer_key, qse] += by_offer.pop((*offer_key, None), [])
        self._offers = defaultdict(list)
        for (resource, curve, start, end, expires, qse), rows in by_offer.items():
            numbered = all(number is not None for number, *_ in rows)
            rows.sort(key=lambda row: row[:3] if numbered else row[1:3])
            _, mw, price, fip_percent, fop_percent = zip(*rows, strict=True)
            offer = Offer(
                curve=curve,
                start=start,
                end=min(end, expires),
                points=tuple(zip(mw, price, strict=True)),
                qse=qse,
                fip_percent=_first_given(fip_percent),
                fop_percent=_first_given(fop_percent),
            )
            self._offers[resource].append(offer)
        for offers in self._offers.values():
            offers.sort(key=lambda offer: (-offer.start, offer.end))

    def in_force(self, resource: str, seconds: float) -> list[Offer]:
        """In order of precedence: the last to start, then the first to end."""
        return [offer for offer in self._offers.get(resource, ()) if offer.start <= seconds < offer.end]


def _first_given(cells: tuple) -> Any:
    return next((cell for cell in cells if cell is not None), None)


def valid_offers(unit: Unit, in_force: list[Offer], swcap: float, rules: Rules) -> tuple[dict[str, Offer], bool]:
    """The resource's valid offer of each kind of curve, and whether any was rejected."""
    own = [offer for offer in in_force if unit.qse is None or offer.qse in (None, unit.qse)]
    latest = {offer.curve: offer for offer in reversed(own)}
    valid = {curve: offer for curve, offer in latest.items() if _is_valid(offer.points, unit, swcap, rules)}
    if not unit.dsr or unit.output_schedule_mw is None:
        valid = {curve: offer for curve, offer in valid.items() if curve == "energy"}
    if has_both_curves(unit, valid) and _curves_cross(valid, schedule_within_limits(unit, unit.output_schedule_mw)):
        del valid["inc"], valid["dec"]
    return valid, len(valid) < len(latest) or len(own) < len(in_force)


def schedule_within_limits(unit: Unit, schedule_mw: float) -> float:
    return min(max(schedule_mw, unit.lsl_mw), unit.hsl_mw)


def has_both_curves(unit: Unit, offers: dict[str, Offer]) -> bool:
    return unit.dsr and unit.output_schedule_mw is not None and "inc" in offers and "dec" in offers


def price_on(points: Points, mw: float, side: str) -> float:
    """One curve's price, at the foot of a vertical stretch from the left and at its top from the right."""
    there = [price for at_mw, price in points if at_mw == mw]
    if there:
        return there[0] if side == "left" else there[-1]
    return float(np.interp(mw, [at_mw for at_mw, _ in points], [price for _, price in points]))


def _curves_cross(offers: dict[str, Offer], schedule_mw: float) -> bool:
    return price_on(offers["dec"].points, schedule_mw, "left") > price_on(offers["inc"].points, schedule_mw, "right")


def _is_valid(points: Points, unit: Unit, swcap: float, rules: Rules) -> bool:
    if any(next_mw < mw or next_price < price for (mw, price), (next_mw, next_price) in pairwise(points)):
        return False
    if not rules.enforce_offer_limits:
        return True
    (first_mw, lowest), (last_mw, highest) = points[0], points[-1]
    floor = rules.offer_floor if unit.offer_floor is None else unit.offer_floor
    cap = swcap if unit.offer_cap is None else min(unit.offer_cap, swcap)
    size_mw = max(abs(first_mw), abs(last_mw), last_mw - first_mw)
    return (
        len(points) <= rules.max_offer_points and floor <= lowest and highest <= cap and size_mw >= rules.min_offer_mw
    )
