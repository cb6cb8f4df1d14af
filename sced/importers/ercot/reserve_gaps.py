"""Notices on reserves that the reports cover only in part."""

import pandas as pd

from sced.basics.errors import Notice
from sced.importers.ercot.day import Day
from sced.importers.ercot.hourly_reports import by_run
from sced.importers.ercot.reserves import awards_by_service

_KEY = ["interval", "service"]
_AT_LIMIT_MW = 0.01
_SHORT_MW = 1.0


def missing_services(day: Day) -> list[Notice]:
    """A report may cover a run and still lack one of its services, which the table of reports does not show."""
    runs = day.runs[day.runs.isin(day.reserve_offers.interval.unique())]
    plan, curves = by_run(day.plan, runs), by_run(day.demand_curves[["hour", "service"]].drop_duplicates(), runs)
    either, awarded = pd.concat([plan, curves]), awards_by_service(day.rows).query("mw > 0")
    gaps = [
        (plan[plan.mw > 0], curves, "no demand curve", "one is built from the plan, and MCPCs may be far from ERCOT's"),
        (curves, plan, "no plan", "it is read off the demand curve"),
        (awarded, either, "no plan or demand curve", "ERCOT's awards of every service are held there"),
    ]
    notices = []
    for wanted, given, lack, effect in gaps:
        rows = wanted.loc[wanted.interval.isin(given.interval.unique()), _KEY]
        rows = rows.merge(given[_KEY].drop_duplicates(), "left", indicator=True)
        for service, count in rows.service[rows["_merge"] == "left_only"].value_counts().items():
            notices.append(Notice("import", str(service), f"it has {lack} in {count:,} runs, so {effect}"))
    return notices


def held_in_scarcity(day: Day, held: pd.DataFrame) -> list[Notice]:
    """`held` are the rows whose limits are narrowed. Where reserves set ERCOT's lambda, no energy offer can."""
    room_mw = pd.concat([held.hdl_mw - held.base_point_mw, held.base_point_mw - held.ldl_mw], axis=1).min(axis=1)
    narrowed = (held.hdl_mw < day.rows.hdl_mw[held.index]) | (held.ldl_mw > day.rows.ldl_mw[held.index])
    pinned = (narrowed & (room_mw <= _AT_LIMIT_MW)).groupby(held.interval).any()
    pinned &= room_mw.groupby(held.interval).max() <= _AT_LIMIT_MW
    plan = by_run(day.plan, day.runs).merge(awards_by_service(held), on=_KEY, suffixes=("", "_awarded"))
    runs = pinned.index[pinned | pinned.index.isin(plan.interval[plan.mw - plan.mw_awarded > _SHORT_MW])]
    message = (
        f"in {len(runs):,} runs they are short of the plan, or leave no resource room to move both ways. Do not use "
        "those runs' prices, which can be thousands of dollars too high or too low. The first is at "
    )
    return [Notice("import", "held awards", message + run.isoformat()) for run in runs[:1]]
