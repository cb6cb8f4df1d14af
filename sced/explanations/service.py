"""An MCPC, as the cost of holding one more MW: an offer and an opportunity cost, or a demand curve's value."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from sced.basics.errors import InputError, Notice, Problem, require_known
from sced.basics.money import dollars, number
from sced.basics.notebook import ShownInNotebook
from sced.dispatch.consecutive import Run
from sced.explanations.adders import service_adder_reasons
from sced.explanations.awards import system_limit_sentences
from sced.explanations.moves import moves_for, with_reached_only
from sced.model.curve_set import CurveSet
from sced.model.services import PRODUCTS, service_of
from sced.simulation import measures
from sced.simulation.timeline import SettledRun
from sced.solver.problem import DispatchProblem

_SHOWN_MW = 5e-4
_PROVIDERS = 3


@dataclass(frozen=True)
class ServiceExplanation(ShownInNotebook):
    """Prices are in $/MW for an hour. docs/explaining.md describes the fields."""

    service: str
    interval: pd.Timestamp | None
    mcpc: float
    uncapped_mcpc: float
    reference_mcpc: float
    plan_mw: float
    awarded_mw: float
    offer: float
    opportunity_cost: float
    demand_curve_value: float
    one_more_mw: pd.DataFrame
    price_of_one_more_mw: float
    price_of_one_less_mw: float
    providers: list[str]
    system_limits: list[str]
    deployment_adder: float
    adder_reasons: list[str]
    settled_price: float
    notices: list[Notice]
    rules: str = ""


def explain_service(settled: SettledRun, product: str) -> ServiceExplanation:
    """Any of the products that RRS is sold as stands for RRS."""
    require_known(product, PRODUCTS, "service")
    run, service, market = settled.run, service_of(product), settled.run.fleet.reserves
    if market is None:
        raise InputError(Problem(f"{run.rules.name} clears no reserves with energy", "Use --rules ercot-2026."))
    if service not in (bought := list(market.demand.curves)):
        remedy = f"It buys {', '.join(bought)}." if bought else "Give the case a reserve_plan table."
        raise InputError(Problem(f"this run buys no {service}", remedy))
    at = bought.index(service)
    more, less = (moves_for(run, partial(_with_more_needed, run, at), direction) for direction in (1, -1))
    own = more.service.map(service_of) == service
    return ServiceExplanation(
        service=service,
        interval=run.conditions.time,
        mcpc=float(run.mcpc[at]),
        uncapped_mcpc=float(run.steps.final.mcpc[at]),
        reference_mcpc=float(run.steps.reference.mcpc[at]),
        plan_mw=float(market.demand.plan_mw[bought[at]]),
        awarded_mw=float(run.awarded_mw[at]),
        offer=float(more.cost[own & (more.kind == "award")].sum()),
        opportunity_cost=float(more.cost[~own].sum()),
        demand_curve_value=float(more.cost[own & (more.kind == "reserve")].sum()),
        one_more_mw=more,
        price_of_one_more_mw=float(more.cost.sum()),
        price_of_one_less_mw=float(-less.cost.sum()),
        providers=_providers(run, more, own),
        system_limits=system_limit_sentences(run, at),
        deployment_adder=float(settled.adders.mcpc[at]),
        adder_reasons=service_adder_reasons(settled, at),
        settled_price=float(settled.mcpc[at]),
        notices=measures.run_notices(run),
    )


def _with_more_needed(run: Run, service: int, mw: float) -> DispatchProblem:
    """Step 2 with the service's demand curve moved along by `mw`, and flat from 0 MW to its first point."""
    problem = run.steps.step_2
    assert problem.reserves is not None
    demand = problem.reserves.demand
    own = demand.resource == service
    first = int(own.argmax())
    moved = CurveSet(
        resource=np.insert(demand.resource, first, service),
        mw=np.insert((demand.mw + mw * own).clip(0), first, 0.0),
        price=np.insert(demand.price, first, demand.price[first]),
    )
    return with_reached_only(run, replace(problem, reserves=problem.reserves._replace(demand=moved)))


def _providers(run: Run, moves: pd.DataFrame, own: pd.Series) -> list[str]:
    """For the resources that would hold the next MW: what they offer it at, and what they give up for it."""
    taken_mw = moves.move_mw[own & (moves.kind == "award")].groupby(moves.resource, sort=False).sum()
    sentences = []
    for name, mw in taken_mw[taken_mw > _SHOWN_MW][:_PROVIDERS].items():
        its = moves.resource == name
        sentence = f"{name} would hold {number(mw)} MW of it, offered at {dollars(moves.cost[its & own].sum() / mw)}"
        changes = [_change(run, move) for _, move in moves[its & ~own & (moves.move_mw.abs() > _SHOWN_MW)].iterrows()]
        sentences.append(
            f"{sentence}. To make room it would sell {'; and '.join(changes)}."
            if changes
            else f"{sentence}, with no change to its other sales."
        )
    return sentences


def _change(run: Run, move: pd.Series) -> str:
    final, market = run.steps.final, run.fleet.reserves
    assert market is not None
    if move.service:
        paid = final.mcpc[list(map(str, market.demand.curves)).index(service_of(move.service))]
    else:
        paid = final.resource_price[[unit.resource for unit in run.fleet.resources].index(move.resource)]
    return (
        f"{number(abs(move.move_mw))} MW {'more' if move.move_mw > 0 else 'less'} {move.service or 'energy'}, "
        f"which clears at {dollars(paid)} and which it offers at {dollars(move.price)}"
    )
