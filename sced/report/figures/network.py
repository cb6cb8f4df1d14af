"""The network, coloured by LMP, with its flows and binding lines."""

from typing import Any

import numpy as np
import pandas as pd

from sced.model.arrays import Floats
from sced.model.case import Case
from sced.model.money import dollars, number
from sced.model.network import Network
from sced.model.result import Result
from sced.report.figures.theme import GREY, INK, RED, Figure, figure, label, values

_LABELLED_BUSES = 12
_SMALL_BRANCHES = 150
_SPRING_BUSES = 3000


def positions(case: Case, network: Network) -> Floats:
    """Each bus's x and y: from its coordinates if every bus has them, else laid out by networkx."""
    import networkx as nx

    latitude, longitude = case.buses.latitude.to_numpy(), case.buses.longitude.to_numpy()
    if len(latitude) and not np.isnan(latitude + longitude).any():
        return np.column_stack([longitude * np.cos(np.radians(latitude.mean())), latitude])
    graph = nx.empty_graph(len(network.buses))
    graph.add_edges_from(zip(network.from_bus.tolist(), network.to_bus.tolist(), strict=True))
    # Islands are chained together for the layout, or they would fly apart.
    nx.add_path(graph, [min(island) for island in nx.connected_components(graph)])
    if len(graph) <= 2:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[: len(graph)]
    if len(graph) <= _SMALL_BRANCHES:
        placed = nx.kamada_kawai_layout(graph)
    else:
        placed = dict(enumerate(_by_distance(graph)))
        if len(graph) <= _SPRING_BUSES:
            placed = nx.spring_layout(
                graph, pos=placed, iterations=15, k=0.3 / len(graph) ** 0.5, seed=0, method="force"
            )
    return np.array([placed[bus] for bus in range(len(graph))])


def _by_distance(graph: Any) -> Floats:
    """Positions in the unit square that keep distances from a few far-apart buses (pivot scaling)."""
    import networkx as nx

    hops, pivot = [], 0
    for _ in range(20):
        lengths = nx.single_source_shortest_path_length(graph, pivot)
        hops.append([lengths[bus] for bus in range(len(graph))])
        pivot = int(np.min(hops, axis=0).argmax())
    squares = np.square(hops, dtype=float).T
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes = np.linalg.svd(centred, full_matrices=False)[0][:, :2]
    return (axes - axes.min(axis=0)) / np.ptp(axes, axis=0)


