"""Search an owner's mark-ups and withholding for its most profitable strategy under a rule set."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sced.basics.errors import InputError, Notice, Problem, quoted, suggest
from sced.basics.notebook import fields_html
from sced.lab.bench import Bench, Scenario
from sced.lab.ownership import Ownership, Tenure
from sced.lab.scenarios import Variant, scenarios_of
from sced.lab.strategies import Ceilings, Choices, Move, Strategy, best_strategy
from sced.lab.trials import BREAKS_A_RULE, AsGiven, Outcome, Trial, as_given, tried
from sced.lab.workers import Pool, Spread, in_order, pool_for
from sced.running import CaseLike
from sced.simulation.timeline import Simulation

DEFAULT_TRIALS = 200
_STRATEGY_COLUMNS = ["scenario", "resource", "markup", "withheld_percent", "withheld_mw", "reserve_markup"]


@dataclass(frozen=True)
class Stress:
    """The best strategies found, which are not proven best. docs/stress.md has the columns."""

    owner: str
    summary: pd.DataFrame
    strategies: pd.DataFrame
    trials: pd.DataFrame
    notices: list[Notice]

    def _repr_html_(self) -> str:
        return fields_html(f"Stress test of {self.owner}", self)


def stress(
    case: CaseLike,
    owner: str,
    rules: Variant | Sequence[Variant] = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    trials: int = DEFAULT_TRIALS,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Stress:
    """Search for the owner's most profitable strategy under each rule set, with at most `trials` runs of the case.

    `workers` and `scheduler` are as for `compare`, and change no result.
    """
    return stress_owners(scenarios_of(case, rules, overrides), [owner], trials, Spread(workers, scheduler))[0]


def stress_owners(
    scenarios: Mapping[str, Simulation], owners: Sequence[str], trials: int, spread: Spread
) -> list[Stress]:
    """Each owner's search, with the others offering as before. It advances by `trials` passes for each search."""
    simulations = list(scenarios.values())
    ownerships = [Ownership(simulation.case) for simulation in simulations]
    owned = {owner: [_tenures(ownership, owner) for ownership in ownerships] for owner in owners}
    bench = Bench(map(Scenario.of, simulations), last=simulations[0])
    most = len(owners) * len(simulations) * max(trials - 1, 1)
    with pool_for(bench, bench.spread(spread, passes=len(owners) * trials), most) as pool:
        given = in_order(pool, as_given, list(range(len(simulations))))
        games = {
            owner: [
                _Game(simulation, owner, number=at, tenures=owned[owner][at], given=given[at], trials=trials)
                for at, simulation in enumerate(simulations)
            ]
            for owner in owners
        }
        _play([game for own in games.values() for game in own], pool, spread)
    return [_stress(owner, dict(zip(scenarios, games[owner], strict=True))) for owner in owners]


def _tenures(ownership: Ownership, owner: str) -> list[Tenure]:
    tenures = ownership.tenures(owner)
    if not any(tenure.resources for tenure in tenures):
        raise InputError(Problem(f"no resource has the owner {quoted(owner)}", suggest(owner, ownership.owners)))
    return tenures


