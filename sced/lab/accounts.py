"""Who pays and who gains over a case's runs. Money is in $/h and power in MW, as means over time."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sced.basics.errors import Notice
from sced.dispatch.price_caps import capped_lmp_parts
from sced.dispatch.two_step import lmps
from sced.lab.costs import CaseCosts, FleetCosts
from sced.simulation import measures, rows
from sced.simulation.timeline import SettledRun, Simulation
from sced.solver.loop import solve

METRICS = {
    "load_payment": "load payment, $/h",
    "generator_revenue": "generator revenue, $/h",
    "congestion_rent": "congestion rent, $/h",
    "production_cost": "production cost, $/h",
    "generator_profit": "generator profit, $/h",
    "over_mitigation": "over-mitigation, $/h",
    "under_mitigation": "under-mitigation, $/h",
    "net_under_mitigation": "net under-mitigation, $/h",
    "mitigated_mw": "mitigated, MW",
    "shortfall_mw": "shortfall, MW",
    "violation_mw": "violations, MW",
    "system_lambda": "system lambda, $/MWh",
    "highest_lmp": "highest LMP, $/MWh",
}
LATER_METRICS = ("net_under_mitigation",)
"""Their columns go after those of the first release."""
FIRST_METRICS = tuple(name for name in METRICS if name not in LATER_METRICS)


@dataclass(frozen=True)
class Accounts:
    totals: dict[str, float]
    resources: pd.DataFrame
    buses: pd.DataFrame
    hours: float
    notices: list[Notice]


def accounts(simulation: Simulation, advance: Callable[[int], None] = lambda _: None) -> Accounts:
    """Run a simulation, and beside each run the dispatch in which everyone offers cost."""
    sums: dict[str, dict[str, Any]] = {part: defaultdict(float) for part in ("totals", "resources", "buses")}
    case_costs, at_cost, hours, highest = CaseCosts(simulation.case), None, 0.0, -np.inf
    bases = np.full(len(simulation.case.resources), "off-line", object)
    notices: dict[Notice, None] = {}
    for settled in simulation.runs():
        run = settled.run
        costs = case_costs.in_run(run)
        supply = costs.offered_at_cost()
        problem = replace(run.steps.step_2, supply=supply, unmitigated=supply)
        at_cost = solve(problem, simulation.options.new_engine(), at_cost or run.steps.final)
        at_cost_lmp = np.add(*capped_lmp_parts(*lmps(run.grid, at_cost), run.rules))
        for part, values in _one_run(settled, costs, at_cost_lmp).items():
            for name, value in values.items():
                sums[part][name] += value * run.conditions.minutes / 60
        hours, highest = hours + run.conditions.minutes / 60, max(highest, run.lmp.max())
        bases = np.where(run.fleet.on_line, [cost.basis for cost in costs.costs], bases)
        notices |= dict.fromkeys(measures.run_notices(run))
        advance(1)

    means = {part: {name: value / hours for name, value in values.items()} for part, values in sums.items()}
    owners = [resource.controller for resource in run.fleet.resources]
    resources = pd.DataFrame(
        {"resource": simulation.case.resources.resource.tolist(), "owner": owners, "cost_basis": bases.tolist()}
        | means["resources"]
    )
    resources = _with_price_earned(resources)
    buses = _with_load_weighted_prices(pd.DataFrame({"bus": simulation.grid.network.buses} | means["buses"]))
    totals = means["totals"] | {
        "production_cost": resources.cost.sum(),
        "generator_profit": resources.profit.sum(),
        "over_mitigation": resources.over_mitigation.sum(),
        "under_mitigation": buses.under_mitigation.sum(),
        "net_under_mitigation": buses.net_under_mitigation.sum(),
        "mitigated_mw": resources.mitigated_mw.sum(),
        "highest_lmp": highest,
    }
    return Accounts(
        totals={name: float(totals[name]) for name in (*FIRST_METRICS, *LATER_METRICS)},
        resources=resources,
        buses=buses,
        hours=hours,
        notices=list(notices),
    )


def _with_price_earned(resources: pd.DataFrame) -> pd.DataFrame:
    """`price` becomes what each MWh generated was paid. A resource that generated nothing keeps its mean price."""
    earned = resources.sales / resources.generated_mw.where(resources.generated_mw > measures.ROUNDING)
    return resources.assign(price=earned.fillna(resources.price)).drop(columns=["sales", "generated_mw"])


def _with_load_weighted_prices(buses: pd.DataFrame) -> pd.DataFrame:
    """The two prices whose difference, times the load, is the net under-mitigation."""
    load_mw = buses.load_mw.where(buses.load_mw.abs() > measures.ROUNDING)
    return buses.assign(
        load_weighted_lmp=(buses.payment / load_mw).fillna(buses.lmp),
        load_weighted_at_cost_lmp=(buses.payment_at_cost / load_mw).fillna(buses.at_cost_lmp),
    ).drop(columns=["payment", "payment_at_cost"])


def _one_run(settled: SettledRun, costs: FleetCosts, at_cost_lmp: np.ndarray) -> dict[str, dict[str, Any]]:
    run, summary = settled.run, rows.summary(settled)
    output_mw, mitigated_mw = run.steps.final.output_mw, measures.mitigated_mw(run)
    price, cost = settled.price[run.grid.grid.resource_bus], costs.of_output(output_mw)
    load_mw, gap = measures.served_load_mw(run), run.lmp - at_cost_lmp
    excess = np.where(abs(gap) > measures.ROUNDING, gap, 0) * load_mw
    return {
        "totals": {name: summary[name][0] for name in METRICS.keys() & summary.keys()}
        | {"violation_mw": measures.violations_mw(run).sum()},
        "resources": {
            "base_point_mw": output_mw,
            "price": price,
            "revenue": price * output_mw,
            "cost": cost,
            "profit": price * output_mw - cost,
            "mitigated_mw": abs(mitigated_mw),
            "over_mitigation": costs.losses(output_mw, price) * (mitigated_mw > 0),
            "generated_mw": output_mw.clip(0),
            "sales": price * output_mw.clip(0),
        },
        "buses": {
            "lmp": run.lmp,
            "at_cost_lmp": at_cost_lmp,
            "under_mitigation": excess.clip(0),
            "net_under_mitigation": excess,
            "load_mw": load_mw,
            "payment": run.lmp * load_mw,
            "payment_at_cost": at_cost_lmp * load_mw,
        },
    }