class NetworkMap:
    """What stays the same from run to run. The page stores these lists once."""

    def __init__(self, case: Case) -> None:
        self._network = network = Network.of(case)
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
        """Both steps share one colour scale, so that switching between them shows the change."""
        network, price = self._network, run.lmps["lmp" if step == 2 else "reference_lmp"].to_numpy()
        flow_mw = run.flows["flow_mw" if step == 2 else "reference_flow_mw"].to_numpy()
        small = network.branch_count <= _SMALL_BRANCHES
        binding = network.elements.get_indexer(run.constraints.constraint[run.constraints.step == step])
        element, branch, _ = network.interface_terms
        binding = np.union1d(binding[binding < network.branch_count], branch[np.isin(element, binding)])
        both = run.lmps[["lmp", "reference_lmp"]].to_numpy()
        low, high = np.percentile(both, [0, 100] if small else [1, 99])
        marker = {
            "size": 22 if len(price) <= _LABELLED_BUSES else 13 if small else 5,
            "color": values(price),
            "colorscale": "Viridis",
            "cmin": round(low, 2) - (high - low < 0.5),
            "cmax": round(high, 2) + (high - low < 0.5),
            "line": {"color": "white", "width": 1.5 if small else 0},
            "colorbar": {"title": {"text": "$/MWh"}, "thickness": 12, "len": 0.8, "outlinewidth": 0, "xpad": 2},
        }
        hover = {"hovertemplate": "%{text}<br>%{marker.color:,.2f} $/MWh<extra></extra>", "showlegend": False}
        buses = {"type": "scatter", "mode": "markers", "marker": marker} | self._buses | hover
        widths = np.ceil(3 * abs(flow_mw) / abs(flow_mw).max(initial=1e-9)).clip(1)
        lines = (
            [self._lines(np.flatnonzero(widths == width), "branch", GREY, width) for width in (1, 2, 3)]
            if small
            else [self._all_lines]
        )
        traces = [*lines, self._lines(binding, "binding", RED, 5 if small else 4), self._flows(flow_mw, small)]
        traces = [*traces, buses] if small else [*lines, traces[-1], buses, traces[-2]]
        span = np.ptp(self._place, axis=0).max() or 1.0
        pads = span * np.array([0.25, 0.25] if len(price) <= _LABELLED_BUSES else [0.04, 0.11])
        xaxis, yaxis = (
            {"visible": False, "range": values([ends.min() - pad, ends.max() + pad], 4)}
            for ends, pad in zip(self._place.T, pads, strict=True)
        )
        notes = self._notes(price, flow_mw, run.flows.limit_mw)
        height = 240 if len(price) <= 2 else 400 if len(price) <= _LABELLED_BUSES else 560
        return figure(
            traces, "", "", height, xaxis=xaxis, yaxis=yaxis | {"scaleanchor": "x"}, annotations=notes, showlegend=True
        )

    def _flows(self, flow_mw: Floats, arrows: bool) -> dict[str, Any]:
        """A point on each branch that gives its flow, drawn on a small network as an arrow."""
        across, up = (self._ends[1] - self._ends[0]).T * np.sign(flow_mw)
        marker: dict[str, Any] = {"size": 3, "opacity": 0}
        if arrows:
            marker = {
                "symbol": "arrow-wide",
                "size": values(12 * (abs(flow_mw) > 0.05)),
                "angle": values(np.degrees(np.arctan2(across, up)), 0),
                "color": INK,
                "opacity": 1,
            }
        hover = {"customdata": values(abs(flow_mw), 1), "hovertemplate": "%{text}<br>%{customdata:,} MW<extra></extra>"}
        return {"type": "scatter", "mode": "markers", "marker": marker, "showlegend": False} | self._middles | hover

    def _notes(self, price: Floats, flow_mw: Floats, limit_mw: pd.Series) -> list[dict[str, Any]]:
        """Every price and flow on a very small network; on any other, the highest and lowest price."""

        def note(place: Floats, text: str, **style: Any) -> dict[str, Any]:
            x, y = values(place, 4)
            return {"x": x, "y": y, "text": text, "showarrow": False, "bgcolor": "rgba(255,255,255,0.85)"} | style

        def priced(bus: int) -> str:
            return (
                f"<b>{label(self._network.buses[bus], short=True)}</b><br>{dollars(price[bus]).replace('$', '&#36;')}"
            )

        middle = (self._place.min(axis=0) + self._place.max(axis=0)) / 2
        if len(price) > _LABELLED_BUSES:
            extremes = (
                sorted({int(price.argmin()), int(price.argmax())}, key=lambda bus: self._place[bus, 1])
                if np.ptp(price) > 0.005
                else []
            )
            # The labels stand below and above the network, with a line to each bus.
            clear = 0.07 * np.ptp(self._place, axis=0).max()
            heights = values([self._place[:, 1].min() - clear, self._place[:, 1].max() + clear], 4)
            pointer = {"showarrow": True, "arrowhead": 0, "arrowwidth": 1, "ax": 0, "ayref": "y", "standoff": 4}
            return [
                note(self._place[bus], priced(bus).replace("<br>", " "), ay=height, **pointer)
                for bus, height in zip(extremes, heights, strict=False)
            ]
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
            note(np.array(place), "<br>".join(texts), yshift=-12, yanchor="top", font={"size": 11})
            for place, texts in corridors.items()
        ]
