"""What-ifs: KEY=VALUE changes to a case's settings and cells. docs/what-if.md lists the keys."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from sced.basics import input_limits
from sced.basics.arrays import Mask
from sced.basics.errors import InputError, Problem, quoted, require_known
from sced.model.case import Case
from sced.model.case_schemas import CASE_SCHEMAS
from sced.model.cell_keys import ACTIONS, Cells, cells_of, name_columns
from sced.model.rules import Rules
from sced.tables.conform import conform
from sced.tables.schema import Schema

SETTINGS = ("fip", "fop", "demand", "regulation", "starting_pnm", "competitive_reference_bus", "start", "end")
SCALES = ("load_scale", "limit_scale")
_LIMIT = "limit."
_LIMITED = {"branches": "branch", "interfaces": "interface", "constraint_limits": "constraint"}
_GROWING = ("loads", "telemetry", "overrides", "intervals", "reserve_plan")
"""In these tables a change may add the row that it names."""
Tables = dict[str, pd.DataFrame]


def changes_case(key: str) -> bool:
    """Whether the key is the case's. Any other is for the rule set."""
    return key in (*SETTINGS, *SCALES) or ("." in key and key.partition(".")[0] not in Rules.model_fields)


def with_changes(case: Case, changes: Iterable[tuple[str, Any]]) -> Case:
    """The case after each change in turn. Its `changes` record them, so that they can be made again."""
    made = tuple((key, json.loads(json.dumps(value, default=_plain))) for key, value in changes)
    if not made:
        return case
    tables, settings = case.tables, {key: value for key, value in made if key in SETTINGS}
    for key, value in made:
        with _blaming(key):
            if key == "load_scale" and settings.get("demand", case.settings.demand) == "generation":
                message = "load_scale does nothing where demand is total generation"
                raise InputError(Problem(message, "Set demand=loads."))
            tables = tables | _changed_tables(case, tables, key, value)
    edited = {name: table for name, table in tables.items() if table is not getattr(case, name)}
    with _blaming(", ".join(key for key, _ in made if key not in SETTINGS)):
        changed = case.replace(**edited, **settings)
    vars(changed)["changes"] = (*case.changes, *made)
    others = [(key, value) for key, value in made if not key.endswith(".markup")]
    if case.without_markups or len(others) < len(made):
        vars(changed)["without_markups"] = with_changes(case.without_markups or case, others)
    return changed


def require_key(case: Case, key: str) -> None:
    """Refuse a key that names nothing in the case, whatever its value."""
    with _blaming(key):
        if key.startswith(_LIMIT):
            require_known(key, _limit_keys(case.tables), "key")
        elif key not in (*SETTINGS, *SCALES):
            cells = cells_of(key, case)
            _with_rows(case, case.tables[cells.table], cells)


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


@contextmanager
def _blaming(key: str) -> Iterator[None]:
    """A fault is the change's, not that of the file whose row it changed."""
    try:
        yield
    except InputError as error:
        if not key:
            raise
        raise InputError(*dict.fromkeys(Problem(own.message, own.remedy, key) for own in error.problems)) from None


def _changed_tables(case: Case, tables: Tables, key: str, value: Any) -> Tables:
    if key in SETTINGS:
        by_run = key in ("fip", "fop")
        return {"intervals": tables["intervals"].assign(**{key: np.nan})} if by_run else {}
    if key == "load_scale":
        return {"loads": tables["loads"].assign(mw=tables["loads"].mw * _above_zero(value))}
    if key == "limit_scale" or key.startswith(_LIMIT):
        is_given = key in _limit_keys(tables, ["constraint_limits"])
        is_physical = key in _limit_keys(tables, ["branches", "interfaces"])
        return _with_limits(tables, key, _number(value) if is_given and not is_physical else _above_zero(value))
    cells = cells_of(key, case)
    table = _with_rows(case, tables[cells.table], cells)
    rows = cells.rows(table)
    if cells.column == "markup":
        return {cells.table: table.assign(price=table.price + rows * _number(value))}
    if cells.column == "scale":
        return {"loads": table.assign(mw=table.mw.mask(rows | _in_zone(case, table, cells), table.mw * _number(value)))}
    if cells.column == "points":
        return {cells.table: _with_points(table, cells, value)}
    changed = {cells.table: _with_cell(table, rows, cells, value)}
    if cells.table == "resources" and cells.column in tables["telemetry"].columns[2:]:
        telemetry = tables["telemetry"]
        own = telemetry.resource.isin(table.resource[rows])
        changed["telemetry"] = telemetry.assign(**{cells.column: telemetry[cells.column].mask(own)})
    return changed


def _number(value: Any, remedy: str = "Give a number.") -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or value != value:
        raise InputError(Problem(f"it cannot be {quoted(value)}", remedy))
    if abs(value) >= input_limits.MAGNITUDE:
        raise InputError(
            Problem(f"{quoted(value)} is too large", f"Give a number under {input_limits.MAGNITUDE:,.0f}.")
        )
    return float(value)


