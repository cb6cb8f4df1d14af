"""The look of every figure. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np

from sced.basics.money import half_up
from sced.basics.plain import printable

Figure = dict[str, Any]

BLUE, ORANGE, GREEN, RED, SKY, PINK, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
    "#F0E442",
)
INK, GREY, MAP_GROUND = "#1d2630", "#8b96a1", "#f8fafc"
SERIES = [BLUE, ORANGE, GREEN, PINK, SKY, RED, INK, YELLOW]
DASHES = ["solid", "dash", "dot", "dashdot"]
_AXIS = {
    "gridcolor": "#e8ecf0",
    "zerolinecolor": "#c5ccd3",
    "automargin": True,
    "ticklabelstandoff": 4,
    "exponentformat": "none",
    "separatethousands": True,
}
TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "colorway": SERIES,
        "margin": {"l": 10, "r": 16, "t": 16, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "xaxis": _AXIS | {"title": {"standoff": 8}},
        "yaxis": _AXIS | {"title": {"standoff": 8}},
    }
}
_LONGEST_LABEL = 22


def label(name: object, short: bool = False) -> str:
    """A user's name for Plotly, which would otherwise read tags in it."""
    text = printable(name)
    return escape(text[: _LONGEST_LABEL - 1] + "…" if short and len(text) > _LONGEST_LABEL else text, quote=False)


def values(numbers: Iterable[float], decimals: int = 2) -> list[float | None]:
    """Numbers for JSON, no longer than they need to be."""
    return [None if value != value else value for value in half_up(np.asarray(numbers, float), decimals).tolist()]


def line(
    name: str, x: list[Any], y: Iterable[float], color: str, dash: str = "solid", width: float = 2
) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": x,
        "y": values(y),
        "line": {"color": color, "dash": dash, "width": width},
    }


def area(name: str, x: list[Any], y: Iterable[float], color: str, stack: str = "above") -> dict[str, Any]:
    return line(name, x, y, color, width=0) | {"stackgroup": stack, "fillcolor": color}


def markers(name: str, x: list[Any], y: list[Any], marker: dict[str, Any]) -> dict[str, Any]:
    return {"type": "scatter", "mode": "markers", "name": name, "x": x, "y": y, "marker": marker}


def figure(traces: list[dict[str, Any]], x_title: str, y_title: str, height: int = 400, **layout: Any) -> Figure:
    """`xaxis` and `yaxis` in the layout are added to the titles."""
    for axis, title in (("xaxis", x_title), ("yaxis", y_title)):
        layout[axis] = {"title": {"text": title}} | layout.get(axis, {})
    return {"data": traces, "layout": {"height": height} | layout}


def padded_range(prices: Iterable[float]) -> list[float]:
    low, high = min(listed := list(prices)), max(listed)
    pad = max(0.12 * (high - low), 2.0)
    return [round(float(price), 2) for price in (low - pad, high + pad)]


def bars(names: Iterable[object], series: dict[str, Iterable[float]], x_title: str, mode: str = "group") -> Figure:
    """Horizontal bars, which leave room for names on a narrow screen."""
    listed = list(names)
    rows = list(range(len(listed)))
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": label(name),
            "x": values(numbers),
            "y": rows,
            "hovertext": list(map(label, listed)),
            "hoverinfo": "x+text+name",
        }
        for name, numbers in series.items()
    ]
    ticks = {
        "tickvals": rows,
        "ticktext": [label(name, short=True) for name in listed],
        "autorange": "reversed",
        "showgrid": False,
        "zeroline": False,
    }
    height = 120 + len(rows) * (8 + 14 * (len(series) if mode == "group" else 1))
    return figure(traces, x_title, "", max(height, 200), barmode=mode, yaxis=ticks, showlegend=True)
