"""A day of ERCOT's reports as a case."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from sced.basics.errors import Findings, Notice
from sced.basics.money import dollars
from sced.importers.ercot.congestion import congestion_of
from sced.importers.ercot.day import Day, Paths, read_day
from sced.importers.ercot.disclosure import CHARGE
from sced.importers.ercot.inventory import inventory, missing_notices
from sced.importers.ercot.mitigation import revealed_limits
from sced.importers.ercot.nodes import REFERENCE_BUS
from sced.importers.ercot.reserve_gaps import held_in_scarcity, missing_services
from sced.importers.ercot.reserves import efficiencies_percent, reserve_tables, with_awards_held
from sced.importers.ercot.shortfall import demand
from sced.io.rule_files import load_rules
from sced.model.case import Case
from sced.model.rules import Rules
from sced.model.services import CAPABILITIES

_FIP = 3.0
_FIRST_YEAR_OF_LATER_RULES = 2015
_LOWEST_SWCAP = 2000
_TELEMETRY = ["status", "lsl_mw", "hsl_mw", "ldl_mw", "hdl_mw", "output_schedule_mw", "telemetered_mw", *CHARGE]


@dataclass(frozen=True)
class ImportedDay:
    """What a case is made from, and the account of how it was made. It holds none of the reports' bulk."""

    parts: dict[str, Any]
    reports: pd.DataFrame
    fits: pd.DataFrame
    left_out: pd.DataFrame

    def case(self) -> Case:
        return Case(**self.parts)


def import_ercot(path: Paths, *, fip: float | None = None, day: date | str | None = None) -> Case:
    """Read one run or whole days of ERCOT's reports. Demand is ERCOT's base points and its shortfall.

    Args:
        path: a file, zip or folder, or a list of them. It must hold the 60-day SCED disclosure.
        fip: the Fuel Index Price in $/MMBtu, which sets the generic Mitigated Offer Cap.
        day: only the runs of this day. Other days' prices still help to estimate shift factors.
    """
    return imported(read_day(path, day), fip).case()


def rule_set_of(day: Day) -> str:
    if day.co_optimised:
        return "ercot-2026"
    return "ercot-2025" if day.runs[0].year >= _FIRST_YEAR_OF_LATER_RULES else "ercot-2012"


def imported(day: Day, fip: float | None, hold_awards: bool = False) -> ImportedDay:
    rules, congestion, reports = load_rules(rule_set_of(day)), congestion_of(day), inventory(day)
    reserves = reserve_tables(day, rules) if day.co_optimised and not hold_awards else {}
    resources = _resources(day, congestion.bus, rules)
    findings, limits = Findings(), revealed_limits(day)
    telemetry = _telemetry(day, resources, reserves.get("reserve_plan"), rules, findings)
    if day.runs[0].date() == day.runs[-1].date():
        resources = resources.join(limits)
    else:
        telemetry = telemetry.join(limits)
    one_run = len(day.runs) == 1
    if one_run:
        resources = resources.drop(columns=["status", "lsl_mw", "hsl_mw"]).merge(telemetry.drop(columns="interval"))
    offers, swcap = _offers(day, one_run), _swcap(day, rules)
    loads = demand(day, rules.model_copy(update={"swcap": swcap}), findings)
    notices = [
        *day.notices,
        *_assumptions(day, limits, fip, swcap),
        *findings.notices,
        *missing_services(day),
        *missing_notices(reports, len(day.runs)),
        *congestion.notices,
    ]
    if day.co_optimised:
        notices += _capped_at_swcap([offers, *([reserves["reserve_offers"]] if reserves else [])], swcap)
    parts = {
        "name": day.name,
        "notices": notices,
        "rules": rule_set_of(day),
        "fip": _FIP if fip is None else fip,
        "swcap": swcap,
        "resources": resources,
        "offers": offers,
        "loads": loads.assign(bus=REFERENCE_BUS),
        "telemetry": None if one_run else telemetry,
    }
    if len(congestion.limits):
        buses = pd.DataFrame({"bus": sorted({REFERENCE_BUS, *congestion.bus})})
        parts |= {"buses": buses, "constraint_limits": congestion.limits, "shift_factors": congestion.factors}
    return ImportedDay(parts | reserves, reports, congestion.fits, congestion.left_out)