def _above_zero(value: Any) -> float:
    remedy = "Give a number above zero."
    if _number(value, remedy) <= 0:
        raise InputError(Problem(f"it cannot be {quoted(value)}", remedy))
    return float(value)


def _limit_keys(tables: Tables, among: Iterable[str] = _LIMITED) -> list[str]:
    return [_LIMIT + name for table in among for name in tables[table][_LIMITED[table]].unique()]


def _with_limits(tables: Tables, key: str, value: float) -> Tables:
    """An emergency limit keeps its ratio to the normal one."""
    scaled = key == "limit_scale"
    if not scaled:
        require_known(key, _limit_keys(tables), "key")
    changed = {}
    for name, column in _LIMITED.items():
        table = tables[name]
        named = table[column] == key.removeprefix(_LIMIT)
        changed[name] = table.assign(limit_mw=table.limit_mw * value if scaled else table.limit_mw.mask(named, value))
    before, after = tables["branches"].limit_mw, changed["branches"]
    ratio = (after.limit_mw / before.where(before > 0)).fillna(value if scaled else 1)
    return changed | {"branches": after.assign(emergency_limit_mw=after.emergency_limit_mw * ratio)}


def _with_rows(case: Case, table: pd.DataFrame, cells: Cells) -> pd.DataFrame:
    """The table with the rows that the key names, blank where they are new."""
    if cells.table == "intervals":
        bare = sorted(set(case.all_times) - set(table.interval))
        return _appended(table, pd.DataFrame({"interval": bare}), cells)
    if cells.rows(table).any() or (cells.column == "points" and cells.name in set(case.resources.resource)):
        return table
    if cells.column == "scale" and _in_zone(case, table, cells).any():
        return table
    is_plain = cells.number is None and "*" not in cells.name and cells.column not in ACTIONS.get(cells.table, ())
    if cells.table not in _GROWING or not is_plain:
        raise cells.missing(table)
    column = name_columns(cells.table)[0]
    if cells.table == "loads":
        if cells.name not in {*case.buses.bus, *case.buses.zone, *table.bus}:
            raise cells.missing(table)
        column = "zone" if cells.name in set(case.buses.zone) - set(case.buses.bus) else "bus"
    # A zone's standing row would give way to its buses' rows for each run.
    each_run = cells.table == "telemetry" or (column == "zone" and table.interval.notna().any())
    times = [cells.time] if cells.time or not each_run else list(case.all_times) or [None]
    required = {"mw": 0.0} if "mw" in table else {}
    return _appended(table, pd.DataFrame({column: cells.name, "interval": times} | required), cells)


def _in_zone(case: Case, loads: pd.DataFrame, cells: Cells) -> Mask:
    """The loads of a zone's buses, where the name is no bus's. With a time, only those given for that run."""
    buses = case.buses.bus[(case.buses.zone == cells.name) & (cells.name not in set(case.buses.bus))]
    return (loads.bus.isin(buses) & (cells.time is None or loads.interval == cells.time)).to_numpy(bool)


def _appended(table: pd.DataFrame, rows: pd.DataFrame, cells: Cells) -> pd.DataFrame:
    return pd.concat([table, conform(rows, CASE_SCHEMAS[cells.table])], ignore_index=True)


def _with_cell(table: pd.DataFrame, rows: Mask, cells: Cells, value: Any) -> pd.DataFrame:
    """The value is read as that cell of a file would be."""
    if not rows.any():
        raise cells.missing(table)
    if isinstance(value, list | dict):
        raise InputError(Problem(f"it cannot be {quoted(value)}", "A cell holds one value."))
    column = next(own for own in CASE_SCHEMAS[cells.table].columns if own.name == cells.column)
    if column.required and value != value:
        raise InputError(Problem(f"it cannot be {quoted(value)}", "Give a value."))
    typed = conform(pd.DataFrame({column.name: [value]}), Schema(cells.table, (column,)))
    values = table[column.name].copy()
    values[rows] = typed[column.name].iloc[0]
    return table.assign(**{column.name: values})


def _with_points(table: pd.DataFrame, cells: Cells, points: Any) -> pd.DataFrame:
    """One curve, in force in every run, in place of all the resource's rows. No points leaves it without one."""
    if not isinstance(points, list) or not all(isinstance(point, list) and len(point) == 2 for point in points):
        given = f"{'the text ' * isinstance(points, str)}{quoted(points)}"
        raise InputError(Problem(f"the points cannot be {given}", "Give a list of pairs, as in [[0,20],[100,35]]."))
    if cells.number is not None or "*" in cells.name:
        raise InputError(Problem("points replace one resource's whole curve", "Give just its name."))
    rows = cells.rows(table)
    curve = pd.DataFrame(points, columns=["mw", "price" if cells.table == "offers" else "heat_rate"])
    if cells.table == "offers" and rows.any():
        curve = curve.assign(**table.loc[rows, ["fip_percent", "fop_percent"]].iloc[0])
    return _appended(table[~rows], curve.assign(resource=cells.name), cells)
