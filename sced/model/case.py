"""A case: a network, its resources, their offers and the loads, checked as a whole."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd

from sced.basics import input_limits
from sced.basics.errors import Findings, InputError, Notice, Problem, quoted, suggest
from sced.basics.fields import validated
from sced.model.case_checks import check_case
from sced.model.case_schemas import CASE_SCHEMAS
from sced.model.given_constraints import check_given_constraints, implied_buses
from sced.model.reserve_checks import check_reserves
from sced.model.run_times import window
from sced.model.settings import Settings
from sced.model.wide_offers import lengthened
from sced.tables.cell_faults import report_rows
from sced.tables.conform import conform
from sced.tables.frames import says_something

_LATER_SETTINGS = ("competitive_reference_bus", "start", "end")
# For each table that has grown, its last column in the first release.
_LAST_FIRST_COLUMN = {
    "offers": "fop_percent",
    "resources": "base_cost",
    "telemetry": "base_cost",
    "intervals": "non_spin_deployed",
}


class Case:
    """Tables and settings, by the names they have in a case folder.

        Case(resources=resources, offers=offers, loads=loads, fip=4.0)

    Building one checks it, and raises an InputError with every problem. Use `replace` to change it.
    """

    buses: pd.DataFrame
    branches: pd.DataFrame
    contingencies: pd.DataFrame
    interfaces: pd.DataFrame
    resources: pd.DataFrame
    offers: pd.DataFrame
    heat_rates: pd.DataFrame
    monthly_output: pd.DataFrame
    loads: pd.DataFrame
    telemetry: pd.DataFrame
    overrides: pd.DataFrame
    awards: pd.DataFrame
    intervals: pd.DataFrame
    constraint_limits: pd.DataFrame
    shift_factors: pd.DataFrame
    reserve_plan: pd.DataFrame
    reserve_demand: pd.DataFrame
    reserve_offers: pd.DataFrame
    settings: Settings
    name: str
    notices: tuple[Notice, ...]
    times: tuple[pd.Timestamp, ...]
    """When each run starts, within the settings `start` and `end`. Empty for a case of one run with no time."""
    all_times: tuple[pd.Timestamp, ...]
    """With the runs that `start` and `end` leave out, whose rows the tables still hold."""
    runs_skipped: int
    """How many come before `start`."""
    path: Path | None = None
    """Where it was read from, or the case that it was made from with `replace`."""
    changes: tuple[tuple[str, Any], ...] = ()
    """The KEY=VALUE changes that made it from another case, in order."""
    without_markups: Case | None = None
    """The case with all those changes but the mark-ups, if there are any. Its offers are the ones that tell of cost."""
    _checked: dict[str, pd.DataFrame]

    def __init__(self, *, name: str = "case", notices: Iterable[Notice] = (), **parts: Any) -> None:
        self._build(
            name, notices, parts, {key: table for key, table in _blank_tables().items() if parts.get(key) is None}
        )

    def _build(
        self, name: str, notices: Iterable[Notice], parts: dict[str, Any], typed: dict[str, pd.DataFrame]
    ) -> None:
        """`typed` holds the tables that are known to fit their schemas, and are never edited."""
        findings = Findings(notices=list(notices))
        settings = _settings({key: parts[key] for key in parts if key not in CASE_SCHEMAS}, findings)
        if isinstance(parts.get("offers"), pd.DataFrame):
            parts["offers"] = lengthened(parts["offers"], findings)
        tables = {
            key: typed[key] if key in typed else conform(parts.get(key), schema, findings)
            for key, schema in CASE_SCHEMAS.items()
        }
        for key in {"resources", "telemetry"} - typed.keys():
            tables[key]["status"] = tables[key].status.str.upper()
        tables["buses"] = implied_buses(tables, findings)
        check_case(tables, findings)
        _check_reference_bus(settings.competitive_reference_bus, tables["buses"], findings)
        times = _run_times(tables, findings)
        check_given_constraints(tables, times, findings)
        check_reserves(tables, times, findings)
        findings.raise_problems()
        runs = window(times, settings.start, settings.end)
        vars(self).update(_checked=tables, settings=settings, name=name)
        vars(self).update(times=times[runs], all_times=times, runs_skipped=runs.start)
        vars(self).update(notices=tuple(dict.fromkeys(findings.notices)))
        vars(self).update({key: table.copy() for key, table in tables.items()})

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a Case does not change: use case.replace({name}=...)")

    def __repr__(self) -> str:
        sizes = f"{max(len(self.buses), 1)} buses, {len(self.resources)} resources"
        return f"<Case {self.name!r}: {sizes}, {max(len(self.times), 1)} runs>"

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {key: getattr(self, key) for key in CASE_SCHEMAS}

    def replace(self, **changes: Any) -> Case:
        """A new case with some tables or settings changed, checked again."""
        parts: dict[str, Any] = self.tables | dict(self.settings) | changes
        kept = {key: self._checked[key] for key in CASE_SCHEMAS if key not in changes and not self._edited(key)}
        case = Case.__new__(Case)
        case._build(parts.pop("name", self.name), parts.pop("notices", self.notices), parts, kept)
        return case.read_from(self.path)

    def read_from(self, path: Path | None) -> Case:
        """Note where the case lies, so that a stored result can find it."""
        vars(self)["path"] = path
        return self

    def _edited(self, key: str) -> bool:
        table, checked = getattr(self, key), self._checked[key]
        return not (table.equals(checked) if len(table) else checked.empty)

    def checked(self) -> Case:
        """This case, checked again if one of its DataFrames has been edited in place."""
        return self.replace() if any(map(self._edited, CASE_SCHEMAS)) else self

    def digest(self) -> str:
        """A SHA-256 hash of what the case says, whatever files it came from."""
        unsaid = [key for key in _LATER_SETTINGS if getattr(self.settings, key) is None]
        digest = hashlib.sha256(self.settings.model_dump_json(exclude={"rules", "description", *unsaid}).encode())
        for key, table in self.tables.items():
            if len(table):
                first, later = _hashed_columns(key, table)
                rows = pd.util.hash_pandas_object(table[first + later], index=False)
                digest.update(" ".join([key, *later]).encode() + rows.to_numpy().tobytes())
        return digest.hexdigest()


def _hashed_columns(key: str, table: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The columns of the first release, and the later ones that say something: a new column changes no digest."""
    columns = CASE_SCHEMAS[key].columns
    names = [column.name for column in columns]
    count = names.index(_LAST_FIRST_COLUMN.get(key, names[-1])) + 1
    return names[:count], [column.name for column in columns[count:] if says_something(table, column)]


