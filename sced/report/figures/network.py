"""The network, coloured by LMP, with its flows and binding lines."""

from typing import Any

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.basics.money import dollars, number
from sced.model.case import Case
from sced.model.network import Network
from sced.model.result import Result
from sced.report.figures.positions import positions
from sced.report.figures.theme import BLUE, GREY, INK, RED, Figure, figure, label, values

_LABELLED_BUSES = 12
_SMALL_BRANCHES = 150


class NetworkMap:
    """What stays the same from run to run. The page stores these lists once."""

    def __init__(self, case: Case) -> None:
        self._network = network = Network.of(case)
        self._labelled, self._small = len(network.buses) <= _LABELLED_BUSES, network.branch_count <= _SMALL_BRANCHES
        self._place = place = positions(case, network)
        self._ends = place[network.from_bus], place[network.to_bus]
        self._middle = (self._ends[0] + self._ends[1]) / 2
        self._buses = self._points(place) | {"text": [label(bus) for bus in network.buses]}
        self._middles = self._points(self._middle) | {
            "text": [label(name) for name in network.elements[: network.branch_count]]
        }
        self._all_lines = self._lines(np.arange(network.branch_count), "branch", GREY, 0.6)
        self.shared = [*self._buses.values(), *self._middles.values(), self._all_lines["x"], self._all_lines["y"]]

    @staticmethod
    def _points(place: Floats) -> dict[str, Any]:
        return {"x": values(place[:, 0], 4), "y": values(place[:, 1], 4)}

    def _lines(self, branches: np.ndarray, name: str, color: str, width: float) -> dict[str, Any]:
        path = np.stack([self._ends[0][branches], self._ends[1][branches], np.full((len(branches), 2), np.nan)], axis=1)
        style = {"line": {"color": color, "width": width}, "hoverinfo": "skip", "showlegend": color == RED}
        return {"type": "scatter", "mode": "lines", "name": name} | self._points(path.reshape(-1, 2)) | style

    def figure(self, run: Result, step: int) -> Figure:
        price = run.lmps["lmp" if step == 2 else "reference_lmp"].to_numpy()
        flow_mw = run.flows["flow_mw" if step == 2 else "reference_flow_mw"].to_numpy()
        buses, binding = self._priced_buses(price, run), self._binding(run, step)
        if self._small:
            widths = np.ceil(3 * abs(flow_mw) / abs(flow_mw).max(initial=1e-9)).clip(1)
            lines = [self._lines(np.flatnonzero(widths == width), "branch", GREY, width) for width in (1, 2, 3)]
            traces = [*lines, binding, self._flows(flow_mw), buses]
        else:
            traces = [self._all_lines, self._flows(flow_mw), buses, binding]
        span = np.ptp(self._place, axis=0).max() or 1.0
        pads = span * np.array([0.25, 0.25] if self._labelled else [0.04, 0.11])
        xaxis, yaxis = (
            {"visible": False, "range": values([ends.min() - pad, ends.max() + pad], 4)}
            for ends, pad in zip(self._place.T, pads, strict=True)
        )
        layout: dict[str, Any] = {
            "xaxis": xaxis,
            "yaxis": yaxis | {"scaleanchor": "x"},
            "annotations": self._notes(price, flow_mw, run.flows.limit_mw),
            "shapes": [self._pointer(*callout) for callout in self._callouts(price)],
            "showlegend": True,
        }
        return figure(traces, "", "", 240 if len(price) <= 2 else 400 if len(price) == 3 else 560, **layout)

    def _priced_buses(self, price: Floats, run: Result) -> dict[str, Any]:
        """Both steps share one colour scale, so that switching between them shows the change."""
        low, high = np.percentile(run.lmps[["lmp", "reference_lmp"]], [0, 100] if self._small else [1, 99])
        marker = {
            "size": 22 if self._labelled else 13 if self._small else 5,
            "color": values(price),
            "colorscale": "Viridis",
            "cmin": round(low, 2) - (high - low < 0.5),
            "cmax": round(high, 2) + (high - low < 0.5),
            "line": {"color": "white", "width": 1.5 if self._small else 0},
            "colorbar": {"title": {"text": "$/MWh"}, "thickness": 12, "len": 0.8, "outlinewidth": 0, "xpad": 2},
        }
        hover = {"hovertemplate": "%{text}<br>%{marker.color:,.2f} $/MWh<extra></extra>", "showlegend": False}
        return {"type": "scatter", "mode": "markers", "marker": marker} | self._buses | hover

    def _binding(self, run: Result, step: int) -> dict[str, Any]:
        """The branches that bind, alone or as part of an interface."""
        network = self._network
        elements = np.flatnonzero(network.elements.isin(run.constraints.constraint[run.constraints.step == step]))
        interface, branch, _ = network.interface_terms
        branches = np.union1d(elements[elements < network.branch_count], branch[np.isin(interface, elements)])
        return self._lines(branches, "binding", RED, 5 if self._small else 4)

    def _flows(self, flow_mw: Floats) -> dict[str, Any]:
        """A point on each branch that gives its flow, drawn on a small network as an arrow."""
        marker: dict[str, Any] = {"size": 3, "opacity": 0}
        if self._small:
            across, up = (self._ends[1] - self._ends[0]).T * np.sign(flow_mw)
            size, angle = values(12 * (abs(flow_mw) > 0.05)), values(np.degrees(np.arctan2(across, up)), 0)
            marker = {"symbol": "arrow", "size": size, "angle": angle, "color": INK, "opacity": 1}
        hover = {"customdata": values(abs(flow_mw), 1), "hovertemplate": "%{text}<br>%{customdata:,} MW<extra></extra>"}
        return {"type": "scatter", "mode": "markers", "marker": marker, "showlegend": False} | self._middles | hover

    def _callouts(self, price: Floats) -> list[tuple[int, Floats]]:
        """On a larger network, the cheapest and the dearest bus, each with a place for its label clear of the rest."""
        if self._labelled or np.ptp(price) < 0.005:
            return []
        low, high = self._place.min(axis=0), self._place.max(axis=0)
        clear = 0.07 * (high - low).max()
        buses = sorted((int(price.argmin()), int(price.argmax())), key=lambda bus: self._place[bus, 1])
        across = np.clip(self._place[buses, 0] + clear, low[0] + 2 * clear, high[0] - 2 * clear)
        return list(zip(buses, np.column_stack([across, [low[1] - clear, high[1] + clear]]), strict=True))

    def _pointer(self, bus: int, end: Floats) -> dict[str, Any]:
        ends = dict(zip(("x0", "y0", "x1", "y1"), values([*self._place[bus], *end], 4), strict=True))
        return {"type": "line", "line": {"color": BLUE, "width": 1, "dash": "dot"}} | ends

    def _notes(self, price: Floats, flow_mw: Floats, limit_mw: pd.Series) -> list[dict[str, Any]]:
        """Every price and flow on a very small network; on any other, the highest and lowest price."""

        def note(place: Floats, text: str, **style: Any) -> dict[str, Any]:
            x, y = values(place, 4)
            return {"x": x, "y": y, "text": text, "showarrow": False, "bgcolor": "white"} | style

        def priced(bus: int) -> str:
            return f"<b>{label(self._network.buses[bus], short=True)}</b><br>{dollars(price[bus])}"

        middle = (self._place.min(axis=0) + self._place.max(axis=0)) / 2
        if not self._labelled:
            return [note(end, priced(bus).replace("<br>", " ")) for bus, end in self._callouts(price)]
        notes = [
            note(place, priced(bus), yshift=31 if place[1] >= middle[1] else -31)
            for bus, place in enumerate(self._place)
        ]
        corridors: dict[tuple, list[str]] = {}
        for place, mw, limit in zip(self._middle, flow_mw, limit_mw, strict=True):
            corridors.setdefault(tuple(place), []).append(
                number(abs(mw), 0) + ("" if pd.isna(limit) else f" of {number(limit, 0)}") + " MW"
            )
        return notes + [
            note(np.array(place), "<br>".join(texts), name="flow", yshift=-12, yanchor="top", font={"size": 11})
            for place, texts in corridors.items()
        ]
