"""What moves when step 2 is asked for a little more or less of something, and what each move costs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.dispatch.consecutive import Run
from sced.explanations.mitigation import price_source
from sced.model.services import PRODUCTS
from sced.solver.highs_engine import HighsEngine
from sced.solver.loop import solve
from sced.solver.problem import Dispatch, DispatchProblem
from sced.solver.supply import Supply

# Moves are found by a nudge, and scaled up to one MW. The larger nudge is the more precise, and is used unless
# it meets a corner of some curve, which the smaller one shows.
_NUDGES_MW = (1e-4, 1e-2)
_SMALLEST_MOVE = 1e-7
_ROUNDING_MW = 1e-10
_AT_CORNER_MW = 1e-6

Nudge = Callable[[float], DispatchProblem]
"""From a change in MW to step 2 with that change, as `with_reached_only` gives it."""


def with_reached_only(run: Run, problem: DispatchProblem) -> DispatchProblem:
    """No other constraint can matter to a small change. Those that the run reaches become the last side rows."""
    return replace(
        problem,
        side_rows=problem.side_rows.extended(problem.rows(run.steps.final.keys)),
        watched=np.zeros_like(problem.watched),
        penalty=lambda keys: np.zeros(len(keys)),
    )


def moves_for(run: Run, nudge: Nudge, direction: int) -> pd.DataFrame:
    """Each move for one MW more (direction 1) or less (-1), largest first, with its price and cost."""
    before = run.steps.final
    near = before._replace(
        side_price=np.append(before.side_price, before.shadow_price),
        keys=before.keys[:0],
        flow_mw=before.flow_mw[:0],
        shadow_price=before.shadow_price[:0],
    )
    start, trials = _quantities(run, nudge(0.0), before), []
    for mw in _NUDGES_MW:
        problem = nudge(direction * mw)
        after = solve(problem, HighsEngine(), near)
        changes = [new - old for new, old in zip(_quantities(run, problem, after), start, strict=True)]
        trials.append((after, [np.where(abs(change) > _ROUNDING_MW, change / mw, 0.0) for change in changes]))
    first, second = (np.concatenate(rates) for _, rates in trials)
    smooth = np.allclose(first, second, rtol=0, atol=1e-3)
    after, (output, awards, unbought, unserved, violations) = trials[smooth]
    moves = [
        *_energy_moves(run, output),
        *_award_moves(run, awards),
        *_demand_curve_moves(run, unbought),
        *_balance_moves(run, after, unserved),
        *_violation_moves(run, after, violations),
    ]
    return moves_table(moves)


def moves_table(moves: list[tuple]) -> pd.DataFrame:
    table = pd.DataFrame(moves, columns=["name", "kind", "move_mw", "price", "priced_by", "resource", "service"])
    table = table.astype({"move_mw": float, "price": float})
    table.insert(5, "cost", table.move_mw * table.price)
    return table.sort_values("move_mw", key=lambda mw: -mw.abs().round(6), kind="stable", ignore_index=True)


def _quantities(run: Run, problem: DispatchProblem, dispatch: Dispatch) -> list[Floats]:
    """Base points, awards, what is not bought of each demand curve, each island's shortfall, and violations."""
    unbought_mw = np.zeros(0)
    if reserves := problem.reserves:
        whole_mw = _curve_ends_mw(problem)
        unbought_mw = whole_mw - np.bincount(reserves.service, dispatch.award_mw, len(whole_mw))
    balance, rows = problem.balance, problem.side_rows
    unserved_mw = balance.demand_mw - np.bincount(balance.island, dispatch.output_mw, len(balance.demand_mw))
    value_mw = rows.factors @ dispatch.output_mw
    violation_mw = np.maximum(value_mw - rows.high_mw, rows.low_mw - value_mw).clip(0)
    own_rows = len(run.steps.step_2.side_rows.penalty)
    return [dispatch.output_mw, dispatch.award_mw, unbought_mw, unserved_mw, violation_mw[own_rows:]]


