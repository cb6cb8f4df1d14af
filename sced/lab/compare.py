"""Rule sets, cases or stored results side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from sced.basics.errors import InputError, Notice, Problem
from sced.basics.notebook import fields_html
from sced.lab.accounts import Accounts, accounts
from sced.lab.bench import Bench, Scenario
from sced.lab.holdings import MONEY, RESERVE_MONEY
from sced.lab.ownership import Ownership, as_held_in
from sced.lab.scenarios import Source, Variant, scenarios_or_results
from sced.lab.stored import Stored, stored_entries
from sced.lab.workers import Spread, in_order, pool_for
from sced.simulation.timeline import Simulation

TABLES = ("summary", "owners", "resources", "buses", "services", "zones", "hours", "zone_hours")
_FIRST_BUS_COLUMNS = ("scenario", "bus", "lmp", "at_cost_lmp", "under_mitigation", "lmp_change")
_LOAD_TABLES = {"zones": ["zone"], "hours": ["hour"], "zone_hours": ["hour", "zone"]}


@dataclass(frozen=True)
class Comparison:
    """Each table has a `scenario` column. Changes are from the first scenario. docs/compare.md has the columns."""

    summary: pd.DataFrame
    owners: pd.DataFrame
    resources: pd.DataFrame
    buses: pd.DataFrame
    notices: list[Notice]
    services: pd.DataFrame = field(default_factory=pd.DataFrame)
    zones: pd.DataFrame = field(default_factory=pd.DataFrame)
    hours: pd.DataFrame = field(default_factory=pd.DataFrame)
    zone_hours: pd.DataFrame = field(default_factory=pd.DataFrame)
    last_owners: pd.DataFrame = field(default_factory=pd.DataFrame)

    def _repr_html_(self) -> str:
        return fields_html(" against ".join(self.summary.scenario), self)


def compare(
    cases: Source | Sequence[Source],
    rules: Variant | Sequence[Variant] = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Comparison:
    """Who pays and who gains under each of two or more rule sets, mitigation functions, cases or stored results.

    Args:
        cases: cases, and Results or their folders. A result is not solved again.
        workers: local processes; by default one for each core, and none for a small job.
        scheduler: the address of a Dask scheduler to use instead.
    """
    return compare_scenarios(scenarios_or_results(cases, rules, overrides), Spread(workers, scheduler))


def compare_scenarios(scenarios: Mapping[str, Simulation | Stored], spread: Spread) -> Comparison:
    if len(scenarios) < 2:
        raise InputError(Problem("there is nothing to compare", "Give two or more rule sets, cases or results."))
    books = _books(scenarios, spread)
    summary = pd.DataFrame([{"scenario": name, "hours": book.hours} | book.totals for name, book in books.items()])

    def stacked(table: str) -> pd.DataFrame:
        parts = {name: book.tables[table] for name, book in books.items()}
        return pd.concat(parts, names=["scenario"]).reset_index(0).reset_index(drop=True)

    resources = _with_change(stacked("resources"), ["resource"], "base_point_mw", "change_mw", absent=0.0)
    resources = _with_change(resources, ["resource"], "profit", "profit_change", absent=0.0)
    buses = _with_change(stacked("buses"), ["bus"], "lmp", "lmp_change")
    loads = {
        name: _with_change(stacked(name), keys, "load_cost", "load_cost_change") for name, keys in _LOAD_TABLES.items()
    }
    holdings = {name: book.tables["holdings"] for name, book in books.items()}
    return Comparison(
        summary=summary,
        owners=_owners(holdings),
        last_owners=_last_owners(holdings),
        resources=resources[[*resources.columns.drop(RESERVE_MONEY), *RESERVE_MONEY]],
        buses=buses[list(dict.fromkeys([*_FIRST_BUS_COLUMNS, *buses]))],
        notices=_notices(books),
        services=stacked("services"),
        **loads,
    )


def _books(scenarios: Mapping[str, Simulation | Stored], spread: Spread) -> dict[str, Accounts]:
    simulations = [own.simulation if isinstance(own, Stored) else own for own in scenarios.values()]
    followed = {resource for own in simulations for resource in Ownership(own.case).moved}
    books = {
        name: accounts(own.simulation, stored_entries(own, spread.advance), followed)
        for name, own in scenarios.items()
        if isinstance(own, Stored)
    }
    if to_run := {name: own for name, own in scenarios.items() if isinstance(own, Simulation)}:
        bench = Bench(map(Scenario.of, to_run.values()), last=next(iter(to_run.values())))
        with pool_for(bench, bench.spread(spread, passes=1.3), len(to_run)) as pool:
            tasks = [(number, followed) for number in range(len(to_run))]
            books |= zip(to_run, in_order(pool, _scenario_accounts, tasks), strict=True)
    return {name: books[name] for name in scenarios}


def _scenario_accounts(bench: Bench, task: tuple[int, set[str]]) -> Accounts:
    number, followed = task
    return accounts(bench.simulation(bench.scenarios[number]), followed=followed)


def _notices(books: dict[str, Accounts]) -> list[Notice]:
    """One that only some scenarios have names its scenario."""
    common = set.intersection(*(set(book.notices) for book in books.values()))
    notices = [
        notice if notice in common else notice._replace(subject=f"{name}, {notice.subject}")
        for name, book in books.items()
        for notice in book.notices
    ]
    return list(dict.fromkeys(notices))


def _owners(holdings: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """An owner's change is that of the resources it has in each run, whoever had them then in the first scenario.

    The profit of a resource that is gone is lost to the owner that it had.
    """
    first, rows = next(iter(holdings.values())), []
    for name, own in holdings.items():
        now, before = (table.groupby("owner", sort=False) for table in (own, as_held_in(first, own)))
        owners = now[MONEY + RESERVE_MONEY].sum().join(before.profit.sum().rename("before"), how="outer")
        owners = owners.reindex(list(dict.fromkeys([*own.owner.unique(), *owners.index]))).fillna(0.0)
        rows.append(
            owners.assign(scenario=name, profit_change=owners.profit - owners.before).reset_index(names="owner")
        )
    return pd.concat(rows, ignore_index=True)[["scenario", "owner", *MONEY, "profit_change", *RESERVE_MONEY]]


def _last_owners(holdings: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Each resource counts under its owners in the last scenario that has it, so that a name means the same in all."""
    every = pd.concat([own.assign(scenario=name) for name, own in holdings.items()], ignore_index=True)
    last = every[every.scenario == every.groupby("resource").scenario.transform("last")]
    return (
        as_held_in(every, last).groupby(["scenario", "owner"], sort=False, as_index=False)[MONEY + RESERVE_MONEY].sum()
    )


def _with_change(
    table: pd.DataFrame, keys: list[str], column: str, name: str, absent: float = float("nan")
) -> pd.DataFrame:
    first = table.loc[table.scenario == table.scenario.iloc[0], [*keys, column]]
    before = table[keys].merge(first, how="left", on=keys)[column].fillna(absent)
    return table.assign(**{name: table[column] - before.to_numpy()})
