"""One dispatch: solve on coarse blocks, add violated constraints, cut the curves at the prices, repeat."""

from dataclasses import replace

import numpy as np

from sced.basics.arrays import Ints
from sced.basics.errors import SolverError
from sced.solver.awards import Awards
from sced.solver.finish import finish, quick_finish
from sced.solver.interior import interior_point
from sced.solver.prices import choose_prices
from sced.solver.problem import Dispatch, DispatchProblem
from sced.solver.program import Answer, Engine
from sced.solver.screening import pool_repeats, reached, worst_missing
from sced.solver.standard_form import AT_CORNER_MW, StandardForm
from sced.solver.supply import Supply
from sced.solver.ties import break_ties
from sced.solver.warm_start import earlier_answer, expected_prices, first_blocks

ON_CURVE = 1e-4
_ROUNDS = 200
_DECIMALS = 9
"""The finish leaves noise beyond these, which would show a price of 60 as 59.99999999999."""
_FEW_ROWS = 8
_NEAR_SHARE_OF_MCPC = 0.1


def solve(problem: DispatchProblem, engine: Engine, near: Dispatch | None = None) -> Dispatch:
    """The least-cost dispatch, proved optimal. `near` only makes it quicker to find."""
    reserves = problem.reserves
    if reserves is None or near is None or not 0 < len(near.mcpc) == reserves.demand.resource.max(initial=-1) + 1:
        return _solved(problem, engine, near)
    # Most offers of reserves, and most of each demand curve, are far from the price and can be left out.
    low, high = near.mcpc, near.mcpc
    while True:
        margin = _NEAR_SHARE_OF_MCPC * (abs(near.mcpc) + 1)
        low, high = np.minimum(low, near.mcpc - margin), np.maximum(high, near.mcpc + margin)
        fewer, kept = reserves.priced_between(low, high)
        same_offers = len(near.award_mw) == len(kept)
        found = _solved(
            replace(problem, reserves=fewer),
            engine,
            near._replace(award_mw=near.award_mw[kept]) if same_offers else near,
        )
        near = found._replace(award_mw=np.bincount(np.flatnonzero(kept), found.award_mw, len(kept)).astype(float))
        if ((near.mcpc > low + ON_CURVE) & (near.mcpc < high - ON_CURVE)).all():
            return near


def _solved(problem: DispatchProblem, engine: Engine, near: Dispatch | None) -> Dispatch:
    awards = awards_of(problem)
    variables, unmitigated = (Supply.joined(own, awards.variables) for own in (problem.supply, problem.unmitigated))
    keys = np.zeros(0, np.intp) if near is None else near.keys[problem.penalty(near.keys) > 0]
    rows = problem.side_rows.extended(problem.rows(keys))
    guess = near and earlier_answer(problem, awards, near)
    blocks, failed_finishes = None, 0
    # The linear program finds the constraints and the corners. An earlier dispatch may have done that.
    needs_program = not (guess or (near and awards.matrix.own_count))
    for attempt in range(_ROUNDS):
        form, start, new = StandardForm.of(variables, awards, problem.balance, rows), None, keys[:0]
        if needs_program:
            blocks = blocks or first_blocks(variables, expected_prices(problem, awards, near))
            start = engine.solve(blocks.program(awards, problem.balance, rows))
        # At first an earlier dispatch's constraints are taken to be enough. The screen after the finish makes sure.
        if start and (attempt or not near):
            found = reached(problem, start.mw[: problem.supply.count])
            new = worst_missing(problem, found, found.excess_mw > AT_CORNER_MW, keys)
        optimum = None if len(new) else _optimum(form, guess, start, 40 * 2 ** min(failed_finishes, 5))
        if optimum:
            answer, new = _priced(problem, form, Answer(break_ties(form, optimum, unmitigated), optimum.duals), keys)
            if not len(new):
                return _proved(problem, form, awards, answer, keys)
        if blocks and start:
            prices = form.matrix.prices(start.duals)
            blocks.cut(variables.output_at(prices - ON_CURVE / 2), variables.output_at(prices + ON_CURVE / 2))
        failed_finishes += needs_program and not len(new)
        needs_program = needs_program or not (awards.matrix.own_count and 0 < len(new) <= _FEW_ROWS)
        guess, keys, rows = None, np.append(keys, new), rows.extended(problem.rows(new))
    raise SolverError(f"the dispatch did not converge in {_ROUNDS} rounds")


def awards_of(problem: DispatchProblem) -> Awards:
    return Awards.of(problem.reserves, problem.supply.low_mw, problem.supply.high_mw)


def _optimum(form: StandardForm, guess: Answer | None, start: Answer | None, steps: int) -> Answer | None:
    """The finish, from an interior point where resources have limits of their own."""
    if guess and (optimum := quick_finish(form, guess)):
        return optimum
    inside = interior_point(form) if form.matrix.own_count else None
    return (inside and finish(form, inside, steps)) or (start and finish(form, start, steps))


def _priced(problem: DispatchProblem, form: StandardForm, optimum: Answer, keys: Ints) -> tuple[Answer, Ints]:
    """The optimum with its prices chosen, and any constraints that it shows to be missing.

    One exactly at its limit costs nothing, but can hold a price, so it is needed too.
    """
    found = reached(problem, optimum.mw[: problem.supply.count])
    if len(new := worst_missing(problem, found, ~found.repeats, keys)):
        return optimum, new
    duals = choose_prices(form, optimum)
    first = len(duals) - len(keys)
    duals[first:], new = pool_repeats(problem, found, keys, duals[first:])
    return Answer(optimum.mw, duals), new


def _proved(problem: DispatchProblem, form: StandardForm, awards: Awards, answer: Answer, keys: Ints) -> Dispatch:
    """The dispatch, once every unit is shown to lie on its curve at its price."""
    duals, resources, worst = answer.duals.round(_DECIMALS), problem.supply.count, form.off_curve(answer)
    if not worst <= ON_CURVE + 10 * form.price_tolerance(duals):
        raise SolverError(f"the dispatch did not converge: a price is ${worst:g} from its curve")
    without_noise = np.where(abs(duals) > form.price_tolerance(duals), duals, 0.0)
    side_price, shadow_price = np.split(without_noise[form.islands.stop :], [len(problem.side_rows.penalty)])
    output_mw = answer.mw[:resources].round(_DECIMALS).clip(problem.supply.low_mw, problem.supply.high_mw)
    factors, idle_mw = problem.grid.rows(keys)
    flow_mw = factors @ output_mw + idle_mw
    kept = problem.grid.grid.excess_mw(keys, flow_mw) >= -2 * AT_CORNER_MW
    return Dispatch(
        output_mw=output_mw,
        island_lambda=duals[form.islands],
        resource_price=duals[form.matrix.own_count :] @ form.matrix.shared[:, :resources],
        keys=keys[kept],
        flow_mw=flow_mw[kept],
        shadow_price=shadow_price[kept],
        side_price=side_price,
        curve_price=form.matrix.prices(duals)[:resources],
        award_mw=answer.mw[resources : resources + awards.offers],
        mcpc=without_noise[form.services],
        limit_prices=awards.by_kind(without_noise),
    )
