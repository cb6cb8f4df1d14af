"""The one dispatch chosen from all those of least cost.

Offers come before penalties, then the lower unmitigated offer, then shares in proportion to the tied MW.
Each rule is a dispatch of its own: the tied units, within their tied ranges, at new prices.
"""

from dataclasses import replace

import numpy as np

from sced.basics.arrays import Floats
from sced.basics.errors import SolverError
from sced.solver.finish import finish
from sced.solver.program import Answer
from sced.solver.standard_form import AT_CORNER_MW, StandardForm
from sced.solver.supply import Supply

_STEPS = 1000
_PLAY_MW = AT_CORNER_MW / 5


def break_ties(form: StandardForm, optimum: Answer, unmitigated: Supply) -> Floats:
    """The base points that the tie rules choose."""
    original, output_mw = form, optimum.output_mw.copy()
    free = np.ones(form.resources, bool)
    for rule in ("offers before penalties", "lower offer", "pro rata"):
        tied = _tied_ranges(form, optimum)
        movable = tied.high_mw > tied.low_mw
        if _only_one_dispatch(form, movable):
            break
        mw = form.with_slacks(optimum.output_mw)
        resources = movable[: form.resources]
        free[free] = resources
        matrix = form.matrix[:, resources]
        target = matrix @ optimum.output_mw[resources] + mw[form.resources :]
        tied = tied.only(np.append(resources, np.ones(len(target), bool)))
        supply = _repriced(rule, tied, unmitigated.only(free), original)
        form = StandardForm(supply, matrix, target, form.islands)
        start = Answer(output_mw[free], np.zeros(len(target)))
        chosen = finish(form, start, _STEPS) or finish(_loosened(form), start, _STEPS)
        if chosen is None:
            raise SolverError(f"the tie rule '{rule}' did not converge")
        optimum, output_mw[free] = chosen, chosen.output_mw
    return output_mw


def _loosened(form: StandardForm) -> StandardForm:
    """The form with a hair of play in each equation.

    Two rows that differ by a shift factor of a billionth cannot both be held exactly while MW are shared.
    """
    supply, slack = form.supply, np.arange(form.supply.count) >= form.resources
    fixed = slack & (supply.low_mw == supply.high_mw)
    play = Supply.steps(supply.low_mw[fixed, None] + [-_PLAY_MW, _PLAY_MW], np.zeros((fixed.sum(), 1)))
    return form._replace(supply=supply.with_units(fixed, play))


def _tied_ranges(form: StandardForm, optimum: Answer) -> Supply:
    """Each unit's curve over the flat stretch that lies at its price; no range at all if there is none."""
    supply, tolerance = form.supply, form.price_tolerance(optimum.duals)
    price, mw = form.prices(optimum.duals)[supply.unit], form.with_slacks(optimum.output_mw)
    at_price = (abs(supply.start_price - price) <= tolerance) & (abs(supply.end_price - price) <= tolerance)
    at_price &= supply.width_mw > AT_CORNER_MW
    low_mw, high_mw = mw.copy(), mw.copy()
    np.minimum.at(low_mw, supply.unit[at_price], supply.start_mw[at_price])
    np.maximum.at(high_mw, supply.unit[at_price], supply.end_mw[at_price])
    return supply.between(low_mw, high_mw)


def _only_one_dispatch(form: StandardForm, movable: np.ndarray) -> bool:
    """Whether the equations whose slack is fixed leave the tied resources no way to move."""
    pinned = form.matrix[np.ix_(~movable[form.resources :], movable[: form.resources])]
    equations, tied = pinned.shape
    return tied == 0 or (tied <= equations and np.linalg.matrix_rank(pinned, tol=1e-9) == tied)


def _repriced(rule: str, tied: Supply, unmitigated: Supply, original: StandardForm) -> Supply:
    """The tied ranges with the prices that make a least-cost dispatch follow the rule."""
    count = unmitigated.count
    low_mw, high_mw = tied.low_mw[:count], tied.high_mw[:count]
    slack_edges_mw = np.column_stack([tied.low_mw[count:], tied.high_mw[count:]])
    slacks = Supply.steps(slack_edges_mw, np.zeros((len(slack_edges_mw), 1)))
    resources = Supply.steps(np.column_stack([low_mw, high_mw]), np.zeros((count, 1)))
    if rule == "offers before penalties":
        every_slack = original.supply.only(np.arange(original.supply.count) >= original.resources)
        slacks = every_slack.between(*slack_edges_mw.T)
        slacks = replace(slacks, start_price=np.sign(slacks.start_price))
    elif rule == "lower offer":
        resources = unmitigated.between(low_mw, high_mw)
    else:
        resources = replace(resources, slope=1 / resources.width_mw)
    return Supply.joined(resources, slacks)
