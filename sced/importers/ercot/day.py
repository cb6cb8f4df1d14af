"""A day's reports, read from whatever files, zips and folders they were downloaded in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from sced.basics.errors import Findings, InputError, Notice, Problem, quoted
from sced.importers.ercot import disclosure, hourly_reports, nodes, run_reports
from sced.importers.ercot.curves import CurveStore
from sced.importers.ercot.published import latest, on_runs
from sced.importers.ercot.reserve_offers import RESERVE_OFFERS, OfferStore
from sced.tables.cells import parse_date
from sced.tables.reports import Report, read_reports

Paths: TypeAlias = str | Path | Sequence[str | Path]
CO_OPTIMISED_FROM = date(2025, 12, 5)


@dataclass(frozen=True, kw_only=True)
class Day:
    """The runs are those of the disclosure. A report that was not given is an empty table.

    Constraints, lambda and nodal prices keep their other days too, since those help to estimate shift factors.
    """

    name: str
    runs: pd.DatetimeIndex
    rows: pd.DataFrame
    """One for each resource in each run, numbered from 0."""
    curves: CurveStore
    reserve_offers: pd.DataFrame
    offer_store: OfferStore
    plan: pd.DataFrame
    demand_curves: pd.DataFrame
    constraints: pd.DataFrame
    lambdas: pd.DataFrame
    lmps: pd.DataFrame
    mcpcs: pd.DataFrame
    nodes: pd.DataFrame
    shift_factors: pd.DataFrame
    notices: list[Notice]

    @property
    def co_optimised(self) -> bool:
        return self.runs[0].date() >= CO_OPTIMISED_FROM


def read_day(paths: Paths, day: date | str | None = None) -> Day:
    """Every run of the disclosure that is in these places, or only those of one `day`."""
    places = [Path(paths)] if isinstance(paths, str | PathLike) else list(map(Path, paths))
    if not places:
        raise InputError(Problem("no file is given", disclosure.RESOURCES.remedy))
    findings, curves, offer_store, wanted = Findings(), CurveStore(), OfferStore(), _wanted_date(day)
    tables = _read(places, curves, offer_store, findings)
    rows = _resource_rows(tables.pop(disclosure.RESOURCES), tables.pop(disclosure.LOADS), wanted, curves, findings)
    tables = {report: table.reset_index(drop=True) for report, table in tables.items()}
    runs = pd.DatetimeIndex(rows.interval.unique()).sort_values()
    lmps = on_runs(latest(tables[run_reports.LMPS], ["interval", "node"], "nodal prices", findings), runs)
    priced = runs.union(pd.DatetimeIndex(lmps.interval.unique()))
    plan = hourly_reports.last_posted(tables[hourly_reports.PLAN])
    demand = hourly_reports.last_posted(tables[hourly_reports.DEMAND_CURVES])
    return Day(
        name=(places[0] if len(places) == 1 else places[0].parent).resolve().stem,
        runs=runs,
        rows=rows,
        curves=curves,
        reserve_offers=on_runs(tables[RESERVE_OFFERS], runs),
        offer_store=offer_store,
        plan=latest(plan, ["hour", "service"], "plan", findings),
        demand_curves=hourly_reports.latest_curves(demand, findings),
        constraints=on_runs(run_reports.by_direction(tables[run_reports.CONSTRAINTS]), priced),
        lambdas=on_runs(latest(tables[run_reports.LAMBDA], ["interval"], "system lambda", findings), priced),
        lmps=lmps,
        mcpcs=on_runs(latest(tables[run_reports.MCPCS], ["interval", "service"], "MCPCs", findings), runs),
        nodes=tables[nodes.NODE_MAP],
        shift_factors=on_runs(tables[nodes.SHIFT_FACTORS], runs),
        notices=findings.notices,
    )


def _wanted_date(day: date | str | None) -> date | None:
    try:
        return None if day is None else pd.Timestamp(parse_date(str(day))).date()
    except ValueError:
        raise InputError(Problem(f"{quoted(day)} is not a day", "Write it as 2026-07-08.")) from None


def _read(places: list[Path], curves: CurveStore, offers: OfferStore, findings: Findings) -> dict[Report, pd.DataFrame]:
    """Each report's rows. A table is taken for the first report here that it fits."""
    readers: dict[Report, Callable[..., pd.DataFrame]] = {
        disclosure.RESOURCES: partial(disclosure.resource_rows, curves=curves),
        disclosure.LOADS: partial(disclosure.load_rows, curves=curves),
        RESERVE_OFFERS: offers.rows,
        nodes.SHIFT_FACTORS: nodes.factor_rows,
        run_reports.CONSTRAINTS: run_reports.constraint_rows,
        run_reports.LMPS: run_reports.lmp_rows,
        run_reports.LAMBDA: run_reports.lambda_rows,
        run_reports.MCPCS: run_reports.mcpc_rows,
        hourly_reports.DEMAND_CURVES: hourly_reports.demand_rows,
        hourly_reports.PLAN: hourly_reports.plan_rows,
        nodes.NODE_MAP: nodes.node_rows,
    }
    parts: dict[Report, list[pd.DataFrame]] = {report: [] for report in readers}
    for report, text in read_reports(places, list(readers), findings):
        parts[report].append(readers[report](text, findings=findings))
        findings.raise_problems()
    if not parts[disclosure.RESOURCES]:
        others = ", ".join(report.schema.name for report in parts if parts[report])
        message = f"there are no generation resources among the reports found ({others})"
        raise InputError(Problem(message, disclosure.RESOURCES.remedy, str(places[0])))
    return {
        report: _joined(parts.pop(report) or [reader(_no_rows(report), findings=findings)], places[0])
        for report, reader in readers.items()
    }