def _curve_ends_mw(problem: DispatchProblem) -> Floats:
    assert problem.reserves is not None
    demand = problem.reserves.demand
    return demand.mw[np.diff(demand.resource, append=-1) != 0]


def _moved(move_mw: Floats) -> list[int]:
    return np.flatnonzero(abs(move_mw) > _SMALLEST_MOVE).tolist()


def _price_towards(last: float, following: float, upward: bool, otherwise: float) -> float:
    return next(filter(np.isfinite, (following, last) if upward else (last, following)), otherwise)


def _energy_moves(run: Run, move_mw: Floats) -> list[tuple]:
    final, moves = run.steps.final, []
    last, following = run.steps.step_2.supply.prices_around(final.output_mw, _AT_CORNER_MW)
    for at in _moved(move_mw):
        name, upward = run.fleet.curves[at].resource.resource, move_mw[at] > 0
        price = _price_towards(last[at], following[at], upward, final.resource_price[at])
        moves.append((name, "resource", move_mw[at], price, price_source(run, at, price, upward), name, ""))
    return moves


def _award_moves(run: Run, move_mw: Floats) -> list[tuple]:
    if run.fleet.reserves is None:
        return []
    offers, moves = run.fleet.reserves.offers, []
    for at in _moved(move_mw):
        name, product = run.fleet.curves[offers.resource[at]].resource.resource, PRODUCTS[offers.product[at]]
        source = "its proxy reserve offer" if offers.proxy[at] else "its reserve offer"
        moves.append((f"{name} {product}", "award", move_mw[at], offers.price[at], source, name, product))
    return moves


def _demand_curve_moves(run: Run, unbought_mw: Floats) -> list[tuple]:
    """Reserve that is given up costs what its demand curve says that it is worth."""
    if run.fleet.reserves is None or not len(unbought_mw):
        return []
    demand, ends_mw = run.fleet.reserves.demand, _curve_ends_mw(run.steps.step_2)
    rising = Supply.of(replace(demand.curve_set, price=-demand.curve_set.price), 0 * ends_mw, ends_mw)
    last, following = rising.prices_around(run.awarded_mw, _AT_CORNER_MW)
    services, moves = list(demand.curves), []
    for at in _moved(unbought_mw):
        price = _price_towards(-last[at], -following[at], unbought_mw[at] < 0, run.steps.final.mcpc[at])
        name = f"{services[at]} not bought"
        moves.append((name, "reserve", unbought_mw[at], price, "its demand curve", "", services[at]))
    return moves


def _balance_moves(run: Run, after: Dispatch, unserved_mw: Floats) -> list[tuple]:
    """An imbalance that moves has its penalty for a price. Any other is rounding."""
    balance, moves = run.steps.step_2.balance, []
    penalties = np.append(balance.shortfall_prices, -balance.surplus_price)
    for island in _moved(unserved_mw * np.isclose(after.island_lambda[:, None], penalties).any(axis=1)):
        price = after.island_lambda[island]
        name, sign = ("shortfall", 1) if price > 0 else ("surplus", -1)
        moves.append((name, "penalty", sign * unserved_mw[island], abs(price), "the power balance penalty", "", ""))
    return moves


def _violation_moves(run: Run, after: Dispatch, violation_mw: Floats) -> list[tuple]:
    shadow_price = abs(after.side_price[len(run.steps.final.side_price) :])
    moved = _moved(violation_mw * np.isclose(shadow_price, run.steps.step_2.penalty(run.steps.final.keys)))
    keys = run.steps.final.keys[moved]
    return [
        (f"violation of {name}", "penalty", mw, price, "its maximum shadow price", "", "")
        for name, mw, price in zip(
            run.grid.grid.labels(keys), violation_mw[moved], run.steps.step_2.penalty(keys), strict=True
        )
    ]
