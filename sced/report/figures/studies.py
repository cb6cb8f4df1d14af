"""Figures for compare, stress, sweep and scarcity."""

from itertools import cycle

import pandas as pd

from sced.lab.accounts import METRICS
from sced.lab.stress import Stress
from sced.pricing.scarcity import Scarcity
from sced.report.figures.theme import (
    BLUE,
    DASHES,
    GREY,
    ORANGE,
    RED,
    SERIES,
    Figure,
    bars,
    figure,
    label,
    line,
    markers,
    values,
)

_ROWS = 12
_SYMBOLS = ["circle", "square", "diamond", "x", "triangle-up"]


def differences_figure(wide: pd.DataFrame, x_title: str) -> Figure:
    """Each later scenario less the first, from a table with names first and then a column for each scenario."""
    top = wide.head(_ROWS)
    changes = top.iloc[:, 2:].sub(top.iloc[:, 1], axis="index")
    return bars(top.iloc[:, 0], dict(changes.items()), f"{x_title}: change from {label(wide.columns[1], short=True)}")


def hours_figure(hours: pd.DataFrame) -> Figure:
    """The change in load's cost, hour by hour."""
    (first, _), *others = hours.groupby("scenario", sort=False)
    traces = [
        line(label(name), rows.hour.dt.strftime("%Y-%m-%d %H:%M").tolist(), rows.load_cost_change, color, dash)
        | {"mode": "lines+markers"}
        for (name, rows), color, dash in zip(others, cycle(SERIES), cycle(DASHES))
    ]
    y_title = f"Change from {label(first, short=True)} ($/h)"
    return figure(traces, "Hour beginning", y_title, showlegend=True, yaxis={"rangemode": "tozero"})


def trials_figure(stress: Stress) -> Figure:
    traces = [
        markers(
            label(name), values(rows.cost_to_load), values(rows.gain), {"symbol": symbol, "size": 8, "opacity": 0.7}
        )
        for (name, rows), symbol in zip(stress.trials.groupby("scenario", sort=False), cycle(_SYMBOLS))
    ]
    return figure(traces, "Cost to load ($/h)", "Owner's gain ($/h)", showlegend=True)


def sweep_figure(table: pd.DataFrame, keys: list[str], metric: str, heading: str) -> Figure:
    """The metric against the key with the most values, with a line for each combination of the others."""
    across = max(keys, key=lambda key: table[key].nunique())
    others = [key for key in keys if key != across]
    numeric = table[across].dtype.kind in "iuf"
    groups = list(table.groupby(others, sort=False)) if others else [((), table)]
    traces = []
    for (fixed, rows), color, dash in zip(groups, cycle(SERIES), cycle(DASHES)):
        rows = rows.sort_values(across) if numeric else rows
        name = label(", ".join(f"{key}={value}" for key, value in zip(others, fixed, strict=True)))
        x = rows[across].tolist() if numeric else list(map(label, rows[across]))
        traces.append(line(name, x, rows[metric], color, dash) | {"mode": "lines+markers"})
    unit = " ($/MMBtu)" if across in ("fip", "fop") else " (MW)" if across.startswith("limit.") else ""
    name, _, metric_unit = label(heading).rpartition(", ")
    axis = {"type": "linear" if numeric else "category"}
    return figure(
        traces,
        label(across) + unit,
        f"{name[0].upper()}{name[1:]} ({metric_unit})" if metric in METRICS else f"{name} ({metric_unit})",
        xaxis=axis,
        showlegend=1 < len(groups) <= len(SERIES),
    )


def scarcity_figures(scarcity: Scarcity) -> tuple[Figure, Figure]:
    """The margin against its threshold, and the caps."""
    days = scarcity.days
    dates = days.date.dt.strftime("%Y-%m-%d").tolist()
    margin = [
        line("PNM", dates, days.pnm, BLUE),
        line("threshold", dates, [scarcity.rules.pnm_threshold] * len(days), RED, "dash"),
    ]
    caps = [
        line("SWCAP", dates, days.swcap, BLUE, width=4),
        line("HCAP", dates, days.hcap, GREY, "dash"),
        line("LCAP", dates, days.lcap, ORANGE, "dot"),
    ]
    for trace in caps:
        trace["line"]["shape"] = "hv"
    axes = {
        "yaxis": {"rangemode": "tozero"},
        "xaxis": {"dtick": 86_400_000, "tickformat": "%b %d"} if len(days) < 8 else {},
    }
    return figure(margin, "Date", "Peaker Net Margin ($/MW)", 360, **axes), figure(
        caps, "Date", "Offer cap ($/MWh)", 360, **axes
    )
