"""Which of a day's reports were found, and what each missing one costs."""

import pandas as pd

from sced.basics.errors import Notice
from sced.importers.ercot.day import Day
from sced.importers.ercot.hourly_reports import by_run

_DISCLOSURE = "NP3-965-ER"
# For each report, ERCOT's number for it and what happens without it.
_REPORTS = {
    "generation": (_DISCLOSURE, "only storage is dispatched"),
    "storage": (_DISCLOSURE, "batteries set no price and sell no reserves"),
    "load resources": (_DISCLOSURE, "loads set no price and sell no reserves"),
    "reserve offers": (
        _DISCLOSURE,
        "ERCOT's awards are held, so there are no MCPCs, and lambda is far off in scarcity",
    ),
    "demand curves": ("NP4-212-CD", "they are built from the plan"),
    "plan": ("NP4-33-CD", "it is read off the demand curves; with neither, ERCOT's awards are held"),
    "binding constraints": ("NP6-86-CD", "everything is on one bus, so no offer is mitigated for congestion"),
    "system lambda": (
        "NP6-322-CD",
        "shift factors cannot be estimated, nor ERCOT's shortfall: scarcity prices are too low",
    ),
    "nodal prices": ("NP6-788-CD", "shift factors cannot be estimated or checked"),
    "MCPCs": ("NP6-332-CD", "MCPCs are not scored"),
    "node map": ("NP4-160-SG", "a resource loads no constraint unless prices or shift factors name it"),
    "shift factors": ("your own", "they are estimated from prices"),
}
_ONLY_CO_OPTIMISED = ("storage", "reserve offers", "demand curves", "plan", "MCPCs")


def inventory(day: Day) -> pd.DataFrame:
    """A row for each report that bears on the day: the `runs` that it covers, and the cost if that is not all."""
    storage, loads = day.rows.category == "storage", day.rows.category.str.endswith("load")
    stamps = {
        "generation": day.rows.interval[~loads & ~(storage & day.co_optimised)],
        "storage": day.rows.interval[storage],
        "load resources": day.rows.interval[loads],
        "reserve offers": day.reserve_offers.interval,
        "demand curves": by_run(day.demand_curves[["hour"]].drop_duplicates(), day.runs).interval,
        "plan": by_run(day.plan[["hour"]].drop_duplicates(), day.runs).interval,
        # This report has no rows for a run without constraints.
        "binding constraints": day.runs if day.constraints.interval.isin(day.runs).any() else day.runs[:0],
        "system lambda": day.lambdas.interval,
        "nodal prices": day.lmps.interval,
        "MCPCs": day.mcpcs.interval,
        "node map": day.runs if len(day.nodes) else day.runs[:0],
        "shift factors": day.runs if day.shift_factors.interval.isna().any() else day.shift_factors.interval,
    }
    rows = []
    for name, (number, cost) in _REPORTS.items():
        runs = int(day.runs.isin(stamps[name].unique()).sum())
        found = "yes" if runs == len(day.runs) else "in part" if runs else "no"
        if day.co_optimised or name not in _ONLY_CO_OPTIMISED:
            rows.append((name, number, found, runs, "" if found == "yes" else cost))
    return pd.DataFrame(rows, columns=["report", "number", "found", "runs", "without_it"])


def missing_notices(reports: pd.DataFrame, run_count: int) -> list[Notice]:
    """The gaps in the inventory, for a case that travels without it."""
    return [
        Notice(
            "missing",
            f"{row.report} ({row.number})",
            f"missing for {run_count - row.runs:,} of {run_count:,} runs. Without it, {row.without_it}",
        )
        for row in reports[(reports.found != "yes") & (reports.report != "shift factors")].itertuples()
    ]
