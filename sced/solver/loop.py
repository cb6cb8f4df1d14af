"""One dispatch: solve on coarse blocks, add violated constraints, cut the curves at the prices, repeat."""

import numpy as np

from sced.basics.arrays import Floats, Ints
from sced.basics.errors import SolverError
from sced.solver.blocks import Blocks
from sced.solver.finish import finish
from sced.solver.prices import choose_prices
from sced.solver.problem import Dispatch, DispatchProblem
from sced.solver.program import Answer, Engine, Program
from sced.solver.screening import pool_repeats, reached, worst_missing
from sced.solver.standard_form import AT_CORNER_MW, StandardForm
from sced.solver.supply import Supply
from sced.solver.ties import break_ties

ON_CURVE = 1e-4
_ROUNDS = 200
_FIRST_CUTS = (-0.3, -0.05, 0.0, 0.05, 0.3)


def solve(problem: DispatchProblem, engine: Engine, near: Dispatch | None = None) -> Dispatch:
    """The least-cost dispatch, proved optimal. `near` only makes it quicker to find."""
    supply = problem.supply
    keys = np.zeros(0, np.intp) if near is None else near.keys[problem.penalty(near.keys) > 0]
    rows = problem.side_rows.extended(problem.rows(keys))
    blocks = first_blocks(supply, _merit_order_price(problem) if near is None else near.resource_price)
    failed_finishes = 0
    for _ in range(_ROUNDS):
        answer = engine.solve(Program(supply.low_mw, *blocks.arrays(), problem.balance, rows))
        form = StandardForm.of(supply, problem.balance, rows)
        found = reached(problem, answer.output_mw)
        new = worst_missing(problem, found, found.excess_mw > AT_CORNER_MW, keys)
        if not len(new) and (optimum := finish(form, answer, 40 * 2 ** min(failed_finishes, 5))):
            answer, new = _settled(problem, form, optimum, keys)
            if not len(new):
                return _proved(problem, form, answer, keys)
        failed_finishes += not len(new)
        prices = form.prices(answer.duals)[: supply.count]
        blocks.cut(supply.output_at(prices - ON_CURVE / 2), supply.output_at(prices + ON_CURVE / 2))
        keys, rows = np.append(keys, new), rows.extended(problem.rows(new))
    raise SolverError(f"the dispatch did not converge in {_ROUNDS} rounds")


def first_blocks(supply: Supply, prices: Floats) -> Blocks:
    """Small blocks near the expected prices, and one large one on either side of them."""
    blocks = Blocks(supply)
    blocks.cut(*(supply.output_at(prices + share * (abs(prices) + 1)) for share in _FIRST_CUTS))
    return blocks


def _merit_order_price(problem: DispatchProblem) -> Floats:
    """Roughly the one price that meets demand with no network."""
    supply = problem.supply
    prices = np.append((supply.start_price + supply.end_price) / 2, supply.end_price.max(initial=0))
    order = np.argsort(prices[:-1])
    needed_mw = problem.balance.demand_mw.sum() - supply.low_mw.sum()
    marginal = np.searchsorted(supply.width_mw[order].cumsum(), needed_mw)
    return np.full(supply.count, prices[np.append(order, -1)[marginal]])


def _settled(problem: DispatchProblem, form: StandardForm, optimum: Answer, keys: Ints) -> tuple[Answer, Ints]:
    """The optimum with ties broken and prices chosen, and any constraints that it shows to be missing.

    One exactly at its limit costs nothing, but can hold a price, so it is needed too.
    """
    answer = Answer(break_ties(form, optimum, problem.unmitigated), optimum.duals)
    found = reached(problem, answer.output_mw)
    if len(new := worst_missing(problem, found, ~found.repeats, keys)):
        return answer, new
    duals = choose_prices(form, answer)
    first = len(duals) - len(keys)
    duals[first:], new = pool_repeats(problem, found, keys, duals[first:])
    return Answer(answer.output_mw, duals), new


def _proved(problem: DispatchProblem, form: StandardForm, answer: Answer, keys: Ints) -> Dispatch:
    """The dispatch, once every unit is shown to lie on its curve at its price."""
    output_mw, duals = answer
    worst = form.off_curve(answer).max()
    if not worst <= ON_CURVE + 10 * form.price_tolerance(duals):
        raise SolverError(f"the dispatch did not converge: a price is ${worst:g} from its curve")
    island_lambda, side_price, shadow_price = np.split(duals, [form.islands, len(duals) - len(keys)])
    shadow_price = np.where(abs(shadow_price) > form.price_tolerance(duals), shadow_price, 0.0)
    factors, idle_mw = problem.grid.rows(keys)
    flow_mw = factors @ output_mw + idle_mw
    kept = abs(flow_mw) >= problem.grid.grid.limit_mw(keys) - 2 * AT_CORNER_MW
    resource_price = form.prices(duals)[: form.resources]
    return Dispatch(
        output_mw=output_mw,
        island_lambda=island_lambda,
        resource_price=resource_price,
        keys=keys[kept],
        flow_mw=flow_mw[kept],
        shadow_price=shadow_price[kept],
        side_price=side_price,
    )
