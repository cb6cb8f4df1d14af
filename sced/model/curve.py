"""A price curve: (MW, $/MWh) points joined by straight lines."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise

from sced.basics.errors import InputError, Problem, quoted

Point = tuple[float, float]


@dataclass(frozen=True, slots=True, init=False)
class Curve:
    """Points non-decreasing in MW and in price. Beyond its ends a curve is held flat."""

    mw: tuple[float, ...]
    price: tuple[float, ...]

    def __init__(self, points: Iterable[Point]) -> None:
        try:
            listed = list(points)
            mw = tuple([float(point[0]) for point in listed])
            price = tuple([float(point[1]) for point in listed])
        except InputError:
            raise
        except (TypeError, ValueError, LookupError):
            raise InputError(
                Problem(f"{quoted(points)} is not a curve", "Give a list of (MW, price) points.")
            ) from None
        rising = list(mw) == sorted(mw) and list(price) == sorted(price)
        if not (listed and rising and math.isfinite(sum(mw) + sum(price))):
            remedy = "Give finite (MW, price) points, non-decreasing in both."
            raise InputError(Problem(f"{listed[:12]} is not a curve", remedy))
        object.__setattr__(self, "mw", mw)
        object.__setattr__(self, "price", price)

    @property
    def points(self) -> list[Point]:
        return list(zip(self.mw, self.price, strict=True))

    def price_at(self, mw: float) -> float:
        """The price of the last MW up to `mw`: the foot of a vertical stretch."""
        return self._between(bisect_left(self.mw, mw), mw)

    def price_after(self, mw: float) -> float:
        """The price of the next MW after `mw`: the top of a vertical stretch."""
        return self._between(bisect_right(self.mw, mw), mw)

    def _between(self, upper: int, mw: float) -> float:
        if upper == 0:
            return self.price[0]
        if upper == len(self.mw):
            return self.price[-1]
        low, high = self.price[upper - 1], self.price[upper]
        share = (mw - self.mw[upper - 1]) / (self.mw[upper] - self.mw[upper - 1])
        return high if share == 1 else min(low + share * (high - low), high)

    def between(self, low_mw: float, high_mw: float) -> Curve:
        """The curve cut, or extended flat, to run from `low_mw` to `high_mw`."""
        if high_mw <= low_mw:
            return Curve([(low_mw, self.price_at(low_mw))])
        inner = [point for point in self.points if low_mw < point[0] < high_mw]
        return Curve([(low_mw, self.price_after(low_mw)), *inner, (high_mw, self.price_at(high_mw))])

    def area(self, low_mw: float, high_mw: float) -> float:
        """The area under the curve in $/h; zero where `high_mw` is not above `low_mw`."""
        stretches = pairwise(self.between(low_mw, high_mw).points)
        return sum((end[0] - start[0]) * (start[1] + end[1]) / 2 for start, end in stretches)

    def scaled(self, factor: float, adder: float = 0.0) -> Curve:
        """Every price times `factor`, plus `adder`."""
        return Curve((mw, price * factor + adder) for mw, price in self.points)

    def at_most(self, cap: Curve | float) -> Curve:
        """The lower of this curve and `cap` at each MW of this curve's range."""
        return self._envelope(cap, min)

    def at_least(self, floor: Curve | float) -> Curve:
        """The higher of this curve and `floor` at each MW of this curve's range."""
        return self._envelope(floor, max)

    def _envelope(self, other: Curve | float, choose: Callable[[float, float], float]) -> Curve:
        paired = self.paired_with(other if isinstance(other, Curve) else Curve([(0.0, other)]))
        points = [(paired[0][0], choose(*paired[0][1:]))]
        for (mw0, own0, other0), (mw1, own1, other1) in pairwise(paired):
            price = max(choose(own1, other1), points[-1][1])
            if (own0 - other0) * (own1 - other1) < 0:
                share = (own0 - other0) / (own0 - other0 - own1 + other1)
                crossing = own0 if own0 == own1 else other0 + share * (other1 - other0)
                crossing_mw = min(mw0 + share * (mw1 - mw0), mw1)
                points.append((crossing_mw, min(max(crossing, points[-1][1]), price)))
            points.append((mw1, price))
        return Curve(dict.fromkeys(points))

    def paired_with(self, other: Curve) -> list[tuple[float, float, float]]:
        """(MW, own price, other's price) at every corner of either curve within this one's range."""
        if other.price[0] == other.price[-1]:
            return [(mw, price, other.price[0]) for mw, price in self.points]
        paired = []
        for mw in sorted({*self.mw, *(mw for mw in other.mw if self.mw[0] < mw < self.mw[-1])}):
            foot = (mw, self.price_at(mw), other.price_at(mw))
            top = (mw, self.price_after(mw), other.price_after(mw))
            paired += [foot] if foot == top else [foot, top]
        return paired
