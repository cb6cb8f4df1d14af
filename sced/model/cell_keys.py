"""Which cells of a case a key such as `resources.Wind.owner` or `loads.Houston@17:05.mw` names."""

import re
from collections.abc import Collection
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np
import pandas as pd

from sced.basics.arrays import Mask
from sced.basics.errors import InputError, Problem, quoted, require_known, suggest
from sced.model.case import Case
from sced.model.case_schemas import CASE_SCHEMAS
from sced.model.run_times import run_number

# Words that may stand in a column's place, and change a curve or a load as a whole.
ACTIONS = {
    "offers": ("markup", "points"),
    "reserve_offers": ("markup",),
    "heat_rates": ("points",),
    "loads": ("scale",),
}
_KEY = re.compile(r"(\w+)\.(.+)\.(\w+)", re.DOTALL)
_ROWS = re.compile(r"(.*?)(?:@(\d[^@#]*))?(?:#(\d{1,9}))?", re.DOTALL)


class Cells(NamedTuple):
    """`TABLE.NAME@TIME#NUMBER.COLUMN`, in which the time and the number may be left out."""

    table: str
    name: str
    time: pd.Timestamp | None
    number: int | None
    column: str

    def rows(self, table: pd.DataFrame) -> Mask:
        """The rows with this name, or else those that it matches as a pattern; of those, the time's or the nth."""
        names = row_names(self.table, table)
        chosen = (names == self.name).to_numpy(bool, copy=True)
        if not chosen.any() and "*" in self.name:
            chosen = names.isin([name for name in names.unique() if fnmatchcase(name, self.name)]).to_numpy(copy=True)
        if self.time is not None:
            chosen &= (table.interval == self.time).to_numpy(bool)
        if self.number is not None:
            chosen &= np.cumsum(chosen) == self.number
        return chosen

    def missing(self, table: pd.DataFrame) -> InputError:
        names = row_names(self.table, table)
        if (names == self.name).any():
            count = self._replace(number=None).rows(table).sum()
            which = f"{count} rows" if self.number is not None else "no row at that time"
            return InputError(Problem(f"{quoted(self.name)} has {which} in {self.table}", "Name a row that it has."))
        return InputError(
            Problem(f"{self.table} has no row for {quoted(self.name)}", suggest(self.name, names.unique()))
        )


def name_columns(table: str) -> list[str]:
    """The column that names a table's rows. A load has a bus or a zone, and a run has only its time."""
    named = {"loads": ["bus", "zone"], "intervals": []}
    return named.get(table, [column.name for column in CASE_SCHEMAS[table].columns if column.kind == "text"][:1])


def row_names(name: str, table: pd.DataFrame) -> pd.Series:
    names = pd.Series(None, table.index, object)
    for column in name_columns(name):
        names = names.where(names.notna(), table[column].astype(object))
    return names.where(names.notna(), "*")


def cells_of(key: str, case: Case) -> Cells:
    """Raises an InputError for a table, a column or a time that the case cannot have."""
    require_known(key.partition(".")[0], CASE_SCHEMAS, "table")
    if not (parts := _KEY.fullmatch(key)):
        raise InputError(Problem("this names no cell", "Write TABLE.NAME.COLUMN, as in resources.Wind.owner."))
    table, rows, column = parts.groups()
    columns = [own.name for own in CASE_SCHEMAS[table].columns]
    require_known(column, [*ACTIONS.get(table, ()), *columns], f"column of {table}")
    name, time, number = _name_time_number(rows, _possible_names(table, case))
    if table == "intervals" and name != "*":
        name, time = "*", name
    if time and "interval" not in columns:
        remedy = "Change the telemetry table for one run." if table == "resources" else "Leave the time out."
        raise InputError(Problem(f"the rows of {table} belong to no one run", remedy))
    return Cells(
        table=table,
        name=name,
        time=case.all_times[run_number(case.all_times, time)] if time else None,
        number=int(number) if number else None,
        column=column,
    )


def _possible_names(table: str, case: Case) -> set[str]:
    """Those that the table has, and those of the buses, zones or resources that a change may give their first row."""
    known = {"bus": case.buses.bus, "zone": case.buses.zone, "resource": case.resources.resource}
    others = [name for column in name_columns(table) if column in known for name in known[column].dropna().tolist()]
    return {*row_names(table, case.tables[table]).unique(), *others}


def _name_time_number(rows: str, names: Collection[str]) -> tuple[str, str | None, str | None]:
    """A name that itself ends like a time or a number, as `Unit #2` does, stays whole."""
    parts = _ROWS.fullmatch(rows)
    return (rows, None, None) if rows in names or not parts else (parts[1], parts[2], parts[3])
