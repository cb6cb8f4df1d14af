"""Each resource as one run sees it: its standing row, its telemetry, its awards and its overrides."""

from collections import defaultdict, namedtuple
from typing import Any, cast

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.checker.clock import Moment, TimedTable
from sced.model.case import Case
from sced.model.case_schemas import RESOURCES

Unit = Any
"""A named tuple with the columns of the resources table. A blank is None."""
_UNIT = cast(Any, namedtuple("_UNIT", [column.name for column in RESOURCES.columns]))


def records(table: pd.DataFrame) -> list[tuple]:
    """A table's rows, with None for a blank."""
    return list(map(tuple, table.to_numpy(object, na_value=None))) if len(table) else []


def last_known(case: Case, column: str) -> Floats:
    """Each resource's latest telemetry among the runs that `start` skips. NaN where there is none."""
    if not case.runs_skipped:
        return np.full(len(case.resources), np.nan)
    earlier = case.telemetry[case.telemetry.interval < case.times[0]].dropna(subset=column).sort_values("interval")
    latest = dict(records(case.resources[["resource", column]]) + records(earlier[["resource", column]]))
    return np.array(list(latest.values()), float)


def owner_of(unit: Unit) -> str:
    return unit.owner or unit.qse or unit.resource


class Fleet:
    def __init__(self, case: Case) -> None:
        self._standing = {row[0]: _UNIT(*row) for row in records(case.resources)}
        self._unmeasured = {
            name: unit if unit.category == "load" else unit._replace(telemetered_mw=None, soc_mwh=None)
            for name, unit in self._standing.items()
        }
        self._telemetry, self._overrides = TimedTable(case.telemetry), TimedTable(case.overrides)
        self._awards = defaultdict(list)
        for award in case.awards[case.awards.kind != "load"].itertuples() if len(case.awards) else ():
            self._awards[award.hour.timestamp() // 3600].append(award)

    def units(self, moment: Moment) -> list[Unit]:
        """The resources. Output and charge are given only where this run measures them. A load's consumption stands."""
        units = dict(self._standing if np.isinf(moment.minutes_since_last) else self._unmeasured)
        for row in self._telemetry.at(moment.time):
            units[row["resource"]] = units[row["resource"]]._replace(**row)
        for award in self._awards.get(moment.hour, ()):
            unit, column = units[award.resource], f"{award.service}_mw"
            units[award.resource] = unit._replace(**{column: getattr(unit, column) + award.mw})
        return list(units.values())

    def overrides(self, moment: Moment) -> dict[str, list[dict[str, Any]]]:
        """Each resource's manual overrides: the standing one, then the run's own."""
        by_resource = defaultdict(list)
        for row in (*self._overrides.standing, *self._overrides.at(moment.time)):
            by_resource[row["resource"]].append(row)
        return by_resource
