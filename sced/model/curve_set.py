"""Many curves in flat arrays, so that a whole fleet is worked on at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from sced.basics.arrays import Floats, Ints
from sced.model.curve import Curve


@dataclass(frozen=True)
class CurveSet:
    """Points in order of resource and MW. `resource` is a position in the case's resources."""

    resource: Ints
    mw: Floats
    price: Floats

    @staticmethod
    def of(curves: Sequence[Curve | None]) -> CurveSet:
        """One curve, or None, for each resource."""
        given = [curve for curve in curves if curve]
        return CurveSet(
            np.repeat(np.arange(len(curves)), [len(curve.mw) if curve else 0 for curve in curves]),
            np.fromiter(chain.from_iterable(curve.mw for curve in given), float),
            np.fromiter(chain.from_iterable(curve.price for curve in given), float),
        )

    def curve(self, resource: int) -> Curve | None:
        own = slice(*np.searchsorted(self.resource, [resource, resource + 1]))
        points = list(zip(self.mw[own], np.maximum.accumulate(self.price[own]), strict=True))
        return Curve(points) if points else None

    def simplified(self) -> CurveSet:
        """The same curves without repeated points or points that lie on a straight stretch."""
        keep = np.ones(len(self.mw), bool)
        keep[1:] = (np.diff(self.resource) != 0) | (np.diff(self.mw) != 0) | (np.diff(self.price) != 0)
        resource, mw, price = self.resource[keep], self.mw[keep], self.price[keep]
        run, rise = np.diff(mw), np.diff(price)
        before, after = run[:-1] * rise[1:], run[1:] * rise[:-1]
        corner = np.ones(len(mw), bool)
        corner[1:-1] = (resource[:-2] != resource[2:]) | (abs(before - after) > 1e-10 * abs(before + after))
        return CurveSet(resource[corner], mw[corner], price[corner])