class _Game:
    """One owner's search under one rule set."""

    def __init__(
        self, simulation: Simulation, owner: str, *, number: int, tenures: list[Tenure], given: AsGiven, trials: int
    ) -> None:
        self._owner, self._tenures, self._number, self._trials = owner, tenures, number, trials
        case = simulation.case
        own = case.resources.resource.isin({name for tenure in tenures for name in tenure.resources})
        resources, self._run_count = case.resources[own], simulation.run_count
        self.resources: list[str] = resources.resource.tolist()
        self.choices = Choices(
            range_mw=[given.range_mw[owner, resource] for resource in self.resources],
            sells_reserves=(
                resources.resource.isin(case.reserve_offers.resource) & simulation.rules.co_optimisation
            ).tolist(),
            swcap=simulation.rules.swcap,
        )
        self.given, self._ceilings = given, Ceilings.of(case, given.swcaps)
        self.best = self.as_offered = self.choices.alike(Move())
        self.outcomes = {self.as_offered: given.outcome}
        self.unplayable: dict[Strategy, str] = {}
        """Strategies that the market would not take, and why. They are the search's doing, not the user's."""
        self._search = best_strategy(self.profit, self.choices)

    @property
    def tried(self) -> int:
        return len(self.outcomes) + len(self.unplayable)

    @property
    def unused_runs(self) -> int:
        return max(self._trials - self.tried, 0) * self._run_count

    def profit(self, strategy: Strategy) -> float:
        """Minus infinity for a strategy that is unplayable, or that came after the trials were used up."""
        return self.outcomes[strategy].profit[self._owner] if strategy in self.outcomes else -np.inf

    def next_trials(self) -> dict[Strategy, Trial]:
        """Those that the search needs before it can go on. None once it is over."""
        while True:
            try:
                wanted = dict.fromkeys(next(self._search))
            except StopIteration as end:
                self.best = end.value
                return {}
            new = [strategy for strategy in wanted if strategy not in self.outcomes and strategy not in self.unplayable]
            if new := new[: max(self._trials - self.tried, 0)]:
                return {
                    strategy: Trial(
                        self._number, dict(zip(self.resources, strategy, strict=True)), self._ceilings, self._tenures
                    )
                    for strategy in new
                }

    def record(self, strategy: Strategy, outcome: Outcome | str) -> None:
        if isinstance(outcome, str):
            self.unplayable[strategy] = outcome
        elif any(name in self.resources for _, name in outcome.rejections - self.given.outcome.rejections):
            self.unplayable[strategy] = BREAKS_A_RULE
        else:
            self.outcomes[strategy] = outcome._replace(rejections=frozenset())

    def change(self, strategy: Strategy) -> dict[str, float]:
        cost_to_load = self.outcomes[strategy].load_cost - self.given.outcome.load_cost
        return {"gain": self.profit(strategy) - self.profit(self.as_offered), "cost_to_load": cost_to_load}


def _play(games: list[_Game], pool: Pool, spread: Spread) -> None:
    """The searches go on in step. Each asks for the same trials, however many workers there are."""
    while games:
        wanted = {game: game.next_trials() for game in games}
        spread.advance(sum(game.unused_runs for game in games if not wanted[game]))
        games = [game for game in games if wanted[game]]
        outcomes = iter(in_order(pool, tried, [trial for game in games for trial in wanted[game].values()]))
        for game in games:
            for strategy in wanted[game]:
                game.record(strategy, next(outcomes))


def _stress(owner: str, games: dict[str, _Game]) -> Stress:
    summary, strategies, trials, notices = [], [], [], []
    for name, game in games.items():
        summary.append(
            {"scenario": name, "profit_before": game.profit(game.as_offered), "profit_after": game.profit(game.best)}
            | game.change(game.best)
            | {"penalty_sets_price": game.outcomes[game.best].penalty_sets_price, "trials": game.tried}
            | {"reserves_short": game.outcomes[game.best].reserves_short}
        )
        strategies += [
            (name, resource, move.markup, 100 * move.withheld, move.withheld * mw, move.reserve_markup)
            for resource, move, mw in zip(game.resources, game.best, game.choices.range_mw, strict=True)
        ]
        trials += [{"scenario": name} | game.change(strategy) for strategy in game.outcomes]
        notices += game.given.notices
        notices += [
            Notice("stress", name, f"{count:,} of the strategies tried are left out, as {reason}")
            for reason, count in Counter(game.unplayable.values()).items()
        ]
    return Stress(
        owner=owner,
        summary=pd.DataFrame(summary),
        strategies=pd.DataFrame(strategies, columns=_STRATEGY_COLUMNS),
        trials=pd.DataFrame(trials),
        notices=list(dict.fromkeys(notices)),
    )
