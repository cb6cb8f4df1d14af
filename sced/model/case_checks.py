"""Checks across the cells and tables of a case."""

from collections.abc import Mapping

import pandas as pd

from sced.basics import input_limits
from sced.basics.errors import Findings, Notice, quoted, suggest
from sced.basics.names import lookalikes
from sced.model.resource import STATUSES
from sced.tables.cell_faults import cell_problem, report_off_the_clock, report_rows, report_unknown

Tables = Mapping[str, pd.DataFrame]

_REFERENCES = [
    ("branches", "from_bus", "buses", "bus"),
    ("branches", "to_bus", "buses", "bus"),
    ("contingencies", "branch", "branches", "branch"),
    ("interfaces", "branch", "branches", "branch"),
    ("resources", "bus", "buses", "bus"),
    ("loads", "bus", "buses", "bus"),
    ("loads", "zone", "buses", "zone"),
    ("shift_factors", "bus", "buses", "bus"),
    *(
        (table, "resource", "resources", "resource")
        for table in ("offers", "heat_rates", "monthly_output", "telemetry", "overrides")
    ),
]
_GROUP_NAMES = [
    ("resources", "owner"),
    ("resources", "qse"),
    ("buses", "hub"),
    ("buses", "zone"),
    ("contingencies", "contingency"),
    ("interfaces", "interface"),
]


def check_case(tables: Tables, findings: Findings) -> None:
    """Record everything that makes the tables inconsistent."""
    buses = tables["buses"]
    input_limits.require_at_most(len(buses), input_limits.BUSES, "buses", buses.attrs["source"])
    _check_references(tables, findings)
    _notice_lookalikes(tables, findings)
    _check_branches(tables["branches"], findings)
    _check_interfaces(tables["interfaces"], tables["branches"], findings)
    _check_resources(tables["resources"], tables["telemetry"], findings)
    _check_curves(tables["offers"], tables["heat_rates"], findings)
    _check_loads(tables["loads"], findings)
    if len(tables["awards"]) or len(tables["overrides"]) or len(tables["monthly_output"]):
        _check_occasional_tables(tables, findings)


def _check_occasional_tables(tables: Tables, findings: Findings) -> None:
    awards = tables["awards"]
    report_unknown(awards[awards.kind != "load"], "resource", tables["resources"].resource, "resource", findings)
    report_off_the_clock(awards, "hour", 60, findings)
    overrides, output = tables["overrides"], tables["monthly_output"]
    message = "LDL {ldl_mw:g} is above HDL {hdl_mw:g}"
    report_rows(overrides, overrides.ldl_mw > overrides.hdl_mw, "ldl_mw", message, "Lower it.", findings)
    remedy = "Write the month as 2012-07."
    report_rows(output, output.month.dt.day > 1, "month", "not the first day of a month", remedy, findings)


def _check_references(tables: Tables, findings: Findings) -> None:
    one_bus = tables["buses"].empty and tables["branches"].empty
    for table, column, target, name in _REFERENCES:
        known = tables[target][name]
        unreadable = len(known) and known.isna().all() and name != "zone"
        if len(tables[table]) and not unreadable and not (one_bus and name == "bus"):
            report_unknown(tables[table], column, known, name, findings)


def _notice_lookalikes(tables: Tables, findings: Findings) -> None:
    """No other table lists these names, so a slip in one would split an owner or a hub in two unseen."""
    for table, column in _GROUP_NAMES:
        for one, other in lookalikes(tables[table][column].dropna().unique().tolist() if len(tables[table]) else []):
            findings.notices.append(Notice("name", other, f"this {column} is taken to be different from '{one}'"))


def _check_branches(branches: pd.DataFrame, findings: Findings) -> None:
    looped = branches.from_bus == branches.to_bus
    report_rows(branches, looped, "to_bus", "both ends are at bus '{to_bus}'", "Correct one end.", findings)
    if unrated := branches.branch[branches.limit_mw == 0].tolist():
        message = f"a limit of 0 means no limit ({len(unrated)} branches have one)"
        findings.notices.append(Notice("default", str(unrated[0]), message))


