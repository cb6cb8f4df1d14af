"""LMP components in one run, and prices, adders and dispatch over a series."""

import pandas as pd

from sced.model.case import Case
from sced.model.result import Result
from sced.model.telemetered import in_each_run
from sced.report.figures import theme
from sced.report.figures.theme import Figure, area, bars, figure, line, markers, values

BUSES_SHOWN = 16
_ADDERS = {"ordc_adder": ("ORDC adder", theme.GREEN), "deployment_adder": ("deployment adder", theme.PINK)}
CATEGORIES = {
    "nuclear": ("nuclear", theme.PINK),
    "coal": ("coal", "#555555"),
    "qf": ("QF", "#999933"),
    "hydro": ("hydro", theme.BLUE),
    "wind": ("wind", theme.GREEN),
    "solar": ("solar", theme.YELLOW),
    "combined_cycle": ("comb. cycle", theme.SKY),
    "gas_steam": ("gas steam", theme.ORANGE),
    "combustion_turbine": ("turbine", theme.RED),
    "other": ("other", "#bbbbbb"),
    "storage": ("storage", "#332288"),
    "controllable_load": ("controllable load", "#882255"),
    "load": ("load", "#ddcc77"),
}
"""Each category's short name and colour, in the order that they are stacked."""
_CHARGING = "charging", "#a59ce0"


def adders_in(result: Result) -> dict[str, tuple[str, str]]:
    """The name and colour of each adder that is above zero in any run."""
    return {column: style for column, style in _ADDERS.items() if result.summary[column].any()}


def components_figure(run: Result) -> Figure:
    """Energy and congestion at each bus, or at the dearest and cheapest few, and any adders on top of the LMP."""
    buses = run.lmps.sort_values("lmp", ascending=False, kind="stable")
    if len(buses) > BUSES_SHOWN:
        buses = pd.concat([buses.head(BUSES_SHOWN // 2), buses.tail(BUSES_SHOWN // 2)])
    adders = {name: [run.summary[column].iloc[0]] * len(buses) for column, (name, _) in adders_in(run).items()}
    parts = {"energy": buses.energy, "congestion": buses.congestion} | adders
    drawn = bars(buses.bus, parts, "Price ($/MWh)", "relative")
    colors = [theme.SKY, theme.ORANGE, *(color for _, color in adders_in(run).values())]
    for trace, color in zip(drawn["data"], colors, strict=True):
        trace["marker"] = {"color": color}
    marker = {"color": theme.INK, "size": 9, "symbol": "diamond", "line": {"color": "white", "width": 1}}
    drawn["data"].append(markers("LMP", values(buses.lmp), list(range(len(buses))), marker) | {"hoverinfo": "x+name"})
    drawn["layout"]["height"] = 150 + 36 * len(buses)
    return drawn


def clock(result: Result) -> tuple[list[str], str]:
    """The runs' times on the first run's clock, so that the axis runs straight through a change of the clocks."""
    times = result.summary.interval
    if times.isna().any():
        return ["run"], "Run"
    fixed = times.dt.tz_convert("UTC").dt.tz_localize(None) + times.iloc[0].utcoffset()
    return fixed.dt.strftime("%Y-%m-%d %H:%M:%S").tolist(), f"Time ({times.iloc[0].tzname()})"


def prices_figure(result: Result) -> Figure:
    """System lambda within the range of LMPs."""
    times, title = clock(result)
    lmps = result.lmps.groupby("interval", dropna=False).lmp
    traces = [
        line("highest LMP", times, lmps.max(), theme.RED, width=1.2),
        line(name="lowest LMP", x=times, y=lmps.min(), color=theme.BLUE, dash="dot", width=1.5)
        | {"fill": "tonexty", "fillcolor": "rgba(86,180,233,0.15)"},
        line("system lambda", times, result.summary.system_lambda, theme.INK),
    ]
    return figure(traces, title, "Price ($/MWh)", 360, hovermode="x unified")


def adders_figure(result: Result) -> Figure:
    """The adders stacked on system lambda, as they are settled."""
    times, title = clock(result)
    parts = {"system_lambda": ("system lambda", theme.SKY)} | adders_in(result)
    traces = [area(name, times, result.summary[column], color) for column, (name, color) in parts.items()]
    return figure(traces, title, "Price ($/MWh)", 360, hovermode="x unified")


def dispatch_figure(result: Result, case: Case) -> Figure:
    """Base points stacked by category, against demand. What is taken goes below zero."""
    times, title = clock(result)
    fleet = result.base_points
    categories = in_each_run(case, fleet, "category")
    totals = fleet.base_point_mw.groupby([fleet.interval, categories], dropna=False).sum().unstack()
    traces = []
    for category, (name, color) in CATEGORIES.items():
        mw = totals.get(category, pd.Series())
        if (mw > 0).any():
            traces.append(area(name, times, mw.clip(lower=0), color))
        if (mw < 0).any():
            name, color = _CHARGING if category == "storage" else (name, color)
            traces.append(area(name, times, mw.clip(upper=0), color, "below"))
    traces.append(line("demand", times, result.summary.demand_mw, theme.INK, "dot"))
    return figure(traces, title, "Output (MW)", 360, hovermode="x unified")
