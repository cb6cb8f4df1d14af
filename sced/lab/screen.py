"""Who has market power, when, and on which constraints."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from sced.basics.errors import Notice
from sced.basics.notebook import fields_html
from sced.lab.market_power import ScreenedHour
from sced.lab.screen_parts import screened_case
from sced.lab.stress import stress_owners
from sced.lab.workers import Spread
from sced.model.rules import Rules
from sced.running import CaseLike, RulesLike, prepare
from sced.simulation.timeline import Simulation

DEFAULT_TRIALS = 40
_RUN_COUNTS = ["runs", "pivotal_runs", "flagged_runs", "system_pivotal_runs"]
_STRESS_COLUMNS = ["gain", "cost_to_load", "penalty_sets_price"]


@dataclass(frozen=True)
class Screen:
    """Each owner's market power. docs/screen.md has the columns."""

    case: str
    rules: Rules
    owners: pd.DataFrame
    hours: pd.DataFrame
    positions: pd.DataFrame
    constraints: pd.DataFrame
    strategies: pd.DataFrame
    """Empty without `stress`."""
    notices: list[Notice]

    @property
    def title(self) -> str:
        return f"Market power in {self.case} under {self.rules.name}"

    def _repr_html_(self) -> str:
        return fields_html(self.title, self)


def screen(
    case: CaseLike,
    rules: RulesLike = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    stress: bool = False,
    trials: int = DEFAULT_TRIALS,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Screen:
    """Each owner's market power by hour and constraint. Rules with no test get the competitiveness test.

    With `stress`, owners are ranked by what they can gain, in at most `trials` runs of the case each.
    `workers` and `scheduler` are as for `compare`, and change no result.
    """
    simulation, spread = Simulation(*prepare(case, rules, overrides)), Spread(workers, scheduler)
    found = screen_simulation(simulation, spread)
    return with_gains(found, simulation, trials, spread) if stress else found


def screen_simulation(simulation: Simulation, spread: Spread) -> Screen:
    """It advances by one step for each run."""
    tested = simulation
    if not simulation.rules.tests_constraints:
        rules = simulation.rules.model_copy(update={"competitiveness_test": True})
        tested = Simulation(simulation.case, rules, simulation.options, simulation.grid)
    screened = list(screened_case(tested, spread))
    hours, positions, verdicts = (_joined(screened, table) for table in ("owners", "positions", "verdicts"))
    return Screen(
        case=simulation.case.name,
        rules=simulation.rules,
        owners=_owners(hours, positions),
        hours=hours,
        positions=positions,
        constraints=_constraints(verdicts),
        strategies=pd.DataFrame(columns=["owner", "resource", "markup", "withheld_percent", "withheld_mw"]),
        notices=list(dict.fromkeys(notice for hour in screened for notice in hour.notices)),
    )


def with_gains(found: Screen, simulation: Simulation, trials: int, spread: Spread) -> Screen:
    """With the owners ranked by what each can gain alone, under the rules as they were given."""
    names = found.owners.owner.tolist()
    searches = stress_owners({simulation.rules.name: simulation}, names, trials, spread)
    gains = pd.concat([search.summary[_STRESS_COLUMNS] for search in searches], ignore_index=True)
    owners = found.owners.join(gains).sort_values("gain", key=lambda gain: -gain.round(2), kind="stable")
    strategies = pd.concat({search.owner: search.strategies for search in searches}, names=["owner"])
    notices = [
        notice._replace(subject=search.owner) if notice.kind == "stress" else notice
        for search in searches
        for notice in search.notices
    ]
    return replace(
        found,
        owners=owners.reset_index(drop=True),
        strategies=strategies.reset_index(0).drop(columns="scenario").reset_index(drop=True),
        notices=list(dict.fromkeys([*found.notices, *notices])),
    )


def _joined(screened: list[ScreenedHour], table: str) -> pd.DataFrame:
    return pd.concat([getattr(hour, table) for hour in screened], ignore_index=True)


def _owners(hours: pd.DataFrame, positions: pd.DataFrame) -> pd.DataFrame:
    """Starting with the owner that is pivotal most often."""
    by_owner = hours.assign(capacity_mw=hours.capacity_mw * hours.runs).groupby("owner")
    owners = by_owner[_RUN_COUNTS].sum().join(by_owner[["share_percent", "rdi_percent"]].max())
    owners["capacity_mw"] = by_owner.capacity_mw.sum() / owners.runs
    counts = ["pivotal_runs", "flagged_runs"]
    places = positions.groupby(["owner", "constraint", "contingency"], as_index=False)[counts].sum()
    places = places[places[counts].any(axis=1)].sort_values(counts, ascending=False, kind="stable")
    chief = places.drop_duplicates("owner").set_index("owner")[["constraint", "contingency"]]
    owners = owners.join(chief.reindex(owners.index, fill_value=""))
    return owners.sort_values([*counts, "rdi_percent"], ascending=False, kind="stable").reset_index()


def _constraints(verdicts: pd.DataFrame) -> pd.DataFrame:
    """Starting with the constraint that is tested most often."""
    table = verdicts.groupby(["constraint", "contingency"], as_index=False).agg(
        tested_runs=("passes", "size"),
        binding_runs=("binding", "sum"),
        competitive_runs=("competitive", "sum"),
        passed_runs=("passes", "sum"),
        pivotal_runs=("pivotal", "sum"),
        mean_eci=("eci", "mean"),
        highest_eci=("eci", "max"),
        marked_competitive=("marked_competitive", "all"),
    )
    table = table.assign(
        verdict_percent=100 * table.tested_runs / len(verdicts),
        competitive_percent=100 * table.competitive_runs / table.tested_runs,
        could_be_designated=(table.passed_runs == table.tested_runs) & ~table.marked_competitive,
    )
    return table.sort_values("tested_runs", ascending=False, kind="stable", ignore_index=True)
