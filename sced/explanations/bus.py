"""An LMP, as the sum of its components and as the cost of serving one more MW."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from sced.basics.errors import Notice
from sced.dispatch.consecutive import Run
from sced.explanations.adders import adder_reasons
from sced.explanations.resource import price_source
from sced.model.services import PRODUCTS
from sced.simulation import measures, rows
from sced.simulation.timeline import SettledRun
from sced.solver.highs_engine import HighsEngine
from sced.solver.loop import solve
from sced.solver.problem import Dispatch

# Moves are found by nudging the load, and scaled up to one MW. The larger nudge is the more precise, and is
# used unless it meets a corner of some curve, which the smaller one shows.
_NUDGES_MW = (1e-4, 1e-2)
_SMALLEST_MOVE = 1e-7
_ROUNDING_MW = 1e-8


@dataclass(frozen=True)
class BusExplanation:
    """Prices are in $/MWh. docs/explaining.md describes the fields."""

    bus: str
    interval: pd.Timestamp | None
    lmp: float
    reference_lmp: float
    system_lambda: float
    constraints: pd.DataFrame
    one_more_mw: pd.DataFrame
    price_of_one_more_mw: float
    price_of_one_less_mw: float
    penalty_sets_price: bool
    cut_off: bool
    adjusted_lmp: float
    adjustment: str
    notices: list[Notice]
    rules: str = ""
    ordc_adder: float = 0.0
    deployment_adder: float = 0.0
    adder_reasons: list[str] = field(default_factory=list)
    settled_price: float = np.nan


def explain_bus(settled: SettledRun, bus: int) -> BusExplanation:
    run = settled.run
    final, grid, prices = run.steps.final, run.grid, rows.bus_prices(settled)
    keys, price = final.keys[final.shadow_price != 0], final.shadow_price[final.shadow_price != 0]
    factors = np.array([grid.bus_shift_factors(keys[[at]], np.sign(price[[at]]))[bus] for at in range(len(keys))])
    constraints = pd.DataFrame(
        {
            "constraint": grid.grid.labels(keys),
            "shift_factor": factors,
            "shadow_price": abs(price),
            "contribution": -factors * abs(price),
        }
    )
    cut_off = bool(prices["cut_off"][bus])
    more, less = (_moves(run, bus, 0 if cut_off else direction) for direction in (1, -1))
    return BusExplanation(
        bus=grid.grid.network.buses[bus],
        interval=run.conditions.time,
        lmp=float(run.lmp[bus]),
        reference_lmp=float(prices["reference_lmp"][bus]),
        system_lambda=float(prices["energy"][bus]),
        constraints=constraints.sort_values("contribution", key=abs, ascending=False, ignore_index=True),
        one_more_mw=more,
        price_of_one_more_mw=float(run.lmp[bus] if cut_off else more.cost.sum()),
        price_of_one_less_mw=float(run.lmp[bus] if cut_off else -less.cost.sum()),
        penalty_sets_price=bool((more.kind == "penalty").any()),
        cut_off=cut_off,
        adjusted_lmp=float(settled.adjusted_lmp[bus]),
        adjustment=settled.adjustments[bus] if settled.adjustments else "",
        notices=measures.run_notices(run),
        ordc_adder=settled.adders.ordc,
        deployment_adder=settled.adders.deployment,
        adder_reasons=adder_reasons(settled),
        settled_price=float(settled.price[bus]),
    )


def _moves(run: Run, bus: int, direction: int) -> pd.DataFrame:
    """How step 2 changes, for each MW, when the bus's load is nudged up or down, and the price of each change."""
    problem, before = run.steps.step_2, run.steps.final
    fine, coarse = (_nudged(run, bus, direction * mw) for mw in _NUDGES_MW)
    fine_mw, coarse_mw = (
        (step.output_mw - before.output_mw) / mw for step, mw in zip((fine, coarse), _NUDGES_MW, strict=True)
    )
    smooth = np.allclose(fine_mw, coarse_mw, rtol=0, atol=1e-3)
    after, move_mw, nudge_mw = (coarse, coarse_mw, _NUDGES_MW[1]) if smooth else (fine, fine_mw, _NUDGES_MW[0])
    last, following = problem.supply.prices_around(before.output_mw, 1e-6)
    moves = []
    for at in np.flatnonzero(abs(move_mw) > _SMALLEST_MOVE).tolist():
        own_prices = (following[at], last[at]) if move_mw[at] > 0 else (last[at], following[at])
        price = next(filter(np.isfinite, own_prices), before.resource_price[at])
        name = run.fleet.curves[at].resource.resource
        moves.append((name, "resource", move_mw[at], price, price_source(run, at, price, move_mw[at] > 0)))
    moves += _reserve_moves(run, after, nudge_mw)
    moves += _penalty_moves(run, after, nudge_mw, direction - move_mw.sum(), run.grid.bus_island[bus])
    table = pd.DataFrame(moves, columns=["name", "kind", "move_mw", "price", "priced_by"]).astype(
        {"move_mw": float, "price": float}
    )
    return table.assign(cost=table.move_mw * table.price).sort_values(
        "move_mw", key=abs, ascending=False, ignore_index=True
    )


