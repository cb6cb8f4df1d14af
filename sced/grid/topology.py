"""Islands, and the outages that would make more of them."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sced.basics.arrays import Ints, Mask
from sced.model.network import Network


def islands(network: Network, without: list[int] | None = None) -> Ints:
    """Each bus's island, numbered from 0, with any branches taken out."""
    if network.one_island:
        return np.zeros(len(network.buses), np.intp)
    ends = [np.delete(end, without or []) for end in (network.from_bus, network.to_bus)]
    links = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(len(network.buses),) * 2)
    return connected_components(links, directed=False)[1].astype(np.intp)


def bridges(network: Network) -> Mask:
    """The branches whose outage alone would split an island."""
    import networkx as nx

    ends = np.sort([network.from_bus, network.to_bus], axis=0)
    _, corridor, circuits = np.unique(ends, axis=1, return_inverse=True, return_counts=True)
    pairs = list(zip(*ends.tolist(), strict=True))
    cut = {(min(pair), max(pair)) for pair in nx.bridges(nx.Graph(pairs))}
    return np.array([pair in cut for pair in pairs], bool) & (circuits[corridor] == 1)


def splitting_contingencies(network: Network) -> list[str]:
    """The contingencies that would split an island."""
    if not network.contingencies:
        return []
    is_bridge, count = bridges(network).tolist(), islands(network).max()
    return [
        name
        for name, out in network.contingencies.items()
        if any(is_bridge[branch] for branch in out) or (len(out) > 1 and islands(network, out).max() > count)
    ]
