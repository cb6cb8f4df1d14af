"""The monthly summary of binding and violated constraints, and of manual overrides (6.5.7.3(5)(c))."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from sced.basics.errors import InputError, Problem
from sced.basics.notebook import fields_html
from sced.io.result_files import load_result
from sced.model.result import Result


@dataclass(frozen=True)
class MonthlySummary:
    """Months are Central time. Hours binding include hours violated."""

    constraints: pd.DataFrame
    overrides: pd.DataFrame

    def _repr_html_(self) -> str:
        return fields_html("Monthly summary", self)


def monthly(*results: Result | str | Path) -> MonthlySummary:
    """Summarise step 2 of some results or result folders, which must not cover the same run twice."""
    if not results:
        raise InputError(Problem("there are no results to summarise", "Give at least one."))
    opened = [result if isinstance(result, Result) else load_result(result) for result in results]
    times = pd.concat([result.summary.interval.dropna() for result in opened])
    if times.duplicated().any():
        message = f"the run at {times[times.duplicated()].iloc[0].isoformat()} is in more than one result"
        raise InputError(Problem(message, "Give results that do not overlap, or its hours would count twice."))
    constraints, overrides = (
        pd.concat([_with_hours(getattr(result, table), result.summary) for result in opened])
        for table in ("constraints", "overrides")
    )
    return MonthlySummary(_constraints(constraints[constraints.step == 2]), _overrides(overrides))


def _with_hours(table: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    runs = summary[["interval"]].assign(
        month=summary.interval.dt.strftime("%Y-%m").fillna(""), hours=summary.minutes / 60
    )
    return table.merge(runs, on="interval")


def _constraints(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(
        violated=rows.hours * (rows.violation_mw > 0),
        price_hours=rows.hours * rows.shadow_price,
        rent=rows.hours * rows.shadow_price * rows.direction * rows.flow_mw,
    )
    table = rows.groupby(["month", "constraint", "contingency"], as_index=False).agg(
        hours_binding=("hours", "sum"),
        hours_violated=("violated", "sum"),
        worst_violation_mw=("violation_mw", "max"),
        mean_shadow_price=("price_hours", "sum"),
        highest_shadow_price=("shadow_price", "max"),
        congestion_rent=("rent", "sum"),
        comment=("comment", "first"),
    )
    table["mean_shadow_price"] /= table.hours_binding
    return table.sort_values(["month", "congestion_rent"], ascending=[True, False], ignore_index=True)


def _overrides(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(mwh=rows.hours * rows.impact_mw)
    return rows.groupby(["month", "resource", "comment"], as_index=False).agg(
        hours=("hours", "sum"),
        largest_impact_mw=("impact_mw", lambda impacts: max(impacts, key=abs)),
        impact_mwh=("mwh", "sum"),
    )
