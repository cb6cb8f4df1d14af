"""The report on a screen for market power."""

import pandas as pd

from sced.lab.screen import Screen
from sced.report.document import Section, render, table_content
from sced.report.figures.theme import BLUE, RED, Figure, bars, figure, label, values
from sced.terminal import screen_text

_MOST_OWNERS = 40
_MOST_BARS = 15
_MOST_POSITIONS = 2000
_MEASURES = {
    "pivotal_percent": "Pivotal on a constraint (% of runs)",
    "flagged_percent": "Flagged (% of runs)",
    "share_percent": "Top share of an import side (%)",
    "rdi_percent": "Top residual demand index (%)",
}
_POSITIONS = {
    "owner": "owner",
    "name": "constraint",
    "tested_runs": "tested",
    "pivotal_runs": "pivotal",
    "flagged_runs": "flagged",
    "share_percent": "top hourly share %",
}


def screen_page(screen: Screen) -> str:
    owners, constraints = screen_text.labelled(screen.owners), screen_text.constraint_rows(screen)
    parts: dict[Section, object] = {}
    if "gain" in owners:
        top = owners.head(_MOST_BARS)
        gains = {"owner's gain": top.gain, "cost to load": top.cost_to_load}
        parts[Section("gain", "What each owner can gain alone")] = bars(top.owner, gains, "Change ($/h)")
    caption = f"The first {_MOST_OWNERS} owners of the table below." * (len(owners) > _MOST_OWNERS)
    opening = 0 if owners.pivotal_runs.any() else 1 if owners.flagged_runs.any() else 3
    heat_map = Section("hours", "Owners by hour", caption, "Show", choices=tuple(_MEASURES.values()), chosen=opening)
    parts[heat_map] = [_heat_map(screen, measure) for measure in _MEASURES]
    parts[Section("owners", "Owners", screen_text.COLUMN_NOTE)] = table_content(
        owners, screen_text.owner_headers(screen)
    )
    if len(constraints):
        parts[Section("verdicts", "Verdicts")] = _verdicts_figure(constraints.head(_MOST_BARS))
        parts[Section("constraints", "Constraints")] = table_content(constraints, screen_text.CONSTRAINT_HEADERS)
        positions = _positions(screen)
        caption = f"The first {_MOST_POSITIONS:,} of {len(positions):,}." * (len(positions) > _MOST_POSITIONS)
        parts[Section("positions", "Owners by constraint", caption)] = table_content(
            positions.head(_MOST_POSITIONS), _POSITIONS
        )
    if screen.notices:
        parts[Section("notices", "Notices")] = table_content(pd.DataFrame(screen.notices))
    content = {section.id: content for section, content in parts.items()}
    return render(screen.title, screen_text.screen_findings(screen), list(parts), content)


def _heat_map(screen: Screen, measure: str) -> Figure:
    hours, owners = screen.hours, screen.owners.owner.head(_MOST_OWNERS).tolist()
    hours = hours.assign(
        pivotal_percent=100 * hours.pivotal_runs / hours.runs,
        flagged_percent=100 * hours.flagged_runs / hours.runs,
        name=_hour_names(hours.hour),
    )
    cells = hours.pivot(index="owner", columns="name", values=measure).loc[owners, hours["name"].unique()]
    scale = {"zmin": 0, "zmax": 100, "colorscale": [[0, "#f4f6f8"], [1, RED]]}
    if measure == "rdi_percent":
        scale = {"zmid": 0, "colorscale": [[0, BLUE], [0.5, "#f4f6f8"], [1, RED]]}
    trace = {
        "type": "heatmap",
        "x": cells.columns.tolist(),
        "y": list(map(label, owners)),
        "z": [values(row, 1) for row in cells.to_numpy()],
        "xgap": int(len(cells.columns) < 100),
        "ygap": 1,
        "hovertemplate": "%{y}, %{x}: %{z}%<extra></extra>",
        "colorbar": {"ticksuffix": "%", "thickness": 12},
    }
    axis = {"type": "category", "showgrid": False}
    ticks = {"tickvals": trace["y"], "ticktext": [label(owner, short=True) for owner in owners]}
    return figure(
        [trace | scale],
        "Hour beginning",
        "",
        max(140 + 20 * len(owners), 240),
        xaxis=axis | {"nticks": 9},
        yaxis=axis | ticks | {"autorange": "reversed"},
    )


def _hour_names(hour: pd.Series) -> pd.Series:
    """As short as will keep them apart."""
    if hour.isna().all():
        return pd.Series("the run", hour.index)
    hours = hour.drop_duplicates()
    patterns = ("%H:%M", "%b %d %H:%M", "%b %d %H:%M %Z", "%Y-%m-%d %H:%M %Z")
    return hour.dt.strftime(next(pattern for pattern in patterns if hours.dt.strftime(pattern).is_unique))


def _verdicts_figure(constraints: pd.DataFrame) -> Figure:
    failed = constraints.tested_runs - constraints.competitive_runs
    runs = {"competitive": constraints.competitive_runs, "non-competitive": failed}
    chart = bars(constraints["name"], runs, "Runs tested", "stack")
    # A line each for the constraint and its contingency, since one line would be cut before they differ.
    names = constraints[["constraint", "contingency"]].to_numpy()
    chart["layout"]["yaxis"]["ticktext"] = [
        "<br>".join(label(name, short=True) for name in own if name) for own in names
    ]
    chart["layout"]["height"] += 16 * len(names)
    return chart


def _positions(screen: Screen) -> pd.DataFrame:
    """Over all the hours, where an owner is pivotal or flagged."""
    ways = {"tested_runs": "sum", "pivotal_runs": "sum", "flagged_runs": "sum", "share_percent": "max"}
    table = screen.positions.groupby(["owner", "constraint", "contingency"], as_index=False).agg(ways)
    counts = ["pivotal_runs", "flagged_runs"]
    return screen_text.labelled(table[table[counts].any(axis=1)].sort_values(counts, ascending=False, kind="stable"))
