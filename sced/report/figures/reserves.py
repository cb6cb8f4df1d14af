"""Reserves' demand curves, awards and prices, and storage's charge, in one run and over a series."""

import numpy as np
import pandas as pd

from sced.basics.arrays import Ints
from sced.basics.money import dollars, number
from sced.model.case import Case
from sced.model.result import Result
from sced.model.services import SERVICES, service_of
from sced.model.telemetered import in_each_run
from sced.report.figures import theme
from sced.report.figures.prices import CATEGORIES, clock
from sced.report.figures.theme import Figure, area, bars, figure, label, line, markers, values
from sced.reserves.demand import DemandCurve

RESOURCES_SHOWN = 12
_BATTERIES_OVER_TIME = 6
_CURVE_STRETCHES = 60
_COLORS: dict[str, str] = dict(zip(SERVICES, theme.SERIES, strict=False))


def demand_figure(curve: DemandCurve, cleared: pd.Series) -> Figure:
    """A service's demand curve, with its plan and where it cleared. `cleared` is its row of `reserve_prices`."""
    kept = _outline(curve)
    mw, price = np.append(curve.mw[kept], curve.mw[-1]), np.append(curve.price[kept], 0)
    point = markers(
        f"{number(cleared.awarded_mw, 1)} MW at {dollars(cleared.mcpc)}",
        values([cleared.awarded_mw]),
        values([cleared.mcpc]),
        {"color": theme.INK, "size": 11, "symbol": "diamond", "line": {"color": "white", "width": 1}},
    )
    traces = [
        line("demand curve", values(mw), price, _COLORS[cleared.service], width=2.5),
        line("plan", values([cleared.plan_mw] * 2), [0, price[0]], theme.INK, "dot", 1.5),
        point,
    ]
    xaxis = {"range": values([0, 1.04 * max(mw[-1], cleared.plan_mw)])}
    return figure(traces, "Reserve (MW)", "Price ($/MW)", xaxis=xaxis)


def _outline(curve: DemandCurve) -> Ints:
    """Enough of a curve's thousands of points to draw it, with both ends of every long stretch or drop."""
    if len(curve.mw) <= 2 * _CURVE_STRETCHES:
        return np.arange(len(curve.mw))
    travelled = curve.mw / curve.mw[-1] - curve.price / (curve.price[0] or 1)
    ends = np.flatnonzero(np.diff(np.floor(travelled * _CURVE_STRETCHES / 2)))
    return np.unique([0, *ends, *(ends + 1), len(curve.mw) - 1])


def awards_figure(run: Result) -> Figure:
    """The resources with the most reserve, by service."""
    awards = run.reserve_awards
    mw = awards.award_mw.groupby([awards.resource, awards.service.map(service_of)]).sum().unstack(fill_value=0)
    mw = mw.loc[mw.sum(axis=1).nlargest(RESOURCES_SHOWN).index]
    drawn = bars(mw.index, {service: mw[service] for service in SERVICES if service in mw}, "Award (MW)", "stack")
    for trace in drawn["data"]:
        trace["marker"] = {"color": _COLORS[trace["name"]]}
    return drawn


def charge_figure(run: Result, case: Case) -> Figure:
    """The fullest batteries' charge at the start of the run, between their limits."""
    soc_mwh = run.base_points.set_index("resource").soc_mwh.dropna().nlargest(RESOURCES_SHOWN)
    rows = run.base_points.set_index("resource", drop=False).loc[soc_mwh.index].rename_axis(index=None)
    least_mwh, most_mwh = (in_each_run(case, rows, name).astype(float) for name in ("min_soc_mwh", "max_soc_mwh"))
    unusable_mwh = least_mwh.clip(upper=soc_mwh)
    parts = {
        "under its minimum": (unusable_mwh, theme.GREY),
        "usable": (soc_mwh - unusable_mwh, theme.BLUE),
        "room to charge": ((most_mwh - soc_mwh).clip(lower=0), "#dde2e7"),
    }
    drawn = bars(soc_mwh.index, {name: mwh for name, (mwh, _) in parts.items()}, "State of charge (MWh)", "stack")
    for trace, (_, color) in zip(drawn["data"], parts.values(), strict=True):
        trace["marker"] = {"color": color}
    return drawn


def _by_service(result: Result, column: str) -> dict[str, pd.Series]:
    """A value for every run, which is NaN where the run does not buy the service."""
    table = result.reserve_prices.pivot(index="interval", columns="service", values=column)
    table = table.reindex(result.summary.interval)
    return {service: table[service] for service in SERVICES if service in table}


def mcpcs_figure(result: Result) -> Figure:
    """Each service's MCPC over time, and where it has an adder, what it is paid."""
    times, title = clock(result)
    adders, traces = _by_service(result, "deployment_adder"), []
    for service, mcpc in _by_service(result, "mcpc").items():
        traces.append(line(service, times, mcpc, _COLORS[service]))
        if adders[service].any():
            traces.append(line(f"{service} + adder", times, mcpc + adders[service], _COLORS[service], "dot", 1.5))
    return figure(
        traces, title, "MCPC ($/MW)", 360, hovermode="x unified", showlegend=True, yaxis={"rangemode": "tozero"}
    )


def holdings_figure(result: Result, case: Case, service: str) -> Figure:
    """Who holds a service over time, by category, against its plan."""
    times, title = clock(result)
    awards = result.reserve_awards[result.reserve_awards.service.map(service_of) == service]
    mw = awards.award_mw.groupby([awards.interval, in_each_run(case, awards, "category")]).sum().unstack()
    mw = mw.reindex(result.summary.interval).fillna(0)
    traces = [
        area(name, times, mw[category], color) for category, (name, color) in CATEGORIES.items() if category in mw
    ]
    traces.append(line("plan", times, _by_service(result, "plan_mw")[service], theme.INK, "dot"))
    return figure(traces, title, "Award (MW)", 360, hovermode="x unified", showlegend=True)


def charges_figure(result: Result) -> Figure:
    """The charge at the start of each run: each battery's, or where there are many, the fleet's."""
    times, title = clock(result)
    storage = result.base_points.dropna(subset="soc_mwh")
    mwh = storage.pivot(index="interval", columns="resource", values="soc_mwh").reindex(result.summary.interval)
    if len(mwh.columns) > _BATTERIES_OVER_TIME:
        mwh = mwh.sum(axis=1, min_count=1).to_frame(f"all {len(mwh.columns):,} batteries")
    traces = [
        line(label(name, short=True), times, mwh[name], color) for name, color in zip(mwh, theme.SERIES, strict=False)
    ]
    layout = {"hovermode": "x unified", "showlegend": True, "yaxis": {"rangemode": "tozero"}}
    return figure(traces, title, "State of charge (MWh)", 360, **layout)
