"""The exact finish: Newton's method on the optimality conditions, from a linear program's answer.

Blocks leave a resource near its curve, not on it, and on a proxy curve that rises a cent over hundreds of MW
near is not enough. Each step here moves the duals so that the units' response to their prices closes the gap
in the equations. Flat stretches are given a minute slope about the last point, so that their response is
defined; the point is then moved and the process repeated until the slope has no effect.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.solver.direction import newton_direction
from sced.solver.line_search import Wishes, step_length
from sced.solver.matrix import Matrix
from sced.solver.program import Answer
from sced.solver.standard_form import AT_CORNER_MW, StandardForm
from sced.solver.supply import Supply


class Precision(NamedTuple):
    """How closely the equations are met, and the damping that keeps smaller gaps from steering the duals."""

    mw: float
    damping: float


_ADDED_SLOPE = 1e-8
# Rows that differ by a shift factor of a billionth cannot be met to the first precision; the second is for them.
_PRECISIONS = (Precision(1e-9, 1e-10), Precision(AT_CORNER_MW / 5, 1e-6))
# Duals that nothing depends on can drift along with a long step, and cost precision. A step at most doubles them.
_FIRST_REACH = 1e4
_FEW_STEPS = 10
_PRICED = 1e-3
# A gap this small that a few more steps do not close is rounding in the steps themselves.
_NEARLY_MET_MW = 3e-8


def quick_finish(form: StandardForm, start: Answer) -> Answer | None:
    """The optimum, if it is a few steps away."""
    return finish(form, start, _FEW_STEPS, _PRECISIONS[:1])


def finish(
    form: StandardForm, start: Answer, steps: int, precisions: Sequence[Precision] = _PRECISIONS
) -> Answer | None:
    """The optimum, or None if that many steps do not reach it.

    Rows that start neither at a limit nor priced as if they were are left out, until the answer moves one past a limit.
    """
    slacks = form.slacks
    last, following = slacks.prices_around(form.slack_mw(start.mw), 10 * AT_CORNER_MW)
    priced = (last != following) | (abs(start.duals - last) > _PRICED)
    priced[form.islands] = True
    answer = Answer(start.mw, np.where(priced, start.duals, last))
    while True:
        attempts = (_newton(form, priced, answer, steps, precision) for precision in precisions)
        if not (found := next(filter(None, attempts), None)):
            return None
        if priced.all():
            return found
        crossed = ~priced & (slacks.off_curve(form.slack_mw(found.mw), found.duals, AT_CORNER_MW) > 0)
        if not crossed.any():
            return found
        priced |= crossed
        answer = Answer(answer.mw, found.duals)


def _newton(form: StandardForm, priced: Mask, start: Answer, steps: int, precision: Precision) -> Answer | None:
    count = form.variables.count
    supply, matrix = Supply.joined(form.variables, form.slacks.only(priced)), form.matrix.with_equations(priced)
    mw = np.append(start.mw, form.slack_mw(start.mw)[priced]).clip(supply.low_mw, supply.high_mw)
    duals = start.duals.copy()
    precision = precision._replace(mw=precision.mw + 1e-14 * abs(mw).sum())
    for centring in range(1, steps + 1):
        wishes = _wishes(supply, mw, np.append(form.matrix.prices(duals), duals[priced]))
        gap_before_mw = form.target[priced] - matrix.times(mw[:count]) - mw[count:]
        nearly_met = 0
        while True:
            move_mw = supply.total(np.minimum(np.maximum(wishes.mw, wishes.low_mw), wishes.high_mw))
            gap_mw = gap_before_mw - matrix.times(move_mw[:count]) - move_mw[count:]
            worst_mw = abs(gap_mw).max()
            nearly_met += worst_mw <= _NEARLY_MET_MW
            if worst_mw <= precision.mw or nearly_met > _FEW_STEPS:
                break
            if (steps := steps - 1) < 0:
                return None
            duals[priced] += _step(supply, matrix, wishes, gap_mw, precision, reach=_FIRST_REACH + abs(duals).max())
        mw = (mw + move_mw).clip(supply.low_mw, supply.high_mw)
        # Offers a hair apart trade MW slowly for ever; after a few rounds they count as tied.
        if _ADDED_SLOPE * abs(move_mw).max() <= form.price_tolerance(duals) / (500 if centring < 5 else 4):
            return Answer(mw[:count], duals)
    return None


def _wishes(supply: Supply, mw: Floats, prices: Floats) -> Wishes:
    at_mw, response = mw[supply.unit], 1 / (supply.slope + _ADDED_SLOPE)
    nearest_mw = np.minimum(np.maximum(at_mw, supply.start_mw), supply.end_mw)
    price = supply.start_price + supply.slope * (nearest_mw - supply.start_mw)
    wish_mw = (prices[supply.unit] - price - _ADDED_SLOPE * (nearest_mw - at_mw)) * response
    return Wishes(wish_mw, supply.start_mw - nearest_mw, supply.end_mw - nearest_mw, response)


def _step(supply: Supply, matrix: Matrix, wishes: Wishes, gap_mw: Floats, precision: Precision, reach: float) -> Floats:
    """The change in the duals. The wishes follow it in place, more precisely than the duals could give them."""
    elasticity = supply.total(wishes.response * ((wishes.mw > wishes.low_mw) & (wishes.mw < wishes.high_mw)))
    count = supply.count - len(gap_mw)
    direction = newton_direction(matrix, elasticity[:count], elasticity[count:] + precision.damping, gap_mw)
    price_change, size = np.append(matrix.prices(direction), direction)[supply.unit], abs(direction).max()
    length = min(step_length(float(direction @ gap_mw), 0.1 * precision.mw * size, price_change, wishes), reach / size)
    wishes.mw[:] += length * price_change * wishes.response
    return length * direction
