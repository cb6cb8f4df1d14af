"""One dispatch: solve on coarse blocks, add violated constraints, cut the curves at the prices, repeat."""

import numpy as np

from sced.basics.arrays import Floats, Ints
from sced.basics.errors import SolverError
from sced.solver.awards import Awards
from sced.solver.blocks import Blocks
from sced.solver.finish import finish
from sced.solver.prices import choose_prices
from sced.solver.problem import Dispatch, DispatchProblem
from sced.solver.program import Answer, Engine
from sced.solver.screening import pool_repeats, reached, worst_missing
from sced.solver.standard_form import AT_CORNER_MW, StandardForm
from sced.solver.supply import Supply
from sced.solver.ties import break_ties

ON_CURVE = 1e-4
_ROUNDS = 200
_FIRST_CUTS = (-0.3, -0.05, 0.0, 0.05, 0.3)


def solve(problem: DispatchProblem, engine: Engine, near: Dispatch | None = None) -> Dispatch:
    """The least-cost dispatch, proved optimal. `near` only makes it quicker to find."""
    awards, resources = awards_of(problem), problem.supply.count
    variables = Supply.joined(problem.supply, awards.variables)
    keys = np.zeros(0, np.intp) if near is None else near.keys[problem.penalty(near.keys) > 0]
    rows = problem.side_rows.extended(problem.rows(keys))
    blocks = first_blocks(variables, expected_prices(problem, awards, near))
    failed_finishes = 0
    for _ in range(_ROUNDS):
        answer = engine.solve(blocks.program(awards, problem.balance, rows))
        form = StandardForm.of(variables, awards, problem.balance, rows)
        found = reached(problem, answer.mw[:resources])
        new = worst_missing(problem, found, found.excess_mw > AT_CORNER_MW, keys)
        if not len(new) and (optimum := finish(form, answer, 40 * 2 ** min(failed_finishes, 5))):
            answer = Answer(
                break_ties(form, optimum, Supply.joined(problem.unmitigated, awards.variables)), optimum.duals
            )
            answer, new = _priced(problem, form, answer, keys)
            if not len(new):
                return _proved(problem, form, awards, answer, keys)
        failed_finishes += not len(new)
        prices = form.matrix.prices(answer.duals)
        blocks.cut(variables.output_at(prices - ON_CURVE / 2), variables.output_at(prices + ON_CURVE / 2))
        keys, rows = np.append(keys, new), rows.extended(problem.rows(new))
    raise SolverError(f"the dispatch did not converge in {_ROUNDS} rounds")


def awards_of(problem: DispatchProblem) -> Awards:
    return Awards.of(problem.reserves, problem.supply.low_mw, problem.supply.high_mw)


def first_blocks(variables: Supply, prices: Floats) -> Blocks:
    """Small blocks near the expected prices, and one large one on either side of them."""
    blocks = Blocks(variables)
    blocks.cut(*(variables.output_at(prices + share * (abs(prices) + 1)) for share in _FIRST_CUTS))
    return blocks


def expected_prices(problem: DispatchProblem, awards: Awards, near: Dispatch | None) -> Floats:
    """For each variable. An offer of reserves is flat, so it is one block at any price."""
    energy = _merit_order_price(problem) if near is None else near.curve_price
    mcpc = near.mcpc if near is not None and len(near.mcpc) == awards.services else np.zeros(awards.services)
    return np.concatenate([energy, np.zeros(awards.offers), mcpc])


def _merit_order_price(problem: DispatchProblem) -> Floats:
    """Roughly the one price that meets demand with no network."""
    supply = problem.supply
    prices = np.append((supply.start_price + supply.end_price) / 2, supply.end_price.max(initial=0))
    order = np.argsort(prices[:-1])
    needed_mw = problem.balance.demand_mw.sum() - supply.low_mw.sum()
    marginal = np.searchsorted(supply.width_mw[order].cumsum(), needed_mw)
    return np.full(supply.count, prices[np.append(order, -1)[marginal]])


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
    duals, resources, worst = answer.duals, problem.supply.count, form.off_curve(answer)
    if not worst <= ON_CURVE + 10 * form.price_tolerance(duals):
        raise SolverError(f"the dispatch did not converge: a price is ${worst:g} from its curve")
    side_price, shadow_price = np.split(duals[form.islands.stop :], [len(problem.side_rows.penalty)])
    shadow_price = np.where(abs(shadow_price) > form.price_tolerance(duals), shadow_price, 0.0)
    output_mw = answer.mw[:resources]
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
        mcpc=duals[form.services],
        limit_prices=awards.by_kind(duals),
    )
