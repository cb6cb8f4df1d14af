"""Search one owner's mark-ups and withholding for its most profitable strategy under a rule set."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sced.market import rows
from sced.market.simulation import Simulation
from sced.model.case import Case
from sced.model.errors import InputError, Notice, Problem, quoted, suggest
from sced.model.rules import Rules
from sced.study.compare import Variant, scenarios_of
from sced.study.costs import FleetCosts
from sced.study.running import CaseLike

DEFAULT_TRIALS = 200
_WITHHELD = (0.0, 0.25, 0.5, 0.75, 1.0)
_MARKUP_SHARES_OF_SWCAP = (0.0, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0)
_SMALLEST_STEP = 5e-4
_WORTH_HAVING = 0.01


class Move(NamedTuple):
    """What is done with one resource: $/MWh added to its offer, and the share of HSL - LSL withheld."""

    markup: float = 0.0
    withheld: float = 0.0


Strategy = tuple[Move, ...]


class Outcome(NamedTuple):
    """$/h, as means over the runs."""

    profit: float
    load_payment: float
    penalty_sets_price: bool


@dataclass(frozen=True)
class Stress:
    """The best strategies found, which are not proven best. docs/mitigation.md has the columns."""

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
        best = _search(game)
        before, after = game.outcomes[game.as_offered], game.outcomes[best]
        summary.append(
            {
                "scenario": name,
                "profit_before": before.profit,
                "profit_after": after.profit,
                "gain": after.profit - before.profit,
            }
            | {
                "cost_to_load": after.load_payment - before.load_payment,
                "penalty_sets_price": after.penalty_sets_price,
                "trials": len(game.outcomes),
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
        advance(max(trials - len(game.outcomes), 0))
    return Stress(
        owner,
        pd.DataFrame(summary),
        pd.DataFrame(strategies, columns=["scenario", "resource", "markup", "withheld_percent", "withheld_mw"]),
        pd.DataFrame(tried, columns=["scenario", "gain", "cost_to_load"]),
        list(dict.fromkeys(notices)),
    )


def played(case: Case, moves: Mapping[str, Move], rules: Rules) -> Case:
    """The case with these resources' offers marked up, as far as the offer cap allows, and their limits lowered."""
    markup, withheld = (pd.Series({name: move[field] for name, move in moves.items()}) for field in range(2))
    standing, offers = case.resources.set_index("resource"), case.offers
    ceiling = np.fmin(offers.resource.map(standing.offer_cap).astype(float), rules.swcap)
    price = np.maximum(
        offers.price, np.minimum(offers.price + offers.resource.map(markup).astype(float).fillna(0), ceiling)
    )

    def derated(table: pd.DataFrame) -> pd.DataFrame:
        share = table.resource.map(withheld).astype(float).fillna(0)
        lsl_mw, hsl_mw = (table[limit].fillna(table.resource.map(standing[limit])) for limit in ("lsl_mw", "hsl_mw"))
        hsl_mw = lsl_mw + (1 - share) * (hsl_mw - lsl_mw)
        return table.assign(
            hsl_mw=table.hsl_mw.mask(share > 0, hsl_mw),
            hdl_mw=table.hdl_mw.mask((share > 0) & (table.hdl_mw > hsl_mw), hsl_mw),
        )

    changes = {
        name: derated(case.tables[name])
        for name in ("resources", "telemetry")
        if withheld.any() and len(case.tables[name])
    }
    return case.replace(**changes | ({"offers": offers.assign(price=price)} if markup.any() else {}))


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
        self.swcap = simulation.rules.swcap
        self.as_offered: Strategy = (Move(),) * len(self.owned)
        self._costs: list[FleetCosts] = []
        self.notices: list[Notice] = []
        self.outcomes = {self.as_offered: self._outcome(simulation)}

    def profit(self, strategy: Strategy) -> float:
        """Minus infinity for a new strategy once the trials are used up."""
        if strategy not in self.outcomes and len(self.outcomes) < self._trials:
            base = self._simulation
            case = played(base.case, dict(zip(self.owned.resource, strategy, strict=True)), base.rules)
            self.outcomes[strategy] = self._outcome(Simulation(case, base.rules, base.options, base.grid))
        return self.outcomes[strategy].profit if strategy in self.outcomes else -np.inf

    def _outcome(self, simulation: Simulation) -> Outcome:
        by_run, minutes, penalised = [], [], False
        for number, settled in enumerate(simulation.runs()):
            run, output_mw = settled.run, settled.run.steps.final.output_mw
            notices = rows.run_notices(run)
            if number == len(self._costs):
                self._costs.append(FleetCosts(run.fleet, run.rules, self._costs[-1] if number else None))
                self.notices += notices
            profit = settled.price[simulation.grid.resource_bus] * output_mw - self._costs[number].of_output(output_mw)
            by_run.append((profit[self._own].sum(), settled.price @ rows.served_load_mw(run)))
            minutes.append(run.conditions.minutes)
            penalised |= any(notice.kind == "penalty" for notice in notices)
        self._advance(1)
        profit, load_payment = np.average(by_run, axis=0, weights=minutes).tolist()
        return Outcome(profit, load_payment, penalised)


def _search(game: _Game) -> Strategy:
    """Try a grid of moves for all the resources alike, then climb from the best in ever smaller steps."""

    def best_of(best: Strategy, others: list[Strategy]) -> Strategy:
        for other in others:
            best = other if game.profit(other) > game.profit(best) + _WORTH_HAVING else best
        return best

    count = len(game.as_offered)
    grid = product(_WITHHELD, _MARKUP_SHARES_OF_SWCAP)
    best = best_of(game.as_offered, [(Move(share * game.swcap, withheld),) * count for withheld, share in grid])
    everyone, singles = [list(range(count))], [[at] for at in range(count)]
    for groups, step in ((everyone, 0.125), (singles, 1.0)):
        while step > _SMALLEST_STEP:
            start = best
            for group in groups:
                best = best_of(best, _neighbours(best, group, step, game.swcap))
            for pair in pairwise(range(count)) if len(groups) > 1 else ():
                best = best_of(best, [_shifted(best, *way, step, game.range_mw) for way in (pair, pair[::-1])])
            step /= 2 if best == start else 1
    return best


def _neighbours(strategy: Strategy, group: Container[int], step: float, swcap: float) -> list[Strategy]:
    """The strategy with the group's withholding, or its mark-up, a step up or down."""

    def moved(move: Move, markup_step: float, withheld_step: float) -> Move:
        markup = move.markup + markup_step * 4 * max(move.markup, 0.01 * swcap)
        return Move(round(min(max(markup, 0.0), swcap), 2), min(max(move.withheld + withheld_step, 0.0), 1.0))

    return [
        tuple(moved(move, *steps) if at in group else move for at, move in enumerate(strategy))
        for steps in ((0, step), (0, -step), (step, 0), (-step, 0))
    ]


def _shifted(strategy: Strategy, source: int, target: int, step: float, range_mw: list[float]) -> Strategy:
    """The same MW withheld in all, with some of it moved from one resource to another."""
    moves = list(strategy)
    mw = step * min(moves[source].withheld * range_mw[source], (1 - moves[target].withheld) * range_mw[target])
    for at, change_mw in ((source, -mw), (target, mw)) if mw else ():
        moves[at] = moves[at]._replace(withheld=min(max(moves[at].withheld + change_mw / range_mw[at], 0.0), 1.0))
    return tuple(moves)
