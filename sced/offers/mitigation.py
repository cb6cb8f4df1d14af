"""Mitigation of a whole fleet's curves at once (Protocols 6.5.7.3(5)(b))."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats
from sced.model.curve import Curve
from sced.model.curve_set import CurveSet

_RESOURCE, _MW, _OFFER, _CAP, _LEVEL, _FLOOR = range(6)


class PairedCurves(NamedTuple):
    """Each resource's offer, and a second price at each of the same points."""

    offers: CurveSet
    price: Floats

    @staticmethod
    def of(paired: Sequence[Floats]) -> "PairedCurves":
        """From each resource's `pair`."""
        mw, offer, price = np.concatenate(paired).T
        resource = np.repeat(np.arange(len(paired)), [len(points) for points in paired])
        return PairedCurves(CurveSet(resource, mw.copy(), offer.copy()), price.copy())

    @property
    def curves(self) -> CurveSet:
        return CurveSet(self.offers.resource, self.offers.mw, self.price)


def pair(offer: Curve | None, other: Curve | None) -> Floats:
    """Rows of (MW, the offer's price, the other curve's price); the offer's own again if there is no other."""
    return np.array(offer.paired_with(other or offer) if offer else []).reshape(-1, 3)


def mitigate(caps: PairedCurves, level: Floats, floor: Floats) -> PairedCurves:
    """price(q) = max(min(offer(q), max(level, cap(q))), floor), with a level and a floor for each resource.

    In the two-step rule the level is the Reference LMP, and the floor the lower of that and the Mitigated
    Offer Floor. An infinite level leaves a resource uncapped.
    """
    offers = caps.offers
    lines = np.array(
        [offers.resource, offers.mw, offers.price, caps.price, *np.take([level, floor], offers.resource, 1)]
    )
    lines[_LEVEL:] = lines[_LEVEL:].clip(-1e15, 1e15)
    for line, other in ((_OFFER, _CAP), (_OFFER, _LEVEL), (_CAP, _LEVEL), (_OFFER, _FLOOR), (_CAP, _FLOOR)):
        lines = _with_crossings(lines, line, other)
    resource, mw, offer, cap, level, floor = lines
    price = np.maximum(np.minimum(offer, np.maximum(level, cap)), floor)
    return PairedCurves(CurveSet(resource.astype(np.intp), mw, offer), price)


def _with_crossings(lines: Floats, line: int, other: int) -> Floats:
    """Add a point wherever the two lines cross."""
    gap = lines[line] - lines[other]
    before = np.flatnonzero((gap[:-1] * gap[1:] < 0) & (lines[_RESOURCE, :-1] == lines[_RESOURCE, 1:]))
    if not len(before):
        return lines
    start, end = lines[:, before], lines[:, before + 1]
    crossing = np.minimum(start + gap[before] / (gap[before] - gap[before + 1]) * (end - start), end)
    # Both lines take one exact value there, so that a flat stretch stays exactly flat.
    crossing[line] = crossing[other] = np.where(start[line] == end[line], start[line], crossing[other])
    order = np.concatenate([np.arange(len(gap)), before]).argsort(kind="stable")
    return np.concatenate([lines, crossing], axis=1).take(order, axis=1)
