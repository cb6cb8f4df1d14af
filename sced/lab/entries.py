"""One run as the accounts see it: who got what, at which prices, and what it cost."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.basics.errors import Notice
from sced.dispatch.consecutive import Run
from sced.dispatch.price_caps import capped, capped_lmp_parts
from sced.dispatch.two_step import lmps
from sced.lab.costs import CaseCosts, FleetCosts
from sced.lab.processes import step_done
from sced.model.services import PRODUCTS, SERVICES
from sced.reserves.offers import SERVICE_OF_PRODUCT
from sced.simulation import measures, rows
from sced.simulation.timeline import SettledRun, Simulation
from sced.solver.loop import solve


class Prices(NamedTuple):
    lmp: Floats
    """By bus."""
    mcpc: Floats
    """By service, in the order of SERVICES. Zero for one that is not bought."""


class Trade(NamedTuple):
    """What a run pays for, and at what prices: with adders and administrative prices."""

    output_mw: Floats
    award_mw: Floats
    """By resource and product."""
    load_mw: Floats
    """By bus, as far as it is served."""
    paid: Prices
    energy_price: Floats
    """By resource."""

    @property
    def reserve_revenue(self) -> Floats:
        return self.award_mw @ self.paid.mcpc[SERVICE_OF_PRODUCT]

    @property
    def revenue(self) -> Floats:
        return self.energy_price * self.output_mw + self.reserve_revenue

    @property
    def load_cost(self) -> float:
        return float(self.paid.lmp @ self.load_mw + self.reserve_revenue.sum())


@dataclass(frozen=True)
class Entry:
    time: pd.Timestamp | None
    trade: Trade
    costs: FleetCosts
    cleared: Prices
    """Without adders."""
    at_cost: Prices
    """Those of the dispatch in which everyone offers cost. NaN for a stored result."""
    rows: Callable[[str], Mapping[str, Any]]
    """The run's rows of a result table, as columns by name."""
    notices: list[Notice]


def by_service(services: Sequence[str], values: Floats) -> Floats:
    spread = np.zeros(len(SERVICES))
    spread[[SERVICES.index(service) for service in services]] = values
    return spread


def _bought(run: Run) -> list[str]:
    return list(run.fleet.reserves.demand.curves) if run.fleet.reserves else []


def trade_of(settled: SettledRun) -> Trade:
    run = settled.run
    award_mw = np.zeros((len(run.fleet.curves), len(PRODUCTS)))
    if market := run.fleet.reserves:
        np.add.at(award_mw, (market.offers.resource, market.offers.product), run.steps.final.award_mw)
    return Trade(
        output_mw=run.steps.final.output_mw,
        award_mw=award_mw,
        load_mw=measures.served_load_mw(run),
        paid=Prices(settled.price, by_service(_bought(run), settled.mcpc)),
        energy_price=settled.price[run.grid.grid.resource_bus],
    )


def solved_entries(simulation: Simulation) -> Iterator[Entry]:
    """Run a simulation, and beside each run the dispatch in which everyone offers cost, with prices capped alike."""
    case_costs, at_cost = CaseCosts(simulation.case), None
    for settled in simulation.runs():
        run = settled.run
        costs = case_costs.in_run(run.conditions, run.fleet)
        supply = costs.offered_at_cost()
        problem = replace(run.steps.step_2, supply=supply, unmitigated=supply)
        at_cost = solve(problem, simulation.options.new_engine(), at_cost or run.steps.final)
        prices = Prices(
            lmp=np.add(*capped_lmp_parts(*lmps(run.grid, at_cost), run.rules)),
            mcpc=by_service(_bought(run), capped(at_cost.mcpc, run.rules)),
        )
        yield entry_of(settled, costs, prices)
        step_done()


def entry_of(settled: SettledRun, costs: FleetCosts, at_cost: Prices | None = None) -> Entry:
    """Without the prices at cost, the accounts hold everything but under-mitigation."""
    run = settled.run
    return Entry(
        time=run.conditions.time,
        trade=trade_of(settled),
        costs=costs,
        cleared=Prices(run.lmp, by_service(_bought(run), run.mcpc)),
        at_cost=at_cost or Prices(np.full(len(run.lmp), np.nan), np.full(len(SERVICES), np.nan)),
        rows=lambda table: rows.BY_TABLE[table](settled),
        notices=measures.run_notices(run),
    )
