"""One dispatch: solve on coarse blocks, add violated constraints, cut the curves at the prices, repeat."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sced.grid.loaded_grid import LoadedGrid
from sced.model.arrays import Floats, Ints, Mask
from sced.model.errors import SolverError
from sced.solver.blocks import Blocks
from sced.solver.finish import finish
from sced.solver.market_form import AT_CORNER_MW, Market
from sced.solver.prices import choose_prices
from sced.solver.program import Answer, Balance, Engine, Program, Rows
from sced.solver.supply import Supply
from sced.solver.ties import break_ties

ON_CURVE = 1e-4
_ROUNDS = 200
_ROWS_A_ROUND = 50
_FIRST_CUTS = (-0.3, -0.05, 0.0, 0.05, 0.3)


@dataclass(frozen=True)
class Problem:
    """What one dispatch is asked to do."""

    supply: Supply
    unmitigated: Supply
    """Breaks ties."""
    balance: Balance
    grid: LoadedGrid
    watched: Mask
    """The elements that have any constraint to observe."""
    penalty: Callable[[Ints], Floats]
    """Each constraint's maximum shadow price, by key; zero for one that is not observed."""
    side_rows: Rows
    """Limits that are not the network's. They come first among the rows."""

    def rows(self, keys: Ints) -> Rows:
        factors, idle_mw = self.grid.rows(keys)
        limit_mw = self.grid.grid.limit_mw(keys)
        return Rows(factors, -limit_mw - idle_mw, limit_mw - idle_mw, self.penalty(keys))


class Dispatch(NamedTuple):
    """The answer. `keys` are the constraints at or past their limits; shadow prices have their flows' signs."""

    output_mw: Floats
    island_lambda: Floats
    resource_price: Floats
    keys: Ints
    flow_mw: Floats
    shadow_price: Floats
    side_price: Floats


def solve(problem: Problem, engine: Engine, near: Dispatch | None = None) -> Dispatch:
    """The least-cost dispatch, proved optimal. `near` only makes it quicker to find."""
    supply = problem.supply
    keys = np.zeros(0, np.intp) if near is None else near.keys[problem.penalty(near.keys) > 0]
    rows = problem.side_rows.extended(problem.rows(keys))
    blocks = first_blocks(supply, _merit_order_price(problem) if near is None else near.resource_price)
    tries = 0
    for _ in range(_ROUNDS):
        answer = engine.solve(Program(supply.low_mw, *blocks.arrays(), problem.balance, rows))
        market = Market.of(supply, problem.balance, rows)
        new = _missing_constraints(problem, answer.output_mw, keys, at_limit=False)
        if not len(new) and (optimum := finish(market, answer, 40 * 2 ** min(tries, 5))):
            answer = Answer(break_ties(market, optimum, problem.unmitigated), optimum.duals)
            new = _missing_constraints(problem, answer.output_mw, keys, at_limit=True)
            if not len(new):
                return _proved(problem, market, Answer(answer.output_mw, choose_prices(market, answer)), keys)
        tries += not len(new)
        prices = market.prices(answer.duals)[: supply.count]
        blocks.cut(supply.output_at(prices - ON_CURVE / 2), supply.output_at(prices + ON_CURVE / 2))
        keys, rows = np.append(keys, new), rows.extended(problem.rows(new))
    raise SolverError(f"the dispatch did not converge in {_ROUNDS} rounds")


def first_blocks(supply: Supply, prices: Floats) -> Blocks:
    """Small blocks near the expected prices, and one large one on either side of them."""
    blocks = Blocks(supply)
    blocks.cut(*(supply.output_at(prices + share * (abs(prices) + 1)) for share in _FIRST_CUTS))
    return blocks


def _merit_order_price(problem: Problem) -> Floats:
    """Roughly the one price that meets demand with no network."""
    supply = problem.supply
    prices = np.append((supply.start_price + supply.end_price) / 2, supply.end_price.max(initial=0))
    order = np.argsort(prices[:-1])
    marginal = np.searchsorted(
        supply.width_mw[order].cumsum(), problem.balance.demand_mw.sum() - supply.low_mw.sum()
    )
    return np.full(supply.count, prices[np.append(order, -1)[marginal]])


def _missing_constraints(problem: Problem, output_mw: Floats, known: Ints, at_limit: bool) -> Ints:
    """The worst of the violated constraints not yet in the program: a few for each element.

    With `at_limit`, also those exactly at their limits, which can hold a price though they cost nothing.
    """
    grid = problem.grid.grid
    if not problem.watched.any():
        return known[:0]
    flow_mw = problem.grid.flows(output_mw)
    keys, after_mw = grid.loaded(flow_mw, 1.0, AT_CORNER_MW if at_limit else -AT_CORNER_MW, problem.watched)
    element, excess_mw = grid.element(keys), abs(after_mw) - grid.limit_mw(keys)
    # A contingency that leaves a branch at its limit, where it was, only repeats the base-case constraint.
    unmoved = (grid.contingency(keys) >= 0) & (
        abs(after_mw - np.take(flow_mw, element, mode="clip")) < AT_CORNER_MW
    )
    repeats = unmoved & (excess_mw < AT_CORNER_MW) & (grid.limit_mw(keys) == grid.limit_mw(element))
    wanted = ~np.isin(keys, known) & ~repeats & (problem.penalty(keys) > 0)
    keys, element, excess_mw = keys[wanted], element[wanted], excess_mw[wanted]
    order = np.lexsort((keys, -excess_mw.round(6), element))
    keys, element, excess_mw = keys[order], element[order], excess_mw[order]
    # An element that stays violated takes ever more contingencies at a time.
    rank = np.arange(len(keys)) - np.searchsorted(element, element)
    first = rank <= np.bincount(grid.element(known), minlength=len(problem.watched))[element] // 2
    worst = np.argsort(-(excess_mw / grid.limit_mw(keys).clip(1))[first], kind="stable")
    return keys[first][worst[: max(_ROWS_A_ROUND, len(known))]]


def _proved(problem: Problem, market: Market, answer: Answer, keys: Ints) -> Dispatch:
    """The dispatch, once every unit is shown to lie on its curve at its price."""
    worst = market.off_curve(answer).max()
    if not worst <= ON_CURVE + 10 * market.price_tolerance(answer.duals):
        raise SolverError(f"the dispatch did not converge: a price is ${worst:g} from its curve")
    island_lambda, side_price, shadow_price = np.split(
        answer.duals, [market.islands, len(answer.duals) - len(keys)]
    )
    factors, idle_mw = problem.grid.rows(keys)
    flow_mw = factors @ answer.output_mw + idle_mw
    reached = abs(flow_mw) >= problem.grid.grid.limit_mw(keys) - 2 * AT_CORNER_MW
    shadow_price = np.where(abs(shadow_price) > 1e-9, shadow_price, 0.0)
    resource_price = market.prices(answer.duals)[: market.resources]
    return Dispatch(
        answer.output_mw,
        island_lambda,
        resource_price,
        keys[reached],
        flow_mw[reached],
        shadow_price[reached],
        side_price,
    )
