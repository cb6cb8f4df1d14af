"""Supply curves as straight segments in flat arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from sced.basics.arrays import Floats, Ints, Mask
from sced.model.curve_set import CurveSet


@dataclass(frozen=True)
class Supply:
    """Each unit's range, covered by segments of some width in order of unit and MW.

    A unit is anything with a rising price: a resource, an award, an island's imbalance, or a constraint's flow.
    """

    low_mw: Floats
    high_mw: Floats
    unit: Ints
    start_mw: Floats
    end_mw: Floats
    start_price: Floats
    slope: Floats

    @staticmethod
    def of(curves: CurveSet, low_mw: Floats, high_mw: Floats) -> Supply:
        """The part of each curve between the limits."""
        (first,) = ((curves.resource[1:] == curves.resource[:-1]) & (curves.mw[1:] > curves.mw[:-1])).nonzero()
        start_mw, end_mw = curves.mw[first], curves.mw[first + 1]
        slope = (curves.price[first + 1] - curves.price[first]).clip(0) / (end_mw - start_mw)
        whole = Supply(
            low_mw=low_mw,
            high_mw=high_mw,
            unit=curves.resource[first],
            start_mw=start_mw,
            end_mw=end_mw,
            start_price=curves.price[first],
            slope=slope,
        )
        return whole.between(low_mw, high_mw)

    @staticmethod
    def steps(edges_mw: Floats, prices: Floats) -> Supply:
        """A unit for each row: flat at each price between one edge and the next."""
        unit = np.repeat(np.arange(len(prices)), prices.shape[1])
        ends = edges_mw[:, :-1].ravel(), edges_mw[:, 1:].ravel()
        whole = Supply(edges_mw[:, 0], edges_mw[:, -1], unit, *ends, prices.ravel(), np.zeros(prices.size))
        return whole.between(whole.low_mw, whole.high_mw)

    @staticmethod
    def joined(*parts: Supply) -> Supply:
        """The units of one part after those of another."""
        parts = tuple(part for part in parts if part.count) or parts[:1]
        if len(parts) == 1:
            return parts[0]
        firsts = accumulate((part.count for part in parts[:-1]), initial=0)
        unit = np.concatenate([part.unit + first for part, first in zip(parts, firsts, strict=True)])
        names = ("low_mw", "high_mw", "start_mw", "end_mw", "start_price", "slope")
        return Supply(unit=unit, **{name: np.concatenate([getattr(part, name) for part in parts]) for name in names})

    @property
    def count(self) -> int:
        return len(self.low_mw)

    @cached_property
    def width_mw(self) -> Floats:
        return self.end_mw - self.start_mw

    @cached_property
    def end_price(self) -> Floats:
        return self.start_price + self.slope * self.width_mw

    def between(self, low_mw: Floats, high_mw: Floats) -> Supply:
        """The same curves within narrower limits."""
        start_mw = np.maximum(self.start_mw, low_mw[self.unit])
        end_mw = np.minimum(self.end_mw, high_mw[self.unit])
        price = self.start_price + self.slope * (start_mw - self.start_mw)
        kept = end_mw > start_mw
        return Supply(
            low_mw=low_mw,
            high_mw=high_mw,
            unit=self.unit[kept],
            start_mw=start_mw[kept],
            end_mw=end_mw[kept],
            start_price=price[kept],
            slope=self.slope[kept],
        )

    def segments(self, kept: Mask) -> Supply:
        """Only these segments, which may leave gaps in the units' ranges."""
        return replace(
            self, **{name: getattr(self, name)[kept] for name in ("unit", "start_mw", "end_mw", "start_price", "slope")}
        )

    def only(self, units: Mask) -> Supply:
        """Some of the units, numbered afresh."""
        if units.all():
            return self
        kept = units[self.unit]
        segments = (values[kept] for values in (self.start_mw, self.end_mw, self.start_price, self.slope))
        return Supply(self.low_mw[units], self.high_mw[units], (units.cumsum() - 1)[self.unit[kept]], *segments)

    def with_units(self, units: Mask, other: Supply) -> Supply:
        """These units, which must have no segments, replaced by those of `other`."""
        low_mw, high_mw = self.low_mw.copy(), self.high_mw.copy()
        low_mw[units], high_mw[units] = other.low_mw, other.high_mw
        unit = np.append(self.unit, np.flatnonzero(units)[other.unit])
        order = np.argsort(unit, kind="stable")
        names = ("start_mw", "end_mw", "start_price", "slope")
        segments = (np.append(getattr(self, name), getattr(other, name))[order] for name in names)
        return Supply(low_mw, high_mw, unit[order], *segments)

    def total(self, by_segment: Floats | Mask) -> Floats:
        return np.bincount(self.unit, by_segment, self.count).astype(float, copy=False)

    def output_at(self, price: Floats) -> Floats:
        """The least MW at which each unit's curve reaches its price."""
        above = price[self.unit] - self.start_price
        return self.low_mw + self.total((above / np.maximum(self.slope, 1e-200)).clip(0, self.width_mw))

    def prices_around(self, mw: Floats, margin_mw: float) -> tuple[Floats, Floats]:
        """The price of each unit's last MW and of its next; infinite at its limits.

        Corners within `margin_mw` count as reached.
        """
        at_mw = mw[self.unit]
        price = self.start_price + self.slope * np.minimum(np.maximum(at_mw - self.start_mw, 0), self.width_mw)
        last, following = np.full(self.count, -np.inf), np.full(self.count, np.inf)
        begun, unfinished = at_mw > self.start_mw + margin_mw, at_mw < self.end_mw - margin_mw
        np.maximum.at(last, self.unit[begun], price[begun])
        np.minimum.at(following, self.unit[unfinished], price[unfinished])
        return last, following

    def off_curve(self, mw: Floats, price: Floats, margin_mw: float) -> Floats:
        """How far each unit's price is from its curve at these MW; infinite for one outside its range."""
        last, following = self.prices_around(mw, margin_mw)
        outside = (mw < self.low_mw - margin_mw) | (mw > self.high_mw + margin_mw)
        return np.where(outside, np.inf, np.maximum(last - price, price - following).clip(0))

    def cost(self, mw: Floats) -> Floats:
        """The area under each unit's curve from its lower limit, $/h."""
        taken_mw = (mw[self.unit] - self.start_mw).clip(0, self.width_mw)
        return self.total(taken_mw * (self.start_price + self.slope * taken_mw / 2))
