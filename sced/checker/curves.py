"""A rising curve for each resource, all in one set of arrays. Each is held flat beyond its ends."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, Literal

import numpy as np

from sced.basics.arrays import Floats, Ints, Mask

Points = tuple[tuple[float, float], ...]
"""One curve's (MW, price) points."""
Side = Literal["left", "right"]


class Curves:
    """Points in order of resource, then MW, then price. Resources are numbered from zero, and each has a point."""

    def __init__(self, resource: Ints, mw: Floats, price: Floats) -> None:
        self.resource, self.mw, self.price = resource, mw, price
        self.first = np.flatnonzero(np.diff(resource, prepend=-1))
        self.last = np.flatnonzero(np.diff(resource, append=-1))

    @staticmethod
    def of(curves: Sequence[Points]) -> "Curves":
        mw, price = np.fromiter(chain.from_iterable(chain.from_iterable(curves)), float).reshape(-1, 2).T
        return Curves(np.repeat(range(len(curves)), [len(points) for points in curves]), mw, price)

    @staticmethod
    def sorted(resource: Ints, mw: Floats, price: Floats) -> "Curves":
        order = np.lexsort((price, mw, resource))
        return Curves(resource[order], mw[order], price[order])

    @cached_property
    def _keys(self) -> np.ndarray:
        # Complex numbers sort by their real part and then their imaginary one, so one search serves all curves.
        return self.resource + 1j * self.mw

    def price_at(self, mw: Floats, side: Side, resource: Ints | None = None) -> Floats:
        """Each resource's price at its `mw`: the foot of a vertical stretch from the left, its top from the right."""
        resource = np.arange(len(self.first)) if resource is None else resource
        found = np.searchsorted(self._keys, resource + 1j * mw, side)
        first, last = self.first[resource], self.last[resource]
        before, after = (found - 1).clip(first, last), found.clip(first, last)
        width = self.mw[after] - self.mw[before]
        share = np.divide(mw - self.mw[before], width, out=np.zeros(len(width)), where=width > 0)
        return self.price[before] + share * (self.price[after] - self.price[before])

    def mw_at(self, price: Floats, side: Side) -> Floats:
        """Where each curve meets a price: the start of a flat stretch from the left, its end from the right."""
        mw = Curves(self.resource, self.price, self.mw).price_at(price, side)
        return np.select([price < self.price[self.first], price > self.price[self.last]], [-np.inf, np.inf], mw)

    def passes_through(self, resource: Ints, mw: Floats, price: Floats, near_mw: float, near_price: float) -> Mask:
        below, above = self.price_at(mw - near_mw, "left", resource), self.price_at(mw + near_mw, "right", resource)
        return (below - near_price <= price) & (price <= above + near_price)

    def at_least(self, price: Floats) -> "Curves":
        return self._combined(Curves(np.arange(len(price)), self.mw[self.first], price), np.maximum)

    def at_most(self, other: "Curves", where: Mask) -> "Curves":
        """The lower of the two curves for the resources in `where`. The rest are unchanged."""
        out_of_reach = np.where(where[other.resource], other.price, self.price.max())
        return self._combined(Curves(other.resource, other.mw, out_of_reach), np.minimum)

    def _combined(self, other: "Curves", pick: Callable[[Any, Any], Floats]) -> "Curves":
        """Over this curve's range, with a point wherever either bends or the two cross."""
        inside_mw = other.mw.clip(self.mw[self.first][other.resource], self.mw[self.last][other.resource])
        bends = np.unique(np.append(self._keys, other.resource + 1j * inside_mw))
        resource, mw = bends.real.astype(int), bends.imag
        own, others = (
            np.column_stack([curves.price_at(mw, "left", resource), curves.price_at(mw, "right", resource)]).ravel()
            for curves in (self, other)
        )
        resource, mw, gap = resource.repeat(2), mw.repeat(2), own - others
        at = np.flatnonzero((resource[:-1] == resource[1:]) & (gap[:-1] * gap[1:] < 0))
        share = gap[at] / (gap[at] - gap[at + 1])
        resource = np.insert(resource, at + 1, resource[at])
        mw = np.insert(mw, at + 1, np.minimum(mw[at] + share * (mw[at + 1] - mw[at]), mw[at + 1]))
        price = np.insert(pick(own, others), at + 1, own[at] + share * (own[at + 1] - own[at]))
        new = np.append(True, (np.diff(resource) != 0) | (np.diff(mw) != 0) | (np.diff(price) != 0))
        return Curves(resource[new], mw[new], price[new])

    def stretches(self, low_mw: Floats, high_mw: Floats) -> tuple[Ints, Floats, Floats, Floats]:
        """The straight stretches between two MW: each one's resource, width, first price and last price."""
        everyone = np.arange(len(low_mw))
        inside_mw = self.mw.clip(low_mw[self.resource], high_mw[self.resource])
        bends = np.unique(np.r_[self.resource + 1j * inside_mw, everyone + 1j * low_mw, everyone + 1j * high_mw])
        resource, mw = bends.real.astype(int), bends.imag
        at = np.flatnonzero(resource[:-1] == resource[1:])
        first, last = self.price_at(mw[at], "right", resource[at]), self.price_at(mw[at + 1], "left", resource[at])
        return resource[at], mw[at + 1] - mw[at], first, last

    def area(self, from_mw: Floats, to_mw: Floats) -> Floats:
        resource, width_mw, first, last = self.stretches(from_mw, to_mw)
        return np.bincount(resource, width_mw * (first + last) / 2, len(from_mw)).astype(float)
