"""Where a dispatch is expected to end. It changes how soon the answer is found, and nothing else."""

import numpy as np

from sced.basics.arrays import Floats
from sced.solver.awards import Awards
from sced.solver.blocks import Blocks
from sced.solver.problem import Dispatch, DispatchProblem
from sced.solver.program import Answer
from sced.solver.standard_form import AT_CORNER_MW
from sced.solver.supply import Supply

_FIRST_CUTS = (-0.3, -0.05, 0.0, 0.05, 0.3)
_FEW_CONSTRAINTS = 6


def first_blocks(variables: Supply, prices: Floats) -> Blocks:
    """Small blocks near the expected prices, and one large one on either side of them."""
    blocks = Blocks(variables)
    blocks.cut(*(variables.output_at(prices + share * (abs(prices) + 1)) for share in _FIRST_CUTS))
    return blocks


def expected_prices(problem: DispatchProblem, awards: Awards, near: Dispatch | None) -> Floats:
    """For each variable. An offer of reserves is flat, so it is one block at any price."""
    energy = _merit_order_price(problem) if near is None else near.curve_price
    mcpc = near.mcpc if near and len(near.mcpc) == awards.services else np.zeros(awards.services)
    return np.concatenate([energy, np.zeros(awards.offers), mcpc])


def _merit_order_price(problem: DispatchProblem) -> Floats:
    """Roughly the one price that meets demand with no network."""
    supply = problem.supply
    prices = np.append((supply.start_price + supply.end_price) / 2, supply.end_price.max(initial=0))
    order = np.argsort(prices[:-1])
    needed_mw = problem.balance.demand_mw.sum() - supply.low_mw.sum()
    marginal = np.searchsorted(supply.width_mw[order].cumsum(), needed_mw)
    return np.full(supply.count, prices[np.append(order, -1)[marginal]])


def earlier_answer(problem: DispatchProblem, awards: Awards, near: Dispatch) -> Answer | None:
    """`near` as a guess at this problem's answer, where that is likely to be only a few corners away.

    That is so with few constraints. With reserves it is so only within one run, when `near` still meets demand.
    """
    reserves, demand_mw = awards.reserves, problem.balance.demand_mw
    sizes = [len(near.award_mw), len(near.mcpc), len(near.island_lambda), *map(len, near.limit_prices)]
    if sizes != [awards.offers, awards.services, len(demand_mw), *(len(each.high_mw) for each in reserves.limits)]:
        return None
    same_run = abs(near.output_mw.sum() - demand_mw.sum()) <= AT_CORNER_MW
    if not (same_run if awards.matrix.own_count else len(near.keys) <= _FEW_CONSTRAINTS):
        return None
    whole_mw = awards.target[len(awards.limit_rows) :]
    shortage_mw = whole_mw - np.bincount(reserves.service, near.award_mw, awards.services)
    limit_prices = np.concatenate([np.zeros(0), *near.limit_prices])[awards.limit_rows]
    shadow_price = near.shadow_price[problem.penalty(near.keys) > 0]
    return Answer(
        np.concatenate(
            [near.output_mw.clip(problem.supply.low_mw, problem.supply.high_mw), near.award_mw, shortage_mw]
        ),
        np.concatenate([limit_prices, near.mcpc, near.island_lambda, near.side_price, shadow_price]),
    )
