"""Who pays and who gains over a case's runs. Money is in $/h and power in MW, as means over time."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sced.basics.errors import Notice
from sced.dispatch.two_step import lmps
from sced.lab.costs import FleetCosts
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
    "mitigated_mw": "mitigated, MW",
    "shortfall_mw": "shortfall, MW",
    "violation_mw": "violations, MW",
    "system_lambda": "system lambda, $/MWh",
    "highest_lmp": "highest LMP, $/MWh",
}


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
    costs, at_cost, hours, highest = None, None, 0.0, -np.inf
    bases = np.full(len(simulation.case.resources), "off-line", object)
    notices: dict[Notice, None] = {}
    for settled in simulation.runs():
        run = settled.run
        costs = FleetCosts(run.fleet, run.rules, costs)
        supply = costs.offered_at_cost()
        problem = replace(run.steps.step_2, supply=supply, unmitigated=supply)
        at_cost = solve(problem, simulation.options.new_engine(), at_cost or run.steps.final)
        for part, values in _one_run(settled, costs, np.add(*lmps(run.grid, at_cost))).items():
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
    buses = pd.DataFrame({"bus": simulation.grid.network.buses} | means["buses"])
    totals = means["totals"] | {
        "production_cost": resources.cost.sum(),
        "generator_profit": resources.profit.sum(),
        "over_mitigation": resources.over_mitigation.sum(),
        "under_mitigation": buses.under_mitigation.sum(),
        "mitigated_mw": resources.mitigated_mw.sum(),
        "highest_lmp": highest,
    }
    return Accounts(
        totals={name: float(totals[name]) for name in METRICS},
        resources=resources,
        buses=buses,
        hours=hours,
        notices=list(notices),
    )


def _one_run(settled: SettledRun, costs: FleetCosts, at_cost_lmp: np.ndarray) -> dict[str, dict[str, Any]]:
    run, summary = settled.run, rows.summary(settled)
    output_mw, mitigated_mw = run.steps.final.output_mw, measures.mitigated_mw(run)
    price, cost = settled.price[run.grid.grid.resource_bus], costs.of_output(output_mw)
    excess = run.lmp - at_cost_lmp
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
        },
        "buses": {
            "lmp": run.lmp,
            "at_cost_lmp": at_cost_lmp,
            "under_mitigation": np.where(excess > 1e-5, excess, 0) * measures.served_load_mw(run).clip(0),
        },
    }
