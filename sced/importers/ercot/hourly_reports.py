"""What ERCOT posts for each hour: the Ancillary Service Plan and the demand curves."""

import pandas as pd

from sced.basics.errors import Findings, Notice
from sced.importers.ercot.flagged_times import REPEATED_HOUR, flagged_times, hours_ending
from sced.importers.ercot.published import services
from sced.tables.conform import conform
from sced.tables.reports import Report
from sced.tables.schema import Column, Schema

_HOURLY = (
    Column("delivery_date", "date", required=True),
    Column("hour_ending", "text", required=True),
    Column("quantity", required=True, minimum=0),
    Column("posted_datetime", "text", aliases=("publish_time", "publish_time_utc")),
    REPEATED_HOUR,
)
_MARKS = (("delivery_date",), ("hour_ending",), ("quantity",), ("service",))
_REMEDY = "Give the report as it was downloaded."
# The day-ahead market's aggregate offers have the plan's columns and a price.
PLAN = Report(
    Schema(
        "plan",
        (*_HOURLY, Column("service", "text", required=True, aliases=("ancillary_type",)), Column("price")),
        other_columns=True,
    ),
    _MARKS,
    _REMEDY,
    never=("price",),
)
DEMAND_CURVES = Report(
    Schema(
        "demand curves",
        (
            *_HOURLY,
            Column("service", "text", required=True, aliases=("as_type",)),
            Column("demand_curve_point", required=True),
            Column("price", required=True, minimum=0),
        ),
        other_columns=True,
    ),
    (*_MARKS, ("demand_curve_point",)),
    _REMEDY,
)


def plan_rows(text: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    return _hourly_rows(text, PLAN, findings)[["hour", "service", "mw", "posted"]]


def demand_rows(text: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    rows = _hourly_rows(text, DEMAND_CURVES, findings)
    return rows[["hour", "service", "demand_curve_point", "mw", "price", "posted"]]


def _hourly_rows(text: pd.DataFrame, report: Report, findings: Findings) -> pd.DataFrame:
    """`hour` is the start of the hour."""
    table = conform(text, report.schema, findings)
    findings.raise_problems()
    start = table.delivery_date + pd.to_timedelta(hours_ending(table, findings) - 1, "h")
    hour = flagged_times(table.assign(hour_ending=start.astype(str)), "hour_ending", findings)
    posted = pd.to_datetime(table.posted_datetime, errors="coerce", format="mixed", utc=True).dt.as_unit("us")
    return table.assign(hour=hour, service=services(table, "service", findings), mw=table.quantity, posted=posted)


def last_posted(hourly: pd.DataFrame) -> pd.DataFrame:
    """Without the rows that a later posting replaces. Only some layouts say when they were posted."""
    replaced = hourly.posted < hourly.groupby(["hour", "service"]).posted.transform("max")
    return hourly[~replaced].drop(columns="posted")


def latest_curves(demand: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Each day's file repeats the days ahead. Of each hour's curves, the one read last stands whole."""
    key = [demand.hour, demand.service]
    starts = demand.demand_curve_point == demand.demand_curve_point.groupby(key).transform("min")
    posting = starts.groupby(key).cumsum()
    count = posting.groupby(key).transform("max")
    kept = demand[(posting == count) | (count == 1)].sort_values(["hour", "service", "demand_curve_point"])
    if len(kept) < len(demand) and len(kept) < len(demand.drop_duplicates()):
        message = "some are given twice with different points, and the one read last is used"
        findings.notices.append(Notice("doubled", "demand curves", message))
    return kept


def by_run(hourly: pd.DataFrame, runs: pd.DatetimeIndex) -> pd.DataFrame:
    """Each hour's rows once for each of its runs."""
    hours = runs.tz_convert("UTC").floor("h").tz_convert(runs.tz)
    return pd.DataFrame({"interval": runs, "hour": hours}).merge(hourly).drop(columns="hour")
