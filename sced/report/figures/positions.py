"""Where each bus goes on the map."""

from typing import Any

import numpy as np

from sced.basics.arrays import Floats
from sced.model.case import Case
from sced.model.network import Network

_EXACT_LAYOUT_BUSES = 150
_SPRING_BUSES = 3000


def positions(case: Case, network: Network) -> Floats:
    """Each bus's x and y: from its coordinates if every bus has them, else laid out by networkx.

    Buses that only shift factors join stand in rows.
    """
    import networkx as nx

    latitude, longitude = case.buses.latitude.to_numpy(), case.buses.longitude.to_numpy()
    if len(latitude) and not np.isnan(latitude + longitude).any():
        return np.column_stack([longitude * np.cos(np.radians(latitude.mean())), latitude])
    if network.one_island:
        row, column = np.divmod(np.arange(len(network.buses)), np.ceil((2 * len(network.buses)) ** 0.5))
        return np.column_stack([column, -row])
    graph = nx.empty_graph(len(network.buses))
    graph.add_edges_from(zip(network.from_bus.tolist(), network.to_bus.tolist(), strict=True))
    # Islands are chained together for the layout, or they would fly apart.
    nx.add_path(graph, [min(island) for island in nx.connected_components(graph)])
    if len(graph) <= 2:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[: len(graph)]
    if len(graph) <= _EXACT_LAYOUT_BUSES:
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
