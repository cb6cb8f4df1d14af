"""One pass over a case, as given or with an owner's moves. This is what a worker runs for `stress`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.basics.errors import InputError, Notice, SolverError
from sced.lab.bench import Bench
from sced.lab.costs import CaseCosts
from sced.lab.entries import trade_of
from sced.lab.ownership import Tenure
from sced.lab.processes import step_done
from sced.lab.strategies import Ceilings, Move, played, withholdable_mw
from sced.simulation import measures
from sced.simulation.timeline import SettledRun, Simulation

BREAKS_A_RULE = "they break a rule on offers or limits"


class Trial(NamedTuple):
    scenario: int
    moves: Mapping[str, Move]
    ceilings: Ceilings
    tenures: list[Tenure]
    """A move is made only while the owner has the resource."""


class Outcome(NamedTuple):
    """$/h, as means over the runs."""

    profit: dict[str, float]
    """By owner, from the resources that it has in each run, at their costs in the case as given."""
    load_cost: float
    penalty_sets_price: bool
    reserves_short: bool
    rejections: frozenset[tuple[int, str]]
    """The resources with a rejected offer, by run."""


class AsGiven(NamedTuple):
    outcome: Outcome
    swcaps: dict[pd.Timestamp | None, float]
    notices: list[Notice]
    range_mw: dict[tuple[str, str], float]
    """By owner and resource: what it could withhold, as a mean over time."""


def as_given(bench: Bench, scenario: int) -> AsGiven:
    return _one_pass(bench, scenario, bench.simulation(bench.scenarios[scenario]).runs())


def tried(bench: Bench, trial: Trial) -> Outcome | str:
    """The outcome, or why the market would not take the strategy."""
    try:
        return _one_pass(bench, trial.scenario, _played_runs(bench, trial)).outcome
    except InputError:
        return BREAKS_A_RULE
    except SolverError:
        return "the solver could not finish them"


def _played_runs(bench: Bench, trial: Trial) -> Iterator[SettledRun]:
    """Each tenure has the case with its own resources' moves, and starts from the state that the last one left."""
    scenario, state = bench.scenarios[trial.scenario], None
    simulations: dict[frozenset[str], Simulation] = {}
    for runs, resources in trial.tenures:
        if resources not in simulations:
            moves = {name: move if name in resources else Move() for name, move in trial.moves.items()}
            case = played(scenario.case, moves, trial.ceilings)
            simulations[resources] = bench.simulation(scenario._replace(case=case))
        for settled in islice(simulations[resources].runs(state), runs):
            state = settled.state
            yield settled


def _by_owner(
    sums: Mapping[tuple[str, ...], Floats], resources: list[str], minutes: float
) -> tuple[dict[str, float], dict[tuple[str, str], float]]:
    """Mean profit and range, from their sums by resource for each way in which the fleet was owned."""
    profit: dict[str, float] = defaultdict(float)
    range_mw: dict[tuple[str, str], float] = defaultdict(float)
    for owners, own in sums.items():
        for owner, resource, (dollars, mw) in zip(owners, resources, (own / minutes).tolist(), strict=True):
            profit[owner] += dollars
            range_mw[owner, resource] += mw
    return dict(profit), dict(range_mw)


def _one_pass(bench: Bench, scenario: int, runs: Iterable[SettledRun]) -> AsGiven:
    """Costs come from the fleet that the case as given would have had in each run."""
    if scenario not in bench.kept:
        given = bench.simulation(bench.scenarios[scenario])
        bench.kept[scenario] = given.dispatcher, CaseCosts(given.case)
    dispatcher, case_costs = bench.kept[scenario]
    load_cost, minutes, swcaps, rejections = 0.0, 0.0, {}, set()
    sums: dict[tuple[str, ...], Any] = defaultdict(float)
    notices: dict[Notice, None] = {}
    for number, settled in enumerate(runs):
        run, trade, conditions = settled.run, trade_of(settled), dispatcher.timetable.conditions(number)
        costs = case_costs.in_run(conditions, dispatcher.fleet(conditions, settled.before.carry, run.rules))
        cost = costs.of_output(trade.output_mw) + costs.of_awards(trade.award_mw)
        load_cost += trade.load_cost * conditions.minutes
        minutes += conditions.minutes
        lsl_mw, hsl_mw = np.array([(resource.lsl_mw, resource.hsl_mw) for resource in conditions.resources]).T
        own = np.column_stack([trade.revenue - cost, withholdable_mw(lsl_mw, hsl_mw) * costs.fleet.on_line])
        sums[tuple(resource.controller for resource in conditions.resources)] += own * conditions.minutes
        swcaps[conditions.time], own_notices = run.rules.swcap, measures.run_notices(run)
        notices |= dict.fromkeys(own_notices)
        rejections |= {(number, notice.subject) for notice in own_notices if notice.kind == "rejected"}
        step_done()
    profit, range_mw = _by_owner(sums, [resource.resource for resource in conditions.resources], minutes)
    outcome = Outcome(
        profit=profit,
        load_cost=load_cost / minutes,
        penalty_sets_price=any(notice.kind == "penalty" for notice in notices),
        reserves_short=any(notice.kind == "shortage" for notice in notices),
        rejections=frozenset(rejections),
    )
    return AsGiven(outcome=outcome, swcaps=swcaps, notices=list(notices), range_mw=range_mw)