def _check_interfaces(interfaces: pd.DataFrame, branches: pd.DataFrame, findings: Findings) -> None:
    if interfaces.empty:
        return
    clash = interfaces.interface.isin(branches.branch)
    report_rows(interfaces, clash, "interface", "'{interface}' is also a branch", "Rename one.", findings)
    for column in ("limit_mw", "competitive", "max_shadow_price"):
        first = interfaces.groupby("interface")[column].transform("first")
        differs = interfaces[column].notna() & (interfaces[column] != first).fillna(False)
        message = "differs from an earlier row of '{interface}'"
        report_rows(interfaces, differs, column, message, "Give an interface one value.", findings)
    unlimited = interfaces.groupby("interface").limit_mw.transform("first").isna()
    report_rows(interfaces, unlimited, "limit_mw", "'{interface}' has no limit", "Give one.", findings)


def _check_resources(resources: pd.DataFrame, telemetry: pd.DataFrame, findings: Findings) -> None:
    if resources.empty:
        findings.problems.append(cell_problem(resources, None, "", "there are no resources", "Add one."))
    _check_statuses(resources, findings)
    _check_resource_values(resources, findings)
    if len(telemetry):
        _check_statuses(telemetry, findings)
        standing = resources.drop_duplicates("resource").set_index("resource")
        telemetry = telemetry.assign(
            **{
                column: telemetry[column].fillna(telemetry.resource.map(standing[column]))
                for column in standing.select_dtypes("float")
                if column.startswith(("lsl", "hsl", "f", "quick", "offer"))
            }
        )
        _check_resource_values(telemetry, findings)


def _check_statuses(table: pd.DataFrame, findings: Findings) -> None:
    """Any status that starts with ON is dispatched, so a slip such as ONTST gets a notice."""
    for row, status in table.status[table.status.notna() & ~table.status.isin(STATUSES)].items():
        hint = suggest(status, STATUSES)
        if status.startswith("ON"):
            message = f"this unknown status starts with ON, so it is dispatched. {hint}"
            findings.notices.append(Notice("default", status, message))
        else:
            findings.problems.append(cell_problem(table, row, "status", f"unknown status {quoted(status)}", hint))


def _check_resource_values(table: pd.DataFrame, findings: Findings) -> None:
    message = "LSL {lsl_mw:g} is above HSL {hsl_mw:g}"
    report_rows(table, table.lsl_mw > table.hsl_mw, "lsl_mw", message, "Lower LSL or raise HSL.", findings)
    message = "the floor {offer_floor:g} is above the cap {offer_cap:g}"
    report_rows(table, table.offer_floor > table.offer_cap, "offer_floor", message, "Lower it.", findings)
    untimed = table.quick_start_cost.notna() & table.quick_start_hours.isna()
    message = "a start cost needs the hours to spread it over"
    report_rows(table, untimed, "quick_start_hours", message, "Give the run hours.", findings)
    _check_fuel_shares(table, findings)


def _check_fuel_shares(table: pd.DataFrame, findings: Findings) -> None:
    excess = table.fip_percent + table.fop_percent > 100 + 1e-9
    report_rows(table, excess, "fop_percent", "the fuel shares add to more than 100", "Lower one.", findings)


def _check_curves(offers: pd.DataFrame, heat_rates: pd.DataFrame, findings: Findings) -> None:
    _check_fuel_shares(offers, findings)
    message = "the offer ends no later than it starts"
    remedy = "An offer runs from start up to, but not including, end."
    report_rows(offers, offers.end <= offers.start, "end", message, remedy, findings)
    for table, key in ((offers, ["resource", "curve", "start", "end", "expires"]), (heat_rates, ["resource"])):
        if len(table) > input_limits.CURVE_POINTS:
            points = table.groupby(key, dropna=False).size().max()
            input_limits.require_at_most(points, input_limits.CURVE_POINTS, "points in a curve", table.attrs["source"])


def _check_loads(loads: pd.DataFrame, findings: Findings) -> None:
    unplaced = loads.bus.isna() == loads.zone.isna()
    report_rows(loads, unplaced, "bus", "a load needs a bus or a zone", "Give exactly one of them.", findings)