def _resources(day: Day, bus: pd.Series, rules: Rules) -> pd.DataFrame:
    """A resource stands as OUT, and is in service only in the runs that list it."""
    first = day.rows.drop_duplicates("resource")
    return first[["resource", "qse", "category", "lsl_mw", "hsl_mw"]].assign(
        bus=first.resource.map(bus),
        owner=first.dme,
        status="OUT",
        efficiency_percent=first.resource.map(efficiencies_percent(day.rows, rules)),
    )


def _telemetry(
    day: Day, resources: pd.DataFrame, plan: pd.DataFrame | None, rules: Rules, findings: Findings
) -> pd.DataFrame:
    """In a run without a plan, ERCOT's awards are held."""
    rows = day.rows[["interval", "resource", *_TELEMETRY, *(() if plan is None else CAPABILITIES)]]
    if not day.co_optimised:
        return rows
    held = day.rows if plan is None else day.rows[~day.rows.interval.isin(plan.interval.unique())]
    if held.empty:
        return rows
    held = with_awards_held(held, held.resource.map(resources.set_index("resource").efficiency_percent) / 100, rules)
    findings.notices += held_in_scarcity(day, held)
    return rows.assign(**{name: held[name].reindex(rows.index).fillna(rows[name]) for name in ("ldl_mw", "hdl_mw")})


def _swcap(day: Day, rules: Rules) -> float:
    """Some proxy curve nearly always ends at the day's SWCAP. Under co-optimisation one may end at VOLL."""
    generation = day.rows.step_1[~day.rows.category.str.endswith("load")]
    highest = np.nanmax(day.curves.end_prices()[generation.unique(), 1], initial=0)
    return float(np.ceil(highest)) if highest >= _LOWEST_SWCAP and not day.co_optimised else rules.swcap


def _capped_at_swcap(tables: list[pd.DataFrame], swcap: float) -> list[Notice]:
    """Lower the prices in these tables to SWCAP: the day-ahead market's cap is higher, and its offers carry over."""
    names = sorted({name for table in tables for name in table.resource[table.price > swcap].unique()})
    for table in tables:
        table["price"] = table.price.clip(upper=swcap)
    message = f"its prices above SWCAP are lowered to {dollars(swcap)} ({len(names):,} resources have some)"
    return [Notice("import", name, message) for name in names[:1]]


def _assumptions(day: Day, limits: pd.DataFrame, fip: float | None, swcap: float) -> list[Notice]:
    """What stands in for the figures that ERCOT does not publish."""
    messages = [f"the file has no fuel price, so FIP is set to {_FIP:.2f}"] if fip is None else []
    if day.runs[0].date() != day.runs[-1].date():
        messages.append(
            f"its days share one FIP and one SWCAP, {dollars(swcap)}. If they differed, take each day with --day. "
            "The caps and floors that each day reveals are in telemetry"
        )
    revealed = day.rows.resource[limits.mitigated_offer_cap.notna()].nunique()
    if day.constraints.interval.isin(day.runs).any() or revealed:
        generic = day.rows.resource[~day.rows.category.str.endswith(("load", "storage"))]
        generic = generic[limits.mitigated_offer_cap.isna().groupby(day.rows.resource).transform("all")].nunique()
        messages.append(
            f"heat rates are not public. Step-2 curves reveal the Mitigated Offer Cap of {revealed:,} resources, "
            f"which is their mitigated_offer_cap. The other {generic:,} generators get the generic cap, from FIP"
        )
    storage = day.rows.category == "storage"
    if day.co_optimised and storage.any() and not day.rows.soc_mwh.count():
        messages.append("the storage file has no state of charge, so no charge limits a battery")
    return [Notice("import", day.name, message) for message in messages]


def _offers(day: Day, one_run: bool) -> pd.DataFrame:
    """Each submitted curve, from the run in which it appears until the resource's next curve."""
    spells = day.rows[["resource", "interval", "submitted"]].sort_values("interval", kind="stable")
    spells = spells[spells.submitted != spells.groupby("resource").submitted.shift()].rename(
        columns={"interval": "start"}
    )
    spells["end"] = spells.groupby("resource").start.shift(-1)
    curves = [day.curves.points(number) for number in spells.submitted]
    points = np.concatenate(curves)
    offers = spells.iloc[np.repeat(np.arange(len(spells)), [len(curve) for curve in curves])]
    return offers[["resource"] if one_run else ["resource", "start", "end"]].assign(mw=points[:, 0], price=points[:, 1])
