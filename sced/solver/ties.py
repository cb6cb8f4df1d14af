"""The one dispatch chosen from all those of least cost.

Offers come before penalties, then the lower unmitigated offer, then shares in proportion to the tied MW.
A service's shortage counts as a penalty, and awards share as base points do.
Each rule is a dispatch of its own: the tied units, within their tied ranges, at new prices.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.basics.errors import SolverError
from sced.solver.finish import finish, quick_finish
from sced.solver.interior import interior_point
from sced.solver.matrix import NEGLIGIBLE, Matrix
from sced.solver.program import Answer
from sced.solver.standard_form import AT_CORNER_MW, StandardForm
from sced.solver.supply import Supply

_STEPS = 1000
_PLAY_MW = AT_CORNER_MW / 5


def break_ties(form: StandardForm, optimum: Answer, unmitigated: Supply) -> Floats:
    """The values of the variables that the tie rules choose. `unmitigated` has a curve for each."""
    mw, tie = optimum.mw.copy(), _tie(form, optimum, np.ones(len(optimum.mw), bool))
    shortage = np.arange(len(mw)) >= len(mw) - len(form.target[form.services])
    if tie and (shortage[tie.free].any() or tie.form.slacks.start_price.any()):
        signs = replace(tie.form.slacks, start_price=np.sign(tie.form.slacks.start_price))
        tie = _settled(tie, mw, _flat(tie.form.variables, shortage[tie.free]), signs, rule="offers before penalties")
    if tie:
        tied = tie.form.variables
        offers = unmitigated.only(tie.free).between(tied.low_mw, tied.high_mw)
        if not (np.array_equal(offers.start_price, tied.start_price) and np.array_equal(offers.slope, tied.slope)):
            tie = _settled(tie, mw, offers, _flat(tie.form.slacks), rule="lower offer")
    if tie:
        shares = _flat(tie.form.variables)
        mw[tie.free] = _solved(
            tie.form._replace(variables=replace(shares, slope=1 / shares.width_mw), slacks=_flat(tie.form.slacks)),
            mw[tie.free],
            "pro rata",
        ).mw
    return mw


class _Tie(NamedTuple):
    """The variables that can move at no cost, and a form that holds them and the slacks to their tied ranges."""

    free: Mask
    form: StandardForm


def _tie(form: StandardForm, optimum: Answer, among: Mask) -> _Tie | None:
    """None if there is only one dispatch. `among` marks the form's variables in the whole dispatch."""
    tolerance, slack_mw = form.price_tolerance(optimum.duals), form.slack_mw(optimum.mw)
    tied = _tied_ranges(form.variables, optimum.mw, form.matrix.prices(optimum.duals), tolerance)
    movable, free = tied.high_mw > tied.low_mw, among.copy()
    if not movable.any():
        return None
    slacks = _tied_ranges(form.slacks, slack_mw, optimum.duals, tolerance)
    if _only_one_dispatch(form.matrix, slacks.high_mw == slacks.low_mw, movable):
        return None
    free[among], matrix = movable, form.matrix.with_variables(movable)
    target = matrix.times(optimum.mw[movable]) + slack_mw
    return _Tie(free, form._replace(variables=tied.only(movable), slacks=slacks, matrix=matrix, target=target))


def _settled(tie: _Tie, mw: Floats, variables: Supply, slacks: Supply, rule: str) -> _Tie | None:
    """Move `mw` to the least cost on these curves, and return the tie that is left."""
    form = tie.form._replace(variables=variables, slacks=slacks)
    chosen = _solved(form, mw[tie.free], rule)
    mw[tie.free] = chosen.mw
    return _tie(form, chosen, tie.free)


def _solved(form: StandardForm, mw: Floats, rule: str) -> Answer:
    start = Answer(mw, np.zeros(len(form.target)))
    chosen = quick_finish(form, start) if form.matrix.own_count else finish(form, start, _STEPS)
    if chosen is None:
        start = interior_point(form) or start
        chosen = finish(form, start, _STEPS) or finish(_loosened(form), start, _STEPS)
    if chosen is None:
        raise SolverError(f"the tie rule '{rule}' did not converge")
    return chosen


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
