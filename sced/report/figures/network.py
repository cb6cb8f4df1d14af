"""The network, coloured by LMP, with its flows, its binding lines and the outages that they bind for."""

from typing import Any

import numpy as np

from sced.basics.arrays import Floats, Ints
from sced.model.case import Case
from sced.model.network import Network
from sced.model.result import Result
from sced.report.figures.map_labels import FEW_BUSES, bus_labels, flow_labels
from sced.report.figures.positions import positions
from sced.report.figures.theme import GREY, INK, MAP_GROUND, PINK, RED, Figure, figure, label, values

_SMALL_BRANCHES = 150
_MARGIN = {"l": 24, "r": 24, "t": 96, "b": 110}
_WIDTH_PIXELS = 720


class NetworkMap:
    """What stays the same from run to run. The page stores these lists once."""

    def __init__(self, case: Case) -> None:
        self._network = network = Network.of(case)
        self._labelled, self._small = (
            len(network.buses) <= FEW_BUSES,
            max(network.branch_count, len(network.buses)) <= _SMALL_BRANCHES,
        )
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

    def _lines(self, branches: Ints, name: str, color: str, width: float, dash: str = "solid") -> dict[str, Any]:
        path = np.stack([self._ends[0][branches], self._ends[1][branches], np.full((len(branches), 2), np.nan)], axis=1)
        line = {"color": color, "width": width, "dash": dash}
        style = {"line": line, "hoverinfo": "skip", "showlegend": color != GREY}
        return {"type": "scatter", "mode": "lines", "name": name} | self._points(path.reshape(-1, 2)) | style

    def figure(self, run: Result, step: int) -> Figure:
        """A result that was stored without its flows has plain lines."""
        price = run.lmps["lmp" if step == 2 else "reference_lmp"].to_numpy()
        buses, marked = self._priced_buses(price, run), self._marked(run, step)
        lines, arrows, notes = [self._all_lines], [], bus_labels(self._network.buses, self._place, price)
        if run.has_table("flows"):
            flow_mw = run.flows["flow_mw" if step == 2 else "reference_flow_mw"].to_numpy()
            arrows = [self._flows(flow_mw)]
            if self._small:
                widths = np.ceil(3 * abs(flow_mw) / abs(flow_mw).max(initial=1e-9)).clip(1)
                lines = [self._lines(np.flatnonzero(widths == width), "branch", GREY, width) for width in (1, 2, 3)]
            if self._labelled:
                notes += flow_labels(
                    self._place, self._middle, flow_mw, run.flows, run.constraints[run.constraints.step == step]
                )
        traces = [*lines, *marked, *arrows, buses] if self._small else [*lines, *arrows, buses, *marked]
        return figure(traces, "", "", annotations=notes, **self._frame())

    def _frame(self) -> dict[str, Any]:
        """Axes that just hold the network, which keeps its shape. Labels may reach into the margins."""
        pad = 0.02 * (np.ptp(self._place, axis=0).max() or 1.0)
        low, high = self._place.min(axis=0) - pad, self._place.max(axis=0) + pad
        xaxis, yaxis = ({"visible": False, "range": values(ends, 4)} for ends in zip(low, high, strict=True))
        margin = _MARGIN if self._labelled else _MARGIN | {"t": 56, "b": 60}
        across, up = high - low
        tallest = 40 if len(self._place) == 1 else 380 if self._labelled else _WIDTH_PIXELS
        return {
            "height": round(min(_WIDTH_PIXELS * up / across, tallest)) + margin["t"] + margin["b"],
            "xaxis": xaxis,
            "yaxis": yaxis | {"scaleanchor": "x"},
            "margin": margin | {"autoexpand": False},
            "legend": {"xref": "container", "x": 0.01, "yref": "container", "y": 0.995, "yanchor": "top"},
            "showlegend": True,
            "paper_bgcolor": MAP_GROUND,
            "plot_bgcolor": MAP_GROUND,
        }

    def _priced_buses(self, price: Floats, run: Result) -> dict[str, Any]:
        """Both steps share one colour scale, so that switching between them shows the change."""
        low, high = np.percentile(run.lmps[["lmp", "reference_lmp"]], [0, 100] if self._small else [1, 99])
        marker = {
            "size": 22 if self._labelled else 13 if self._small else 5,
            "color": values(price),
            "colorscale": "Viridis",
            "cmin": round(low, 2) - (high - low < 0.5),
            "cmax": round(high, 2) + (high - low < 0.5),
            "line": {"color": INK, "width": 0.7 if self._small else 0},
            "colorbar": {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom", "len": 0.9}
            | {"title": {"text": "$/MWh"}, "thickness": 9, "outlinewidth": 0, "ypad": 6},
        }
        hover = {"hovertemplate": "%{text}<br>%{marker.color:,.2f} $/MWh<extra></extra>", "showlegend": False}
        return {"type": "scatter", "mode": "markers", "marker": marker, "cliponaxis": False} | self._buses | hover

    def _marked(self, run: Result, step: int) -> list[dict[str, Any]]:
        """The branches that bind, alone or in an interface, and those that a binding contingency takes out."""
        network, binding = self._network, run.constraints[run.constraints.step == step]
        elements = np.flatnonzero(network.elements.isin(binding.constraint))
        interface, branch, _ = network.interface_terms
        branches = np.union1d(elements[elements < network.branch_count], branch[np.isin(interface, elements)])
        outaged = {branch for name in set(binding.contingency) for branch in network.contingencies.get(name, [])}
        return [
            self._lines(branches, "binding", RED, 6 if self._labelled else 4),
            self._lines(np.array(sorted(outaged), int), "lost in a binding contingency", PINK, 4, "8px,5px"),
        ]

    def _flows(self, flow_mw: Floats) -> dict[str, Any]:
        """A point on each branch that gives its flow, drawn on a small network as an arrow."""
        marker: dict[str, Any] = {"size": 3, "opacity": 0}
        if self._small:
            across, up = (self._ends[1] - self._ends[0]).T * np.sign(flow_mw)
            size, angle = (
                values((14 if self._labelled else 9) * (abs(flow_mw) > 0.05)),
                values(np.degrees(np.arctan2(across, up)), 0),
            )
            marker = {"symbol": "arrow", "size": size, "angle": angle, "color": INK, "opacity": 1}
        hover = {"customdata": values(abs(flow_mw), 1), "hovertemplate": "%{text}<br>%{customdata:,} MW<extra></extra>"}
        return {"type": "scatter", "mode": "markers", "marker": marker, "showlegend": False} | self._middles | hover
