"""An LMP, as the sum of its components and as the cost of serving one more MW."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from sced.basics.errors import Notice
from sced.basics.notebook import ShownInNotebook
from sced.dispatch.consecutive import Run
from sced.explanations.adders import adder_reasons
from sced.explanations.moves import moves_for, moves_table, with_reached_only
from sced.simulation import measures, rows
from sced.simulation.timeline import SettledRun
from sced.solver.problem import DispatchProblem


@dataclass(frozen=True)
class BusExplanation(ShownInNotebook):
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
    floored: bool = False
    settled_price: float = np.nan
    uncapped_lmp: float = np.nan
    uncapped_lambda: float = np.nan
    voll: float = np.nan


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
    nudge, (energy, congestion) = partial(_with_more_load, run, bus), run.uncapped_lmp_parts
    more, less = (moves_table([]) if cut_off else moves_for(run, nudge, direction) for direction in (1, -1))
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
        floored=bool(settled.price[bus] == run.rules.settlement_price_floor),
        uncapped_lmp=float(energy[bus] + congestion[bus]),
        uncapped_lambda=float(energy[bus]),
        voll=run.rules.voll,
    )


def _with_more_load(run: Run, bus: int, mw: float) -> DispatchProblem:
    """Step 2 on the same mitigated curves, with more load at the bus."""
    problem, grid = run.steps.step_2, run.grid.with_more_load(bus, mw)
    balance = problem.balance._replace(demand_mw=grid.demand_mw)
    return with_reached_only(run, replace(problem, grid=grid, balance=balance))
