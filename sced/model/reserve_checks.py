"""Checks on a case's reserve tables, its storage and its loads that sell reserves."""

from collections.abc import Mapping, Sequence

import pandas as pd

from sced.basics.errors import Findings, Notice
from sced.basics.names import lookalikes
from sced.tables.cell_faults import report_rows, report_unknown

_STANDING = ["category", "lsl_mw", "hsl_mw", "min_soc_mwh", "max_soc_mwh"]


def check_reserves(tables: Mapping[str, pd.DataFrame], times: Sequence[pd.Timestamp], findings: Findings) -> None:
    """Record everything that makes them inconsistent."""
    resources, telemetry = tables["resources"], tables["telemetry"]
    if len(tables["reserve_offers"]):
        _check_offers(tables["reserve_offers"], resources, bool(times), findings)
    for table in (tables["reserve_plan"], tables["reserve_demand"]):
        if len(table):
            stray = table.interval.notna() & ~table.interval.isin(times)
            report_rows(table, stray, "interval", "no run starts at {interval}", "Use a run's time.", findings)
    if len(tables["reserve_demand"]):
        _check_demand(tables["reserve_demand"], findings)
    if _has_storage_or_loads(resources) or _has_storage_or_loads(telemetry):
        standing = resources.drop_duplicates("resource").set_index("resource")
        filled = {name: telemetry[name].fillna(telemetry.resource.map(standing[name])) for name in _STANDING}
        for table in (resources, telemetry.assign(**filled)):
            _check_storage(table, findings)
            _check_loads(table, findings)
        _check_starting_charge(resources, telemetry, findings)


def _has_storage_or_loads(table: pd.DataFrame) -> bool:
    return len(table) > 0 and bool(
        table.soc_mwh.count() or table.max_soc_mwh.count() or table.category.isin(["load", "controllable_load"]).any()
    )


def _check_offers(offers: pd.DataFrame, resources: pd.DataFrame, timed: bool, findings: Findings) -> None:
    report_unknown(offers, "resource", resources.resource, "resource", findings)
    remedy = "An offer runs from start up to, but not including, end."
    report_rows(offers, offers.end <= offers.start, "end", "the offer ends no later than it starts", remedy, findings)
    if list(lookalikes(offers.link.dropna().unique().tolist())):
        for name, links in offers.link.dropna().groupby(offers.resource).unique().items():
            for one, other in lookalikes(list(links)):
                findings.notices.append(
                    Notice("name", name, f"its link '{other}' is taken to be different from '{one}'")
                )
    for column in () if timed else ("start", "end"):
        remedy = "Give the run's time in the intervals table."
        report_rows(
            offers, offers[column].notna(), column, "the offer has a time but the run has none", remedy, findings
        )


def _check_demand(demand: pd.DataFrame, findings: Findings) -> None:
    ordered = demand.sort_values(["mw", "price"], ascending=[True, False])
    ordered = ordered.assign(before=ordered.groupby(["service", "interval"], dropna=False).price.shift())
    message = "the demand curve for {service} rises from {before:g} to {price:g} at {mw:g} MW"
    remedy = "A demand curve may only fall or stay flat."
    report_rows(ordered, ordered.price > ordered.before, "price", message, remedy, findings)


def _check_storage(table: pd.DataFrame, findings: Findings) -> None:
    message = "the minimum charge {min_soc_mwh:g} MWh is above the maximum {max_soc_mwh:g}"
    report_rows(table, table.min_soc_mwh > table.max_soc_mwh, "min_soc_mwh", message, "Lower it.", findings)
    stray = table.soc_mwh.notna() & table.category.notna() & (table.category != "storage")
    message = "'{resource}' has a state of charge, but its category is {category}"
    report_rows(table, stray, "soc_mwh", message, "Set its category to storage, or leave this blank.", findings)


def _check_starting_charge(resources: pd.DataFrame, telemetry: pd.DataFrame, findings: Findings) -> None:
    """Real telemetry strays past the limits, so there a run only gives a notice."""
    message = "the charge {soc_mwh:g} MWh is above the maximum {max_soc_mwh:g}"
    remedy = "Lower it, or raise max_soc_mwh."
    report_rows(resources, resources.soc_mwh > resources.max_soc_mwh, "soc_mwh", message, remedy, findings)
    known = resources.soc_mwh.notna() | resources.resource.isin(telemetry.resource[telemetry.soc_mwh.notna()])
    for name in resources.resource[resources.max_soc_mwh.notna() & ~known]:
        findings.notices.append(Notice("default", name, "it has max_soc_mwh but no soc_mwh, so no charge limits it"))


def _check_loads(table: pd.DataFrame, findings: Findings) -> None:
    load, controllable = table.category == "load", table.category == "controllable_load"
    remedy = "Give what it consumes as positive MW, or use the category controllable_load."
    for column in ("lsl_mw", "telemetered_mw"):
        report_rows(table, load & (table[column] < 0), column, "this is negative for a load", remedy, findings)
    remedy = "Give what it consumes as negative MW, such as an LSL of -50 and an HSL of 0."
    for column in ("hsl_mw", "telemetered_mw"):
        faulty = controllable & (table[column] > 0)
        report_rows(table, faulty, column, "this is positive for a controllable load", remedy, findings)