def _no_rows(report: Report) -> pd.DataFrame:
    text = pd.DataFrame(columns=[column.name for column in report.schema.columns], dtype=str)
    text.attrs["source"] = report.schema.name
    return text


def _joined(parts: list[pd.DataFrame], place: Path) -> pd.DataFrame:
    sources = list(dict.fromkeys(part.attrs["source"] for part in parts))
    table = pd.concat(parts)
    table.attrs["source"] = sources[0] if len(sources) == 1 else f"{place} (one of its {len(sources)} tables)"
    return table


def _resource_rows(
    generation: pd.DataFrame, loads: pd.DataFrame, day: date | None, curves: CurveStore, findings: Findings
) -> pd.DataFrame:
    """Generation, storage and loads together. Before co-optimisation, a load that does not bid has no part in SCED."""
    source = generation.attrs["source"]
    if generation.empty:
        raise InputError(Problem("the file has no rows", "Give at least one run.", source))
    runs = pd.DatetimeIndex(generation.interval.unique()).sort_values()
    span = f"the runs are from {runs[0].date()} to {runs[-1].date()}"
    if day is not None:
        runs = runs[runs.date == day]
        if runs.empty:
            raise InputError(Problem(f"no run is on {day}: {span}", "Choose one of those days.", source))
        generation = generation[generation.interval.isin(runs)]
    if runs[0].date() < CO_OPTIMISED_FROM <= runs[-1].date():
        message = f"{span}, and the market changed on {CO_OPTIMISED_FROM}"
        raise InputError(Problem(message, "Choose one day with --day.", source))
    rows, loads = disclosure.once_each(generation, findings), on_runs(loads, runs)
    if len(loads := loads[loads.interval.isin(runs)]):
        loads = disclosure.as_resources(disclosure.once_each(loads, findings).reset_index(drop=True), curves)
        if runs[0].date() < CO_OPTIMISED_FROM:
            loads = loads[loads.category != "load"]
        rows = pd.concat([rows, loads])
        rows.attrs["source"] = source
        rows = disclosure.once_each(rows, findings)
    findings.raise_problems()
    return disclosure.made_valid(rows.reset_index(drop=True), findings)
