"""Rule sets or cases side by side."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from sced.basics.errors import InputError, Notice, Problem
from sced.basics.names import numbered
from sced.dispatch.mitigation_methods import MitigationFunction
from sced.dispatch.options import Options
from sced.importers.loading import load_case
from sced.io.rule_files import name_with_changes
from sced.lab.accounts import accounts
from sced.model.case import Case
from sced.running import CaseLike, RulesLike, prepare
from sced.simulation.timeline import Simulation

Variant = RulesLike | MitigationFunction
_FIRST_BUS_COLUMNS = ("scenario", "bus", "lmp", "at_cost_lmp", "under_mitigation", "lmp_change")


@dataclass(frozen=True)
class Comparison:
    """Each table has a `scenario` column. Changes are from the first scenario. docs/compare.md has the columns."""

    summary: pd.DataFrame
    owners: pd.DataFrame
    resources: pd.DataFrame
    buses: pd.DataFrame
    notices: list[Notice]


def _variant_simulations(
    case: Case, variants: Sequence[Variant], overrides: Mapping[str, Any] | None
) -> Iterator[tuple[str, Simulation]]:
    """The case under each rule set, or under its own rules with a mitigation function; and the name of that.

    They share one grid, whose sensitivities no rule changes.
    """
    grid = None
    for variant in variants:
        if callable(variant):
            simulation = Simulation(*prepare(case, None, overrides), Options(mitigation=variant), grid)
            yield name_with_changes(getattr(variant, "__name__", "function"), overrides or {}), simulation
        else:
            simulation = Simulation(*prepare(case, variant, overrides), grid=grid)
            yield simulation.rules.name, simulation
        grid = simulation.grid


def scenarios_of(
    cases: CaseLike | Sequence[CaseLike], rules: Variant | Sequence[Variant], overrides: Mapping[str, Any] | None
) -> dict[str, Simulation]:
    """Every case under every rule set, named by whichever of the two differ."""
    listed = [cases] if isinstance(cases, Case | str | Path) else cases
    loaded = [case if isinstance(case, Case) else load_case(case) for case in listed]
    variants: list[Any] = list(rules) if isinstance(rules, list | tuple) else [rules]
    pairs = [
        (case.name, *named) for case in loaded for named in _variant_simulations(case, variants or [None], overrides)
    ]
    if len(loaded) == 1:
        names = [rule_set for _, rule_set, _ in pairs]
    elif len(variants) <= 1:
        names = [name_with_changes(case, overrides or {}) for case, *_ in pairs]
    else:
        names = [f"{case}, {rule_set}" for case, rule_set, _ in pairs]
    return dict(zip(numbered(names), (simulation for *_, simulation in pairs), strict=True))


def compare(
    cases: CaseLike | Sequence[CaseLike],
    rules: Variant | Sequence[Variant] = None,
    *,
    overrides: Mapping[str, Any] | None = None,
) -> Comparison:
    """Who pays and who gains under each of two or more rule sets, mitigation functions or cases."""
    return compare_scenarios(scenarios_of(cases, rules, overrides), lambda _: None)


def compare_scenarios(scenarios: Mapping[str, Simulation], advance: Callable[[int], None]) -> Comparison:
    if len(scenarios) < 2:
        raise InputError(Problem("there is nothing to compare", "Give two or more rule sets, or two cases."))
    books = {name: accounts(simulation, advance) for name, simulation in scenarios.items()}
    summary = pd.DataFrame([{"scenario": name, "hours": book.hours} | book.totals for name, book in books.items()])
    resources, buses = (
        pd.concat({name: getattr(book, table) for name, book in books.items()}, names=["scenario"])
        .reset_index(0)
        .reset_index(drop=True)
        for table in ("resources", "buses")
    )
    resources = _with_change(resources, "resource", "base_point_mw", "change_mw", 0.0)
    resources = _with_change(resources, "resource", "profit", "profit_change", 0.0)
    buses = _with_change(buses, "bus", "lmp", "lmp_change", float("nan"))
    common = set.intersection(*(set(book.notices) for book in books.values()))
    notices = [
        notice if notice in common else notice._replace(subject=f"{name}, {notice.subject}")
        for name, book in books.items()
        for notice in book.notices
    ]
    return Comparison(
        summary=summary,
        owners=_owners(resources),
        resources=resources,
        buses=buses[list(dict.fromkeys([*_FIRST_BUS_COLUMNS, *buses]))],
        notices=list(dict.fromkeys(notices)),
    )


def _owners(resources: pd.DataFrame) -> pd.DataFrame:
    """An owner's change is that of the resources it has now, whoever had them in the first scenario.

    The profit of a resource that is gone is lost to the owner that it had.
    """
    money = ["base_point_mw", "revenue", "cost", "profit", "mitigated_mw", "over_mitigation", "profit_change"]
    first, rows = resources[resources.scenario == resources.scenario.iloc[0]], []
    for name, own in resources.groupby("scenario", sort=False):
        gone = first[~first.resource.isin(own.resource)]
        rows += [own, gone[["owner"]].assign(scenario=name, profit_change=-gone.profit)]
    return pd.concat(rows).groupby(["scenario", "owner"], sort=False, as_index=False)[money].sum()


def _with_change(table: pd.DataFrame, key: str, column: str, name: str, absent: float) -> pd.DataFrame:
    first = table[table.scenario == table.scenario.iloc[0]].set_index(key)[column]
    return table.assign(**{name: table[column] - table[key].map(first).fillna(absent)})
