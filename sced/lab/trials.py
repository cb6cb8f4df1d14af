"""One pass over a case, as given or with an owner's moves. This is what a worker runs for `stress`."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.basics.errors import InputError, Notice, SolverError
from sced.lab.bench import Bench
from sced.lab.costs import CaseCosts
from sced.lab.entries import trade_of
from sced.lab.processes import step_done
from sced.lab.strategies import Ceilings, Move, played, withholdable_mw
from sced.simulation import measures
from sced.simulation.timeline import Simulation

BREAKS_A_RULE = "they break a rule on offers or limits"


class Trial(NamedTuple):
    scenario: int
    moves: Mapping[str, Move]
    ceilings: Ceilings


class Outcome(NamedTuple):
    """$/h, as means over the runs."""

    profit: Floats
    """By resource, at its costs in the case as given."""
    load_cost: float
    penalty_sets_price: bool
    reserves_short: bool
    rejections: frozenset[tuple[int, str]]
    """The resources with a rejected offer, by run."""


class AsGiven(NamedTuple):
    outcome: Outcome
    swcaps: dict[pd.Timestamp | None, float]
    notices: list[Notice]
    range_mw: Floats
    """What each resource could withhold, as a mean over time."""


def as_given(bench: Bench, scenario: int) -> AsGiven:
    return _one_pass(bench, scenario, bench.simulation(bench.scenarios[scenario]))


def tried(bench: Bench, trial: Trial) -> Outcome | str:
    """The outcome, or why the market would not take the strategy."""
    scenario = bench.scenarios[trial.scenario]
    try:
        case = played(scenario.case, trial.moves, trial.ceilings)
        return _one_pass(bench, trial.scenario, bench.simulation(scenario._replace(case=case))).outcome
    except InputError:
        return BREAKS_A_RULE
    except SolverError:
        return "the solver could not finish them"


def _one_pass(bench: Bench, scenario: int, simulation: Simulation) -> AsGiven:
    """Costs come from the fleet that the case as given would have had in each run."""
    if scenario not in bench.kept:
        given = bench.simulation(bench.scenarios[scenario])
        bench.kept[scenario] = given.dispatcher, CaseCosts(given.case)
    dispatcher, case_costs = bench.kept[scenario]
    profit, load_cost, minutes = np.zeros(len(simulation.case.resources)), 0.0, 0.0
    swcaps, rejections, range_mw = {}, set(), np.zeros(len(profit))
    notices: dict[Notice, None] = {}
    for number, settled in enumerate(simulation.runs()):
        run, trade, conditions = settled.run, trade_of(settled), dispatcher.timetable.conditions(number)
        costs = case_costs.in_run(conditions, dispatcher.fleet(conditions, settled.before.carry, run.rules))
        cost = costs.of_output(trade.output_mw) + costs.of_awards(trade.award_mw)
        profit += (trade.revenue - cost) * conditions.minutes
        load_cost += trade.load_cost * conditions.minutes
        minutes += conditions.minutes
        lsl_mw, hsl_mw = np.array([(resource.lsl_mw, resource.hsl_mw) for resource in conditions.resources]).T
        range_mw += withholdable_mw(lsl_mw, hsl_mw) * costs.fleet.on_line * conditions.minutes
        swcaps[conditions.time], own_notices = run.rules.swcap, measures.run_notices(run)
        notices |= dict.fromkeys(own_notices)
        rejections |= {(number, notice.subject) for notice in own_notices if notice.kind == "rejected"}
        step_done()
    outcome = Outcome(
        profit=profit / minutes,
        load_cost=load_cost / minutes,
        penalty_sets_price=any(notice.kind == "penalty" for notice in notices),
        reserves_short=any(notice.kind == "shortage" for notice in notices),
        rejections=frozenset(rejections),
    )
    return AsGiven(outcome=outcome, swcaps=swcaps, notices=list(notices), range_mw=range_mw / minutes)
