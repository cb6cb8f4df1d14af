"""The exact finish: Newton's method on the optimality conditions, from a linear program's answer.

Blocks leave a resource near its curve, not on it, and on a proxy curve that rises a cent over hundreds of MW
near is not enough. Each step here moves the duals so that the units' response to their prices closes the gap
in the equations. Flat stretches are given a minute slope about the last point, so that their response is
defined; the point is then moved and the process repeated until the slope has no effect.
"""

import numpy as np
from scipy.linalg import cho_solve

from sced.basics.arrays import Floats, Mask
from sced.solver.program import Answer
from sced.solver.standard_form import AT_CORNER_MW, StandardForm
from sced.solver.supply import Supply

_ADDED_SLOPE = 1e-8
# How closely the equations are met, in MW, and the damping that keeps smaller gaps from steering the duals.
# Rows that differ by a shift factor of a billionth cannot be met to the first precision; the second is for them.
_PRECISIONS = ((1e-9, 1e-10), (AT_CORNER_MW / 5, 1e-6))


def finish(form: StandardForm, start: Answer, steps: int) -> Answer | None:
    """The optimum, or None if that many steps do not reach it.

    Rows that are not at a limit keep their price and are left out, until the answer moves one past a limit.
    """
    supply, resources = form.supply, form.resources
    mw = form.with_slacks(start.output_mw)
    last, following = (prices[resources:] for prices in supply.prices_around(mw, 10 * AT_CORNER_MW))
    priced = last != following
    priced[: form.islands] = True
    duals = np.where(priced, start.duals, last)
    answer = Answer(start.output_mw, duals)
    while True:
        attempts = (_newton(form, priced, answer, steps, *precision) for precision in _PRECISIONS)
        if not (found := next(filter(None, attempts), None)):
            return None
        slack_mw = form.with_slacks(found.output_mw)
        outside = (slack_mw < supply.low_mw - AT_CORNER_MW) | (slack_mw > supply.high_mw + AT_CORNER_MW)
        crossed = ~priced & ((form.off_curve(found) > 0) | outside)[resources:]
        if not crossed.any():
            return found
        priced |= crossed
        answer = Answer(answer.output_mw, found.duals)


def _newton(
    form: StandardForm, priced: Mask, start: Answer, steps: int, precision_mw: float, damping: float
) -> Answer | None:
    resources = form.resources
    units = np.append(np.ones(resources, bool), priced)
    supply, matrix, target = form.supply.only(units), form.matrix[priced], form.target[priced]
    mw = form.with_slacks(start.output_mw)[units].clip(supply.low_mw, supply.high_mw)
    duals = start.duals.copy()
    response = 1 / (supply.slope + _ADDED_SLOPE)
    gap_tolerance_mw = precision_mw + 1e-14 * abs(mw).sum()
    for centring in range(1, steps + 1):
        wish_mw, low_mw, high_mw = _wishes(supply, mw, form.prices(duals)[units], response)
        gap_before_mw = target - matrix @ mw[:resources] - mw[resources:]
        while True:
            move_mw = supply.total(wish_mw.clip(low_mw, high_mw))
            gap_mw = gap_before_mw - matrix @ move_mw[:resources] - move_mw[resources:]
            if abs(gap_mw).max() <= gap_tolerance_mw:
                break
            if (steps := steps - 1) < 0:
                return None
            elasticity = supply.total(response * ((wish_mw > low_mw) & (wish_mw < high_mw)))
            direction = _direction(matrix, elasticity, gap_mw, damping)
            price_change = np.append(direction @ matrix, direction)[supply.unit]
            gain, noise = direction @ gap_mw, 0.1 * gap_tolerance_mw * abs(direction).max()
            length = _step_length(gain, noise, price_change, response, (wish_mw, low_mw, high_mw))
            duals[priced] += length * direction
            wish_mw += length * price_change * response
        mw = (mw + move_mw).clip(supply.low_mw, supply.high_mw)
        # Offers a hair apart trade MW slowly for ever; after a few rounds they count as tied.
        tolerance = form.price_tolerance(duals) / (500 if centring < 5 else 4)
        if _ADDED_SLOPE * abs(move_mw).max() <= tolerance:
            return Answer(mw[:resources], duals)
    return None


def _wishes(supply: Supply, mw: Floats, prices: Floats, response: Floats) -> tuple[Floats, Floats, Floats]:
    """How far each segment would move at its unit's price if it had no ends, and how far it can."""
    at_mw = mw[supply.unit]
    nearest_mw = at_mw.clip(supply.start_mw, supply.end_mw)
    price = supply.start_price + supply.slope * (nearest_mw - supply.start_mw)
    wish_mw = (prices[supply.unit] - price - _ADDED_SLOPE * (nearest_mw - at_mw)) * response
    return wish_mw, supply.start_mw - nearest_mw, supply.end_mw - nearest_mw


def _direction(matrix: Floats, elasticity: Floats, gap_mw: Floats, damping: float) -> Floats:
    """The change in the duals that closes the gap if no unit meets a corner.

    Elasticities span many orders of magnitude, so the normal equations are factorised without forming them.
    """
    resources = matrix.shape[1]
    marginal = np.flatnonzero(elasticity[:resources])
    roots = matrix[:, marginal].T * np.sqrt(elasticity[marginal, None])
    triangle = np.linalg.qr(np.vstack([roots, np.diag(np.sqrt(elasticity[resources:] + damping))]), "r")
    return cho_solve((triangle, False), gap_mw, check_finite=False)


def _step_length(
    gain: float, noise: float, price_change: Floats, response: Floats, wishes: tuple[Floats, Floats, Floats]
) -> float:
    """Where along the direction the dual objective stops rising. Its slope starts at `gain`.

    A slope under `noise` is rounding in the gap, and no reason to go past the full step.
    """
    wish_mw, low_mw, high_mw = wishes
    rate = price_change * response
    moving = ((rate > 0) & (wish_mw < high_mw)) | ((rate < 0) & (wish_mw > low_mw))
    price_change, rate, wish_mw, low_mw, high_mw = (
        values[moving] for values in (price_change, rate, wish_mw, low_mw, high_mw)
    )
    now_mw = wish_mw.clip(low_mw, high_mw)

    def slope(length: float) -> float:
        return gain - price_change @ ((wish_mw + length * rate).clip(low_mw, high_mw) - now_mw)

    at_one = slope(1.0)
    if gain <= 0 or -1e-9 * gain <= at_one <= noise:
        return 1.0
    corners = np.append((low_mw - wish_mw) / rate, (high_mw - wish_mw) / rate)
    within = (corners > 0) & (corners < 1) if at_one < 0 else corners > 1
    lengths = np.sort(np.append(corners[within], [0.0, 1.0] if at_one < 0 else [1.0]))
    low, high = 0, len(lengths) - 1
    if at_one > 0:
        gain -= noise / 2
    if slope(lengths[high]) >= 0:
        return 1.0
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if slope(lengths[middle]) > 0 else (low, middle)
    before, after = slope(lengths[low]), slope(lengths[high])
    return float(lengths[low] + (lengths[high] - lengths[low]) * before / (before - after))