def _nudged(run: Run, bus: int, mw: float) -> Dispatch:
    """Step 2 again, on the same mitigated curves, with more load at the bus."""
    problem, grid = run.steps.step_2, run.grid.with_more_load(bus, mw)
    balance = problem.balance._replace(demand_mw=grid.demand_mw)
    return solve(replace(problem, grid=grid, balance=balance), HighsEngine(), run.steps.final)


def _reserve_moves(run: Run, after: Dispatch, nudge_mw: float) -> list[tuple]:
    """The awards that move to make room for energy, and any reserve that is then given up or bought."""
    market, before = run.fleet.reserves, run.steps.final
    if market is None:
        return []
    offers, move_mw = market.offers, (after.award_mw - before.award_mw) / nudge_mw
    moves = []
    for at in np.flatnonzero(abs(move_mw) > _SMALLEST_MOVE).tolist():
        name = f"{run.fleet.curves[offers.resource[at]].resource.resource} {PRODUCTS[offers.product[at]]}"
        source = "its proxy reserve offer" if offers.proxy[at] else "its reserve offer"
        moves.append((name, "award", move_mw[at], offers.price[at], source))
    for service, mw, price in zip(market.demand.curves, market.bought_mw(move_mw), after.mcpc, strict=True):
        if abs(mw) > _SMALLEST_MOVE:
            moves.append((f"{service} not bought", "reserve", -mw, price, "its demand curve"))
    return moves


def _penalty_moves(run: Run, after: Dispatch, nudge_mw: float, unserved_mw: float, island: int) -> list[tuple]:
    moves, before, grid = [], run.steps.final, run.grid.grid
    if abs(unserved_mw) * nudge_mw > _ROUNDING_MW:
        price = after.island_lambda[island]
        name, sign = ("shortfall", 1) if price > 0 else ("surplus", -1)
        moves.append((name, "penalty", sign * unserved_mw, abs(price), "the power balance penalty"))
    excess = [pd.Series(grid.excess_mw(step.keys, step.flow_mw).clip(0), step.keys) for step in (before, after)]
    change_mw = excess[1].sub(excess[0], fill_value=0) / nudge_mw
    violated = excess[1].add(excess[0], fill_value=0) > _ROUNDING_MW
    change_mw = change_mw[violated & (change_mw.abs() > _SMALLEST_MOVE)]
    keys = change_mw.index.to_numpy(np.intp)
    for name, mw, price in zip(grid.labels(keys), change_mw, run.steps.step_2.penalty(keys), strict=True):
        moves.append((f"violation of {name}", "penalty", mw, price, "its maximum shadow price"))
    return moves
