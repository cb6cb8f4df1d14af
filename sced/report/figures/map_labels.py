"""The labels on the map. Each stands beside what it names, since a line leading to it would look like a branch."""

from typing import Any

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.basics.money import dollars, number
from sced.report.figures.theme import GREY, MAP_GROUND, label, values

Note = dict[str, Any]
FEW_BUSES = 12
_NAMED_BUSES = 60


def bus_labels(buses: pd.Index, place: Floats, price: Floats) -> list[Note]:
    """Every bus of a small network; on any other, the dearest and the cheapest.

    The page hides a label named "spare" if it would cover a bus or an earlier label.
    """

    def beside(bus: int, gap: int, **style: Any) -> Note:
        """A gap in pixels, which is negative for a label below its bus."""
        text = f"{label(buses[bus], short=True)}<br><b>{dollars(price[bus])}</b>"
        return _note(place[bus], place, text, yshift=gap, yanchor="bottom" if gap > 0 else "top", **style)

    boxed = {"bgcolor": "white", "bordercolor": GREY, "borderpad": 2}
    if len(buses) <= FEW_BUSES:
        middle = (place[:, 1].min() + place[:, 1].max()) / 2
        return [beside(bus, 15 if up >= middle else -15, **boxed) for bus, up in enumerate(place[:, 1])]
    extremes = int(price.argmin()), int(price.argmax())
    ends = sorted(extremes, key=lambda bus: place[bus, 1]) if np.ptp(price) >= 0.005 else []
    notes = [beside(bus, gap, font={"size": 11}, **boxed) for bus, gap in zip(ends, (-8, 8), strict=False)]
    if len(buses) <= _NAMED_BUSES:
        others = [bus for bus in np.argsort(-abs(price - np.median(price)), kind="stable") if bus not in ends]
        plain = {"name": "spare", "font": {"size": 9}, "bgcolor": "rgba(248,250,252,0.7)", "borderpad": 0}
        notes += [beside(bus, 7, **plain) for bus in others]
    return notes


def flow_labels(
    place: Floats, middles: Floats, flow_mw: Floats, branches: pd.DataFrame, binding: pd.DataFrame
) -> list[Note]:
    """One for each corridor, with a line for each of its circuits, and for a circuit's dearest binding contingency."""
    rows = binding[binding.contingency != ""].sort_values("shadow_price").itertuples()
    after = {
        row.constraint: f"<br><b>{number(abs(row.flow_mw), 0)} of {number(row.limit_mw, 0)} MW</b> after"
        f"<br>{label(row.contingency, short=True)}"
        for row in rows
    }
    corridors: dict[tuple, list[str]] = {}
    for middle, mw, name, limit in zip(middles, flow_mw, branches.branch, branches.limit_mw, strict=True):
        corridors.setdefault(tuple(middle), []).append(
            number(abs(mw), 0) + ("" if pd.isna(limit) else f" of {number(limit, 0)}") + " MW" + after.get(name, "")
        )
    style = {"name": "spare", "yshift": -12, "yanchor": "top", "font": {"size": 12}, "bgcolor": MAP_GROUND}
    return [_note(np.array(middle), place, "<br>".join(texts), **style) for middle, texts in corridors.items()]


def _note(point: Floats, place: Floats, text: str, **style: Any) -> Note:
    """Near either side of the buses' places, a label leans inwards."""
    left, right = place[:, 0].min(), place[:, 0].max()
    near = 0.1 * (right - left)
    anchor, shift = (
        ("left", -14) if point[0] < left + near else ("right", 14) if point[0] > right - near else ("center", 0)
    )
    x, y = values(point, 4)
    return {"x": x, "y": y, "text": text, "showarrow": False, "xanchor": anchor, "xshift": shift} | style
