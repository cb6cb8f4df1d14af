"""What a case says about each of its runs: when it is, its loads, its telemetry and its fuel prices."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.basics.errors import Notice
from sced.dispatch.fuel_prices import DailyFuelPrice
from sced.dispatch.loads import Loads
from sced.grid.given import Given, GivenTimetable
from sced.model.case import Case
from sced.model.case_schemas import RESPONSIBILITIES
from sced.model.network import Network
from sced.model.resource import Resource
from sced.model.rules import Rules
from sced.offers.cap import capacity_factor_percent
from sced.tables.frames import cell_values, row_tuples

_LONGEST_RUN_MINUTES = 60


@dataclass(frozen=True)
class Conditions:
    """One run's inputs."""

    time: pd.Timestamp | None
    minutes: float
    """How long its prices and base points hold."""
    minutes_since_last: float
    minutes_to_next: float
    """Infinite for the last run."""
    resources: list[Resource]
    telemetered_mw: list[float | None]
    overrides: dict[int, dict[str, Any]]
    """Manual limits and their comment, by the resource's position."""
    load_mw: Floats
    fip: float | None
    fop: float | None
    regulation_mw: float | None = None
    eecp_step: float = 0.0
    oomc: bool = False
    non_spin_deployed: bool = False
    on_line_reserve_mw: float | None = None
    off_line_reserve_mw: float | None = None
    deployed_load_mw: float = 0.0
    given: Given | None = None
    """The constraints given as shift factors, if the case has any."""
    soc_mwh: dict[int, float] = field(default_factory=dict)
    """The telemetered states of charge, by the resource's position."""

    @property
    def after_gap(self) -> bool:
        """Whether the last run stopped holding before this one, so that regulation and clocks start afresh."""
        return self.minutes_since_last > _LONGEST_RUN_MINUTES


