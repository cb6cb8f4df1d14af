"""LMP components in one run, and prices and dispatch over a series."""

import pandas as pd

from sced.model.result import Result
from sced.report.figures import theme
from sced.report.figures.theme import Figure, bars, figure, line, markers, values

BUSES_SHOWN = 16
_SHORT_NAMES = {"qf": "QF", "combined_cycle": "comb. cycle", "gas_steam": "gas steam", "combustion_turbine": "turbine"}
_CATEGORY_COLORS = {
    "nuclear": theme.PINK,
    "coal": "#555555",
    "qf": "#999933",
    "hydro": theme.BLUE,
    "wind": theme.GREEN,
    "solar": theme.YELLOW,
    "combined_cycle": theme.SKY,
    "gas_steam": theme.ORANGE,
    "combustion_turbine": theme.RED,
    "other": "#bbbbbb",
    "storage": "#332288",
}


def components_figure(run: Result) -> Figure:
    """Energy and congestion at each bus, or at the dearest and cheapest few."""
    buses = run.lmps.sort_values("lmp", ascending=False, kind="stable")
    if len(buses) > BUSES_SHOWN:
        buses = pd.concat([buses.head(BUSES_SHOWN // 2), buses.tail(BUSES_SHOWN // 2)])
    drawn = bars(buses.bus, {"energy": buses.energy, "congestion": buses.congestion}, "Price ($/MWh)", "relative")
    marker = {"color": theme.INK, "size": 9, "symbol": "diamond", "line": {"color": "white", "width": 1}}
    drawn["data"][0]["marker"] = {"color": theme.SKY}
    drawn["data"].append(markers("LMP", values(buses.lmp), list(range(len(buses))), marker) | {"hoverinfo": "x+name"})
    return drawn


def _clock(result: Result) -> tuple[list[str], str]:
    """The runs' times on the first run's clock, so that the axis runs straight through a change of the clocks."""
    times = result.summary.interval
    if times.isna().any():
        return ["run"], "Run"
    fixed = times.dt.tz_convert("UTC").dt.tz_localize(None) + times.iloc[0].utcoffset()
    return fixed.dt.strftime("%Y-%m-%d %H:%M:%S").tolist(), f"Time ({times.iloc[0].tzname()})"


def prices_figure(result: Result) -> Figure:
    """System lambda within the range of LMPs."""
    times, title = _clock(result)
    lmps = result.lmps.groupby("interval", dropna=False).lmp
    traces = [
        line("highest LMP", times, lmps.max(), theme.RED, width=1.2),
        line(name="lowest LMP", x=times, y=lmps.min(), color=theme.BLUE, dash="dot", width=1.5)
        | {"fill": "tonexty", "fillcolor": "rgba(86,180,233,0.15)"},
        line("system lambda", times, result.summary.system_lambda, theme.INK),
    ]
    return figure(traces, title, "Price ($/MWh)", 360, hovermode="x unified")


def dispatch_figure(result: Result, categories: pd.Series) -> Figure:
    """Base points stacked by category, against demand. `categories` is by resource."""
    times, title = _clock(result)
    fleet = result.base_points
    totals = fleet.base_point_mw.groupby([fleet.interval, fleet.resource.map(categories)], dropna=False).sum().unstack()
    traces = [
        line(_SHORT_NAMES.get(name, name), times, totals[name], color, width=0)
        | {"stackgroup": "supply", "fillcolor": color}
        for name, color in _CATEGORY_COLORS.items()
        if name in totals and totals[name].any()
    ]
    traces.append(line("demand", times, result.summary.demand_mw, theme.INK, "dot"))
    return figure(traces, title, "Output (MW)", 460, hovermode="x unified")
