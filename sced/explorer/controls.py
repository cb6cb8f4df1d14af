"""What can be changed about a bus, a resource, a line, a service or the whole market. Each control sets one key."""

import math
from typing import Any

import pandas as pd

from sced.basics.plain import printable
from sced.explorer.address import as_typed
from sced.explorer.market import Market, Solved
from sced.io.rule_files import parse_value
from sced.model.case import Case
from sced.model.resource import OFF_LINE

Control = dict[str, Any]
_SLIDER_STEPS = 60
_SLIDER_REACH = 2.5


def _span(top: float) -> Control:
    """From zero to about `top`, in round steps."""
    decade = 10.0 ** math.floor(math.log10(top / _SLIDER_STEPS))
    step = next(decade * size for size in (1, 2, 5, 10) if decade * size * _SLIDER_STEPS >= top * 0.999)
    return {"min": 0, "max": round(step * math.ceil(top / step), 9), "step": round(step, 9)}


def _slider(key: str, label: str, value: float | None, *, start: float | None, usual: float = 0) -> Control:
    """Its range follows the starting case, so that it stays still under the hand. None is a blank."""
    span = _span(_SLIDER_REACH * (abs(start or 0) or usual or 100))
    shown = None if value is None else round(value, 3)
    return {"kind": "slider", "key": key, "label": printable(label), "value": shown, "start": start} | span


def _above_zero(slider: Control) -> Control:
    return slider | {"min": slider["step"]}


def _under(market: Market, scale: str, slider: Control) -> Control:
    """The page takes an edit back when its slider returns to `start`. Under a scale, that value is an edit too."""
    return slider | {"start": None} if scale in dict(market.address.edits) else slider


def _switch(key: str, label: str, on: bool, *, start: bool, texts: tuple[str, str]) -> Control:
    """`texts` turn it on and off. Turned back to where it started, it takes its edit away."""
    turns = {"on": None if start else texts[0], "off": texts[1] if start else None}
    return {"kind": "switch", "key": key, "label": label, "value": on} | turns


def _edited(market: Market, key: str, otherwise: float) -> float:
    """For a factor or a markup, which no table keeps."""
    return float(parse_value(dict(market.address.edits).get(key, str(otherwise))))


def _in_every_run(market: Market) -> str:
    """For the label of a figure that a series may give run by run, and that an edit sets for them all."""
    return " in every run" * (len(market.opened.stamps) > 1)


def _markup(market: Market, key: str, label: str) -> Control:
    return _slider(key, label, _edited(market, key, 0), start=0) | {"min": -20, "max": 100, "step": 1}


def _timed_cell(market: Market, table: str, column: str, name: str) -> tuple[str, float | None, float | None]:
    """The key of a name's MW in this run, with its value now and at the start. A standing row serves every run."""
    time = market.now.settled.run.conditions.time

    def rows(case: Case) -> pd.DataFrame:
        return case.tables[table][case.tables[table][column] == name]

    def mw(case: Case) -> float | None:
        own = rows(case)
        found = [*own.mw[own.interval == time], *own.mw[own.interval.isna()]]
        return float(found[0]) if found else None

    at = f"@{time.isoformat()}" if time and rows(market.start.case).interval.notna().any() else ""
    return f"{table}.{name}{at}.mw", mw(market.now.case), mw(market.start.case)


def load_controls(market: Market, bus: str) -> list[Control]:
    """Without a network, every load is at the one bus. A zone's total, where there is one, comes first."""
    case, controls = market.now.case, []
    usual = float(market.start.settled.run.conditions.load_mw.max())
    zones = [zone for zone in case.buses.zone[case.buses.bus == bus].dropna() if (case.loads.zone == zone).any()]
    for zone in zones:
        key, mw, start = _timed_cell(market, "loads", "zone", zone)
        controls.append(_slider(key, f"Load of zone {zone}, MW", mw, start=start, usual=usual))
    for name in [bus] if len(case.buses) else case.loads.bus.dropna().unique():
        key, mw, start = _timed_cell(market, "loads", "bus", name)
        label = "Load here before the zone is scaled, MW" if zones else f"Load at {name}, MW"
        controls.append(_slider(key, label, mw or 0, start=start or 0, usual=usual))
    controls = [_under(market, "load_scale", control) for control in controls]
    if case.settings.demand == "generation":
        return [control | {"note": "Demand is total generation: loads only share it out."} for control in controls]
    return controls


def limit_mw_of(solved: Solved, name: str) -> float | None:
    case, time = solved.case, solved.settled.run.conditions.time
    given = case.constraint_limits[case.constraint_limits.constraint == name]
    limits = [
        *case.branches.limit_mw[case.branches.branch == name].replace(0, None),
        *case.interfaces.limit_mw[case.interfaces.interface == name].dropna(),
        *given.limit_mw[given.interval == time],
        *given.limit_mw,
    ]
    return float(limits[0]) if limits and pd.notna(limits[0]) else None