class Timetable:
    """A row with an interval applies to that run alone; other runs use the case's standing values."""

    def __init__(self, case: Case, network: Network, rules: Rules) -> None:
        case, ignored = _without_responsibilities(case) if rules.co_optimisation else (case, [])
        self._case, self._rules = case, rules
        self.times: tuple[pd.Timestamp | None, ...] = case.times or (None,)
        self.loads = Loads(case, network)
        self._given = GivenTimetable(case, network) if network.given else None
        self._standing = [Resource(*row) for row in row_tuples(case.resources, Resource._fields)]
        self._position = {resource.resource: at for at, resource in enumerate(self._standing)}
        # Standing telemetry is that of the first run, but a load has no base point to carry on from.
        self._first_mw = cell_values(case.resources.telemetered_mw)
        self._later_mw = cell_values(case.resources.telemetered_mw.where(case.resources.category == "load"))
        self._first_soc_mwh = {at: mwh for at, mwh in enumerate(cell_values(case.resources.soc_mwh)) if mwh is not None}
        telemetry = case.telemetry.drop(columns="interval").dropna(axis="columns", how="all")
        self._telemetry = {
            name: column.to_numpy() if column.dtype == float else np.array(cell_values(column), object)
            for name, column in telemetry.items()
        }
        self._telemetry_rows = case.telemetry.groupby("interval").indices if len(case.telemetry) else {}
        self._intervals = {row.pop("interval"): row for row in _filled_rows(case.intervals)}
        self._overrides: dict[pd.Timestamp | None, dict[int, dict[str, Any]]] = {}
        for row in _filled_rows(case.overrides):
            self._overrides.setdefault(row.pop("interval", None), {})[self._position[row.pop("resource")]] = row
        self._output: dict[int, dict[date, float]] = {}
        for name, month, mwh in row_tuples(case.monthly_output, ["resource", "month", "mwh"]):
            self._output.setdefault(self._position[name], {})[month] = mwh
        self._awards: dict[float, list[tuple[int, str, float]]] = {}
        for hour, name, service, mw, kind in row_tuples(case.awards, case.awards.columns):
            if kind != "load":
                self._awards.setdefault(hour.timestamp() // 3600, []).append(
                    (self._position[name], f"{service}_mw", mw)
                )
        self._gaps = [(b - a).total_seconds() / 60 for a, b in pairwise(case.all_times)]
        self.fip, self._fop = DailyFuelPrice(case, "fip"), DailyFuelPrice(case, "fop")
        self.notices = self.loads.notices + self._spacing_notices() + self.fip.notices + self._fop.notices + ignored

    def _spacing_notices(self) -> list[Notice]:
        within = range(self._case.runs_skipped, self._case.runs_skipped + len(self.times) - 1)
        uneven = [at for at in within if abs(self._gaps[at] - self._rules.run_minutes) > 1]
        if not uneven:
            return []
        message = (
            f"{len(uneven)} gaps between runs are not {self._rules.run_minutes:g} minutes, the first being "
            f"{self._gaps[uneven[0]]:g}. A run's prices hold until the next run, if that is within the hour"
        )
        return [Notice("timing", self._case.all_times[uneven[0]].isoformat(), message)]

    def next_time(self, run: int) -> pd.Timestamp | None:
        """When the case's next run starts, even if that is after its `end`. The very last run gives its own time."""
        run += self._case.runs_skipped
        return (self._case.all_times or self.times)[run : run + 2][-1]

    def conditions(self, run: int) -> Conditions:
        """`run` counts from the case's `start`."""
        time, run = self.times[run], run + self._case.runs_skipped
        resources = self._with_capacity_factors(time)
        standing_mw = list(self._later_mw if run else self._first_mw)
        soc_mwh = {} if run else dict(self._first_soc_mwh)
        if time in self._telemetry_rows:
            for row in self._telemetry_at(time):
                at = self._position[row.pop("resource")]
                standing_mw[at] = row.pop("telemetered_mw", standing_mw[at])
                if "soc_mwh" in row:
                    soc_mwh[at] = row.pop("soc_mwh")
                resources[at] = resources[at]._replace(**row) if row else resources[at]
        for at, responsibility, mw in self._awards.get(time.timestamp() // 3600, []) if time else []:
            held: dict[str, Any] = {responsibility: getattr(resources[at], responsibility) + mw}
            resources[at] = resources[at]._replace(**held)
        gap = self._gaps[run] if run < len(self._gaps) else np.inf
        fuel: dict[str, Any] = {"fip": self.fip.for_blank_run(time), "fop": self._fop.for_blank_run(time)}
        return Conditions(
            time=time,
            minutes=gap if gap <= _LONGEST_RUN_MINUTES else self._rules.run_minutes,
            minutes_since_last=self._gaps[run - 1] if run else self._rules.run_minutes,
            minutes_to_next=gap,
            resources=resources,
            telemetered_mw=standing_mw,
            overrides=self._overrides_at(time),
            load_mw=self.loads.at(time),
            given=self._given.at(run) if self._given else None,
            soc_mwh=soc_mwh,
            **fuel | self._intervals.get(time, {}),
        )

    def _telemetry_at(self, time: pd.Timestamp) -> list[dict[str, Any]]:
        """Each row's cells that are not blank, which is None or, for a number, unequal to itself."""
        columns = (column[self._telemetry_rows[time]].tolist() for column in self._telemetry.values())
        return [
            {
                name: value
                for name, value in zip(self._telemetry, row, strict=True)
                if value is not None and value == value
            }
            for row in zip(*columns, strict=True)
        ]

    def _overrides_at(self, time: pd.Timestamp | None) -> dict[int, dict[str, Any]]:
        """A run's override changes only what it gives; the rest of a standing one stays."""
        standing, own = self._overrides.get(None, {}), self._overrides.get(time, {})
        return {at: standing.get(at, {}) | own.get(at, {}) for at in standing | own}

    def _with_capacity_factors(self, time: pd.Timestamp | None) -> list[Resource]:
        """The standing resources, with capacity factors worked out from monthly output where none is given.

        A run with no time is taken to be in the first month that the latest figure applies to.
        """
        resources = list(self._standing)
        for at, mwh_by_month in self._output.items():
            if resources[at].capacity_factor_percent is None:
                day = (time or self._case.monthly_output.month.max() + pd.DateOffset(months=2)).date()
                percent = capacity_factor_percent(mwh_by_month, resources[at].hsl_mw, day, self._rules)
                resources[at] = resources[at]._replace(capacity_factor_percent=percent)
        return resources


def _without_responsibilities(case: Case) -> tuple[Case, list[Notice]]:
    """A co-optimised run awards reserves itself, so it holds no capacity back for them beforehand."""
    held = [column.name for column in RESPONSIBILITIES]
    if not (len(case.awards) or any((table[held] > 0).any(axis=None) for table in (case.resources, case.telemetry))):
        return case, []
    freed = case.replace(
        resources=case.resources.drop(columns=held), telemetry=case.telemetry.drop(columns=held), awards=None
    )
    message = "fixed ancillary service responsibilities are ignored, as co-optimised runs award reserves themselves"
    return freed, [Notice("ignored", "reserves", message)]


def _filled_rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Each row's cells that are not blank."""
    names = list(table)
    return [
        {name: value for name, value in zip(names, row, strict=True) if value is not None}
        for row in (row_tuples(table, names) if len(table) else [])
    ]
