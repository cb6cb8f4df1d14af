"""A sweep's load cost by zone and by hour, as changes from its first scenario."""

import pandas as pd

from sced.report.document import Section
from sced.report.figures import studies
from sced.report.figures.theme import SERIES, bars
from sced.terminal.sweep_text import scenario_name, varied_keys

_MOST_SCENARIOS = 40


def load_cost_parts(table: pd.DataFrame) -> dict[Section, object]:
    """Of the scenarios that ran. Hours are there only if they were recorded."""
    keys, ran = varied_keys(table), table[table.error == ""]
    if len(ran) < 2:
        return {}
    names = [scenario_name(row, keys) for row in ran.to_dict("records")]
    labels = ran[keys].astype(str).agg(", ".join, axis=1)
    parts: dict[Section, object] = {}
    zones = _changes(ran, r"load_cost\.([^@]+)")
    if len(zones.columns):
        caption = f"Change from {names[0]}.{_left_out(len(ran), _MOST_SCENARIOS)}"
        shown = slice(1, _MOST_SCENARIOS + 1)
        chart = bars(labels.iloc[shown], dict(zones.iloc[shown].items()), "Change in load cost ($/h)", "relative")
        parts[Section("zones", "Load cost by zone", caption)] = chart
    hours = _changes(ran, r"load_cost@(.+)")
    if len(hours.columns) > 1:
        rows = hours.set_axis(names).head(len(SERIES) + 1).rename_axis("scenario").reset_index()
        rows = rows.melt("scenario", var_name="hour", value_name="load_cost_change")
        chart = studies.hours_figure(rows.assign(hour=rows.hour.map(pd.Timestamp).map(_on_the_clock)))
        parts[Section("hours", "Load cost by hour", _left_out(len(ran), len(SERIES)))] = chart
    return parts


def _changes(ran: pd.DataFrame, pattern: str) -> pd.DataFrame:
    """The columns that match, each named by the pattern's group."""
    costs = ran.filter(regex=f"^{pattern}$")
    return (costs - costs.iloc[0]).set_axis(costs.columns.str.extract(pattern, expand=False), axis="columns")


def _on_the_clock(hour: pd.Timestamp) -> pd.Timestamp:
    return hour.tz_localize(None)


def _left_out(count: int, most: int) -> str:
    return f" The first {most} of the {count - 1:,} later scenarios." * (count - 1 > most)
