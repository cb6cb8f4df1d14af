"""Search one owner's mark-ups and withholding for its most profitable strategy under a rule set."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sced.basics.errors import InputError, Notice, Problem, SolverError, quoted, suggest
from sced.lab.compare import Variant, scenarios_of
from sced.lab.costs import CaseCosts, FleetCosts
from sced.lab.strategies import Move, Strategy, best_strategy, offer_ceilings, played
from sced.running import CaseLike
from sced.simulation import measures
from sced.simulation.timeline import Simulation

DEFAULT_TRIALS = 200


class Outcome(NamedTuple):
    """$/h, as means over the runs."""

    profit: float
    load_payment: float
    penalty_sets_price: bool
    rejections: frozenset[tuple[int, str]]
    """The owner's resources with a rejected offer, by run."""


@dataclass(frozen=True)
class Stress:
    """The best strategies found, which are not proven best. docs/stress.md has the columns."""

    owner: str
    summary: pd.DataFrame
    strategies: pd.DataFrame
    trials: pd.DataFrame
    notices: list[Notice]


def stress(
    case: CaseLike,
    owner: str,
    rules: Variant | Sequence[Variant] = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    trials: int = DEFAULT_TRIALS,
) -> Stress:
    """Search for the owner's most profitable strategy under each rule set, with at most `trials` runs of the case."""
    return stress_scenarios(scenarios_of(case, rules, overrides), owner, trials, lambda _: None)


def stress_scenarios(
    scenarios: Mapping[str, Simulation], owner: str, trials: int, advance: Callable[[int], None]
) -> Stress:
    summary, strategies, tried, notices = [], [], [], []
    for name, simulation in scenarios.items():
        game = _Game(simulation, owner, trials, advance)
        best = best_strategy(game.profit, game.range_mw, simulation.rules.swcap)
        before, after = game.outcomes[game.as_offered], game.outcomes[best]
        summary.append(
            {
                "scenario": name,
                "profit_before": before.profit,
                "profit_after": after.profit,
                "gain": after.profit - before.profit,
                "cost_to_load": after.load_payment - before.load_payment,
                "penalty_sets_price": after.penalty_sets_price,
                "trials": game.tried,
            }
        )
        strategies += [
            (name, resource, move.markup, 100 * move.withheld, move.withheld * mw)
            for resource, move, mw in zip(game.owned.resource, best, game.range_mw, strict=True)
        ]
        tried += [
            (name, each.profit - before.profit, each.load_payment - before.load_payment)
            for each in game.outcomes.values()
        ]
        notices += game.notices
        notices += [
            Notice("stress", name, f"{count:,} of the strategies tried are left out, as {reason}")
            for reason, count in Counter(game.unplayable.values()).items()
        ]
        advance(max(trials - game.tried, 0))
    return Stress(
        owner=owner,
        summary=pd.DataFrame(summary),
        strategies=pd.DataFrame(
            strategies, columns=["scenario", "resource", "markup", "withheld_percent", "withheld_mw"]
        ),
        trials=pd.DataFrame(tried, columns=["scenario", "gain", "cost_to_load"]),
        notices=list(dict.fromkeys(notices)),
    )


class _Game:
    """The owner's profit from each strategy, always measured at its costs in the case as given."""

    def __init__(self, simulation: Simulation, owner: str, trials: int, advance: Callable[[int], None]) -> None:
        self._simulation, self._trials, self._advance = simulation, trials, advance
        owners = [resource.controller for resource in simulation.dispatcher.timetable.conditions(0).resources]
        if owner not in owners:
            raise InputError(
                Problem(f"no resource has the owner {quoted(owner)}", suggest(owner, dict.fromkeys(owners)))
            )
        self._own = np.array(owners, object) == owner
        self.owned = simulation.case.resources[self._own]
        self.range_mw: list[float] = (self.owned.hsl_mw - self.owned.lsl_mw).tolist()
        self.as_offered: Strategy = (Move(),) * len(self.owned)
        self._case_costs = CaseCosts(simulation.case)
        self._costs: list[FleetCosts] = []
        self._swcaps: dict[pd.Timestamp | None, float] = {}
        self.notices: list[Notice] = []
        self.outcomes = {self.as_offered: self._outcome(simulation)}
        self._ceilings = offer_ceilings(simulation.case, self._swcaps)
        self.unplayable: dict[Strategy, str] = {}
        """Strategies that the market would not take, and why. They are the search's doing, not the user's."""
        advance(1)

    @property
    def tried(self) -> int:
        return len(self.outcomes) + len(self.unplayable)

    def profit(self, strategy: Strategy) -> float:
        """Minus infinity for an unplayable strategy, and for a new one once the trials are used up."""
        if strategy not in self.outcomes and strategy not in self.unplayable and self.tried < self._trials:
            self._try(strategy)
            self._advance(1)
        return self.outcomes[strategy].profit if strategy in self.outcomes else -np.inf

    def _try(self, strategy: Strategy) -> None:
        base, moves = self._simulation, dict(zip(self.owned.resource, strategy, strict=True))
        try:
            case = played(base.case, moves, self._ceilings)
            outcome = self._outcome(Simulation(case, base.rules, base.options, base.grid))
        except InputError:
            self.unplayable[strategy] = "they break a rule on offers or limits"
        except SolverError:
            self.unplayable[strategy] = "the solver could not finish them"
        else:
            if outcome.rejections <= self.outcomes[self.as_offered].rejections:
                self.outcomes[strategy] = outcome
            else:
                self.unplayable[strategy] = "they break a rule on offers or limits"

    def _outcome(self, simulation: Simulation) -> Outcome:
        by_run, minutes, penalised, rejections = [], [], False, set()
        owned = set(self.owned.resource)
        for number, settled in enumerate(simulation.runs()):
            run, output_mw = settled.run, settled.run.steps.final.output_mw
            notices = measures.run_notices(run)
            if simulation is self._simulation:
                self._costs.append(self._case_costs.in_run(run))
                self._swcaps[run.conditions.time] = run.rules.swcap
                self.notices += notices
            profit = settled.price[simulation.grid.resource_bus] * output_mw - self._costs[number].of_output(output_mw)
            by_run.append((profit[self._own].sum(), settled.price @ measures.served_load_mw(run)))
            minutes.append(run.conditions.minutes)
            penalised |= any(notice.kind == "penalty" for notice in notices)
            rejected = {notice.subject for notice in notices if notice.kind == "rejected"}
            rejections |= {(number, name) for name in rejected & owned}
        profit, load_payment = np.average(by_run, axis=0, weights=minutes).tolist()
        return Outcome(profit, load_payment, penalised, frozenset(rejections))