def limit_control(market: Market, name: str) -> Control:
    flows = market.start.result.flows
    usual = float(flows.flow_mw[flows.branch == name].abs().sum())
    limit_mw, start_mw = limit_mw_of(market.now, name), limit_mw_of(market.start, name)
    by_run = (market.start.case.constraint_limits.constraint == name).any()
    label = f"Limit of {name}{_in_every_run(market) * bool(by_run)}, MW"
    slider = _slider(f"limit.{name}", label, limit_mw, start=start_mw, usual=usual)
    return _under(market, "limit_scale", _above_zero(slider))


def constraint_controls(market: Market, name: str) -> list[Control]:
    now, start = (solved.case.branches.set_index("branch") for solved in (market.now, market.start))
    if name not in now.index or name not in start.index:
        return [limit_control(market, name)]
    on, was_on = bool(now.in_service[name]), bool(start.in_service[name])
    mark, start_mark = (
        "" if pd.isna(own) else str(own).lower() for own in (now.competitive[name], start.competitive[name])
    )
    return [
        limit_control(market, name),
        _switch(f"branches.{name}.in_service", "In service", on, start=was_on, texts=("true", "false")),
        {
            "kind": "choice",
            "key": f"branches.{name}.competitive",
            "label": "Marked competitive",
            "value": mark,
            "start": start_mark,
            "choices": [["", "not marked"], ["true", "yes"], ["false", "no"]],
        },
    ]


def resource_controls(market: Market, at: int) -> list[Control]:
    run = market.now.settled.run
    unit, start = run.fleet.resources[at], market.start.settled.run.fleet.resources[at]
    name, case = unit.resource, market.now.case
    on, was_on = (own.status not in OFF_LINE for own in (unit, start))
    every_run = _in_every_run(market)
    owners = sorted({own.controller for own in run.fleet.resources} | {start.controller, name})
    controls = [
        _switch(f"resources.{name}.status", f"On line{every_run}", on, start=was_on, texts=("ON", "OUT")),
        {
            "kind": "choice",
            "key": f"resources.{name}.owner",
            "label": "Owner",
            "value": as_typed(unit.controller),
            "start": as_typed(start.controller),
            "choices": [[as_typed(owner), printable(owner)] for owner in owners],
        },
        _slider(f"resources.{name}.hsl_mw", f"High limit (HSL){every_run}, MW", unit.hsl_mw, start=start.hsl_mw)
        | {"min": max(unit.lsl_mw, 0)},
    ]
    if unit.max_soc_mwh is not None:
        controls.append(_charge(market, at, unit.max_soc_mwh))
    if (case.offers.resource == name).any():
        controls.append(_markup(market, f"offers.{name}.markup", "Offer markup, $/MWh"))
    if run.rules.co_optimisation and (case.reserve_offers.resource == name).any():
        controls.append(_markup(market, f"reserve_offers.{name}.markup", "Reserve markup, $"))
    return controls


def _charge(market: Market, at: int, max_soc_mwh: float) -> Control:
    now, start = (solved.case.resources.iloc[at] for solved in (market.now, market.start))
    soc_mwh, start_mwh = (None if pd.isna(row.soc_mwh) else float(row.soc_mwh) for row in (now, start))
    key, label = f"resources.{now.resource}.soc_mwh", "Starting MWh"
    return _slider(key, label, soc_mwh, start=start_mwh) | _span(max_soc_mwh or 1) | {"max": max_soc_mwh}


def service_controls(market: Market, service: str) -> list[Control]:
    """A demand curve that the case gives does not follow the plan. A flat one can be made longer or shorter.

    A plan as long as that curve is `also` set, so that the two still agree.
    """
    now, start = (
        rows[rows.service == service] for rows in (market.now.case.reserve_demand, market.start.case.reserve_demand)
    )
    plan_key, plan_mw, start_mw = _timed_cell(market, "reserve_plan", "service", service)
    if len(now) == len(start) == 2:
        key, mw = f"reserve_demand.{service}#2.mw", [float(rows.mw.iloc[1]) for rows in (now, start)]
        also = {"also": plan_key} if start_mw == mw[1] else {}
        return [_above_zero(_slider(key, f"Demand for {service}, MW", mw[0], start=mw[1])) | also]
    note = {"note": "The case gives this service's demand curve, which the plan does not move."} if len(now) else {}
    return [_above_zero(_slider(plan_key, f"Plan for {service}, MW", plan_mw, start=start_mw)) | note]


def market_controls(market: Market) -> list[Control]:
    case = market.now.case
    factors = {"load_scale": "Every load, times"} if case.settings.demand == "loads" else {}
    factors |= {"limit_scale": "Every limit, times"} if len(case.branches) or len(case.constraint_limits) else {}
    controls = [
        _slider(key, label, _edited(market, key, 1), start=1) | {"min": 0.5, "max": 1.5, "step": 0.01}
        for key, label in factors.items()
    ]
    fip, start = (solved.settled.run.conditions.fip for solved in (market.now, market.start))
    return [*controls, _slider("fip", f"Fuel (FIP){_in_every_run(market)}, $/MMBtu", fip, start=start, usual=4)]
