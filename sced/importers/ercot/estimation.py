"""Shift factors from prices, by least squares on: lambda - LMP = sum over constraints of factor x shadow price."""

from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats, Ints, Mask

LEAST_RUNS = 3
"""Fewer fit any prices, and leave nothing to check the fit with."""
LARGEST_STANDARD_ERROR = 0.02
"""The shift factor from which the competitiveness test counts a resource."""
_ROUNDING = 0.01 / 12**0.5
"""The standard error of a price that is rounded to the cent."""
_TANGLED = 10
"""A constraint is tangled with others when they make its standard error this many times what it would be."""


class Estimate(NamedTuple):
    """Arrays are by constraint."""

    factors: Floats
    """By constraint and node. NaN where the node's own prices are too few to tell."""
    fitted: Floats
    """The same, with a value in every cell: together they explain the prices, if not each alone."""
    standard_error: Floats
    """Of each of its factors."""
    covariance: Floats
    """Between the factors of two constraints at one node."""
    twin: Ints
    """The constraint that it is hardest to tell from, or -1 if none is near."""


def estimate(shadow_prices: Floats, congestion: Floats) -> Estimate:
    """`shadow_prices` is by run and constraint. `congestion` is lambda - LMP by run and node, or NaN."""
    count = shadow_prices.shape[1]
    fitted, shown = np.zeros((count, congestion.shape[1])), np.zeros((count, congestion.shape[1]), bool)
    priced = ~np.isnan(congestion)
    # Nodes come and go. Those that have prices in the same runs are fitted together.
    patterns, pattern_of_node = np.unique(priced, axis=1, return_inverse=True)
    for at, runs in enumerate(patterns.T):
        nodes = pattern_of_node.ravel() == at
        inverse, covariance = _inverted(shadow_prices[runs])
        fitted[:, nodes] = inverse @ congestion[np.ix_(runs, nodes)]
        shown[:, nodes] = (_ROUNDING * np.sqrt(covariance.diagonal()) <= LARGEST_STANDARD_ERROR)[:, None]
    price_error = price_errors(shadow_prices > 0, congestion - shadow_prices @ fitted)
    covariance = _inverted(shadow_prices)[1]
    spread = np.sqrt(covariance.diagonal())
    size, noise = np.linalg.norm(shadow_prices, axis=0), np.fmax(price_error, _ROUNDING)
    likeness = abs(covariance) * size * ~np.eye(count, dtype=bool)
    return Estimate(
        factors=np.where(shown, fitted, np.nan),
        fitted=fitted,
        standard_error=noise * spread,
        covariance=covariance * np.outer(noise, noise),
        twin=np.where(spread * size > _TANGLED, likeness.argmax(axis=1), -1),
    )


def price_errors(binds: Mask, residual: Floats) -> Floats:
    """For each constraint, the root mean square of the residual over the runs in which it binds."""
    squares, cells = binds.T @ np.nansum(residual**2, axis=1), binds.T @ (~np.isnan(residual)).sum(axis=1)
    return np.sqrt(np.divide(squares, cells, out=np.full(len(cells), np.nan), where=cells > 0))


def _inverted(shadow_prices: Floats) -> tuple[Floats, Floats]:
    """The matrix that takes prices to factors, and the factors' covariance for prices with an error of $1.

    A slight ridge states that no factor is much above 1. So what the runs cannot show gets an error of about 1,
    which does not spread to the constraints that have only a trace of a part in it.
    """
    runs, count = shadow_prices.shape
    left, singular, right = np.linalg.svd(np.vstack([shadow_prices, np.zeros((count, count))]), False)
    directions = right.T / (singular**2 + _ROUNDING**2)
    return (directions * singular) @ left[:runs].T, directions @ right
