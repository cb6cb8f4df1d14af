"""A grid file's cost functions as exact offer curves: a curve is the cost's slope."""

import math
from itertools import pairwise
from typing import NamedTuple

from sced.model.curve import Curve, Point

# Published piecewise costs are rounded, so equal slopes can dip by this share of their size.
_ROUNDED_SLOPES = 1e-4


class Cost(NamedTuple):
    """In $/h: a polynomial's terms, the highest first, or the MW and the cost of each corner in turn."""

    numbers: list[float]
    piecewise: bool = False


FREE = Cost([0.0])


def offer_from_cost(cost: Cost, lsl_mw: float, hsl_mw: float) -> tuple[list[Point], float]:
    """The offer's points and the cost at LSL, $/h. Raises ValueError for a cost that no offer can express."""
    if not all(map(math.isfinite, cost.numbers)) or (cost.piecewise and len(cost.numbers) % 2):
        raise ValueError("has missing or infinite terms")
    return (_piecewise if cost.piecewise else _polynomial)(cost.numbers, lsl_mw, hsl_mw)


def _polynomial(terms: list[float], lsl_mw: float, hsl_mw: float) -> tuple[list[Point], float]:
    *higher, square, linear, constant = [0.0, 0.0, 0.0, *terms]
    if any(higher):
        raise ValueError("has a term above the square, which no straight-line offer matches")
    if square < 0 and hsl_mw > lsl_mw:
        raise ValueError(f"is not convex: its square term is {square:g}")
    points = [(mw, 2 * square * mw + linear) for mw in (lsl_mw, hsl_mw)]
    return points, square * lsl_mw**2 + linear * lsl_mw + constant


def _piecewise(numbers: list[float], lsl_mw: float, hsl_mw: float) -> tuple[list[Point], float]:
    """Beyond its end points the cost carries on at the same slope, as in MATPOWER."""
    corners = list(dict.fromkeys(zip(numbers[::2], numbers[1::2], strict=True)))
    if not corners or any(end[0] <= start[0] for start, end in pairwise(corners)):
        raise ValueError("has points that do not rise in MW")
    points: list[Point] = []
    for (start_mw, start_cost), (end_mw, end_cost) in pairwise(corners):
        slope = (end_cost - start_cost) / (end_mw - start_mw)
        before = points[-1][1] if points else slope
        if slope < before - _ROUNDED_SLOPES * abs(before) - 1e-9:
            raise ValueError(f"is not convex: its slope falls from {before:g} to {slope:g} at {start_mw:g} MW")
        points += [(start_mw, max(slope, before)), (end_mw, max(slope, before))]
    curve, (first_mw, first_cost) = Curve(dict.fromkeys(points) or [(lsl_mw, 0.0)]), corners[0]
    return curve.between(lsl_mw, hsl_mw).points, first_cost + curve.area(first_mw, lsl_mw) - curve.area(
        lsl_mw, first_mw
    )