@cache
def _blank_tables() -> dict[str, pd.DataFrame]:
    return {key: conform(None, schema) for key, schema in CASE_SCHEMAS.items()}


def _settings(given: dict[str, Any], findings: Findings) -> Settings:
    known = [*Settings.model_fields, *CASE_SCHEMAS]
    for key in [key for key in given if key not in known]:
        findings.problems.append(Problem(f"unknown table or setting {quoted(key)}", suggest(key, known)))
        del given[key]
    try:
        return validated(Settings, given, "settings")
    except InputError as error:
        findings.problems += error.problems
        return Settings()


def _check_reference_bus(bus: str | None, buses: pd.DataFrame, findings: Findings) -> None:
    if bus is not None and len(buses) and bus not in (names := buses.bus.tolist()):
        findings.problems.append(Problem(f"competitive_reference_bus {quoted(bus)} is not a bus", suggest(bus, names)))


def _run_times(tables: dict[str, pd.DataFrame], findings: Findings) -> tuple[pd.Timestamp, ...]:
    stamps = pd.concat([tables[key].interval for key in ("intervals", "loads", "telemetry")])
    if stamps.isna().all():
        stamps = pd.concat([tables[key].interval for key in ("constraint_limits", "shift_factors")])
    times = stamps.dropna().drop_duplicates().sort_values()
    input_limits.require_at_most(len(times), input_limits.RUNS, "runs")
    overrides, offers = tables["overrides"], tables["offers"]
    stray = overrides.interval.notna() & ~overrides.interval.isin(times)
    report_rows(overrides, stray, "interval", "no run starts at {interval}", "Use a run's time.", findings)
    if times.empty:
        remedy = "Give the run's time in the intervals table."
        for column in ("start", "end", "expires"):
            message = "the offer has a time but the run has none"
            report_rows(offers, offers[column].notna(), column, message, remedy, findings)
        awards = tables["awards"]
        report_rows(awards, awards.hour.notna(), "hour", "the award has a time but the run has none", remedy, findings)
    return tuple(times)
