"""The one dispatch chosen from all those of least cost.

Offers come before penalties, then the lower unmitigated offer, then shares in proportion to the tied MW.
A service's shortage counts as a penalty, and awards share as base points do.
Each rule is a dispatch of its own: the tied units, within their tied ranges, at new prices.
"""

from dataclasses import replace

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.basics.errors import SolverError
from sced.solver.finish import finish
from sced.solver.matrix import NEGLIGIBLE, Matrix
from sced.solver.program import Answer
from sced.solver.standard_form import AT_CORNER_MW, StandardForm
from sced.solver.supply import Supply

_STEPS = 1000
_PLAY_MW = AT_CORNER_MW / 5


def break_ties(form: StandardForm, optimum: Answer, unmitigated: Supply) -> Floats:
    """The values of the variables that the tie rules choose. `unmitigated` has a curve for each."""
    original, first_duals, mw = form, optimum.duals, optimum.mw.copy()
    free = np.ones(len(mw), bool)
    shortage = np.arange(len(mw)) >= len(mw) - len(form.target[form.services])
    for rule in ("offers before penalties", "lower offer", "pro rata"):
        tolerance, slack_mw = form.price_tolerance(optimum.duals), form.slack_mw(optimum.mw)
        tied = _tied_ranges(form.variables, optimum.mw, form.matrix.prices(optimum.duals), tolerance)
        slacks = _tied_ranges(form.slacks, slack_mw, optimum.duals, tolerance)
        movable = tied.high_mw > tied.low_mw
        if _only_one_dispatch(form.matrix, slacks.high_mw == slacks.low_mw, movable):
            break
        free[free] = movable
        tied, matrix = tied.only(movable), form.matrix.with_variables(movable)
        target = matrix.times(mw[free]) + slack_mw
        start = Answer(mw[free], np.zeros(len(target)))
        if rule == "offers before penalties":
            variables, slacks = _flat(tied, shortage[free]), original.slacks.between(slacks.low_mw, slacks.high_mw)
            slacks = replace(slacks, start_price=np.sign(slacks.start_price))
        elif rule == "lower offer":
            variables, slacks = unmitigated.only(free).between(tied.low_mw, tied.high_mw), _flat(slacks)
            start = Answer(mw[free], first_duals)
        else:
            variables, slacks = _flat(tied), _flat(slacks)
            variables = replace(variables, slope=1 / variables.width_mw)
        form = form._replace(variables=variables, slacks=slacks, matrix=matrix, target=target)
        chosen = finish(form, start, _STEPS) or finish(_loosened(form), start, _STEPS)
        if chosen is None:
            raise SolverError(f"the tie rule '{rule}' did not converge")
        optimum, mw[free] = chosen, chosen.mw
    return mw


def _loosened(form: StandardForm) -> StandardForm:
    """The form with a hair of play in each equation.

    Two rows that differ by a shift factor of a billionth cannot both be held exactly while MW are shared.
    """
    fixed = form.slacks.low_mw == form.slacks.high_mw
    play = Supply.steps(form.slacks.low_mw[fixed, None] + [-_PLAY_MW, _PLAY_MW], np.zeros((fixed.sum(), 1)))
    return form._replace(slacks=form.slacks.with_units(fixed, play))


def _tied_ranges(supply: Supply, mw: Floats, prices: Floats, tolerance: float) -> Supply:
    """Each unit's curve over the flat stretch that lies at its price; no range at all if there is none."""
    price = prices[supply.unit]
    at_price = (abs(supply.start_price - price) <= tolerance) & (abs(supply.end_price - price) <= tolerance)
    at_price &= supply.width_mw > AT_CORNER_MW
    low_mw, high_mw = mw.copy(), mw.copy()
    np.minimum.at(low_mw, supply.unit[at_price], supply.start_mw[at_price])
    np.maximum.at(high_mw, supply.unit[at_price], supply.end_mw[at_price])
    return supply.between(low_mw, high_mw)


def _only_one_dispatch(matrix: Matrix, held: Mask, movable: Mask) -> bool:
    """Whether the equations whose slack is fixed leave the tied variables no way to move."""
    effects = matrix.free_moves(held, movable)
    moves, equations = effects.shape
    return moves == 0 or (moves <= equations and np.linalg.matrix_rank(effects, tol=NEGLIGIBLE) == moves)


def _flat(ranges: Supply, price: Mask | float = 0.0) -> Supply:
    """Each unit at one price over its range."""
    return Supply.steps(np.column_stack([ranges.low_mw, ranges.high_mw]), (np.zeros(ranges.count) + price)[:, None])
