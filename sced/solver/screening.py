"""Which constraints a dispatch still needs in its program."""

from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats, Ints, Mask
from sced.solver.problem import DispatchProblem
from sced.solver.standard_form import AT_CORNER_MW

_ROWS_A_ROUND = 50


class Reached(NamedTuple):
    """Observed constraints at or past their limits."""

    keys: Ints
    excess_mw: Floats
    repeats: Mask
    """A contingency that cannot affect a branch, at the same limit, repeats the base-case constraint."""


def reached(problem: DispatchProblem, output_mw: Floats) -> Reached:
    grid, flow_mw = problem.grid.grid, problem.grid.flows(output_mw)
    keys, after_mw = grid.loaded(flow_mw, 1.0, AT_CORNER_MW, problem.watched)
    if not len(keys):
        return Reached(keys, after_mw, keys.astype(bool))
    observed = problem.penalty(keys) > 0
    keys, after_mw = keys[observed], after_mw[observed]
    element, excess_mw = grid.element(keys), grid.excess_mw(keys, after_mw)
    repeats = (
        (grid.contingency(keys) >= 0) & (excess_mw < AT_CORNER_MW) & (grid.limit_mw(keys) == grid.limit_mw(element))
    )
    repeats[repeats] = grid.unaffected(keys[repeats])
    return Reached(keys, excess_mw, repeats)


def worst_missing(problem: DispatchProblem, found: Reached, wanted: Mask, known: Ints) -> Ints:
    """The wanted constraints that the program lacks: the worst for each element first, and not too many."""
    grid = problem.grid.grid
    if set(found.keys[wanted].tolist()) <= set(known.tolist()):
        return known[:0]
    missing = wanted & ~np.isin(found.keys, known)
    keys, excess_mw = found.keys[missing], found.excess_mw[missing]
    order = np.lexsort((keys, -excess_mw.round(6), grid.element(keys)))
    keys, element, excess_mw = keys[order], grid.element(keys[order]), excess_mw[order]
    # An element that stays violated takes ever more contingencies at a time.
    rank = np.arange(len(keys)) - np.searchsorted(element, element)
    first = rank <= np.bincount(grid.element(known), minlength=len(problem.watched))[element] // 2
    worst = np.argsort(-(excess_mw / grid.limit_mw(keys).clip(1))[first], kind="stable")
    return keys[first][worst[: max(_ROWS_A_ROUND, len(known))]]


def pool_repeats(problem: DispatchProblem, found: Reached, keys: Ints, shadow_price: Floats) -> tuple[Floats, Ints]:
    """Move the shadow prices of repeats to the base case, where that stays under its maximum.

    Where it does not, every repeat has a part in the price: those that the program lacks are returned.
    """
    grid, repeats = problem.grid.grid, found.keys[found.repeats]
    if not len(repeats):
        return shadow_price, repeats
    element, base = grid.element(keys), grid.contingency(keys) < 0
    pooled = np.isin(keys, repeats) | base
    total = np.bincount(element[pooled], shadow_price[pooled], len(problem.watched))
    fits = abs(total) < problem.penalty(np.arange(len(total))) * (1 - 1e-9)
    shadow_price = np.where(pooled & fits[element], total[element] * base, shadow_price)
    return shadow_price, np.setdiff1d(repeats[~fits[grid.element(repeats)]], keys)
