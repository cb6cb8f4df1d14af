"""DC power flow and its sensitivities, all from one sparse factorisation."""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from sced.basics.arrays import Floats, Ints
from sced.basics.errors import InputError, Problem
from sced.grid.topology import islands
from sced.model.network import BASE_MVA, Network

# Below this reactance a branch's flow is an unknown of its own, since 1/x would swamp its neighbours.
_SHORT_PU = 1e-5
# Zero stands for this, so that a loop of branches without reactance still shares its flow.
_ZERO_PU = 1e-20


class PowerFlow:
    """The unknowns are the angle at each bus but one in each island, then the flows along short branches."""

    def __init__(self, network: Network) -> None:
        self.island = islands(network)
        buses, branches = len(network.buses), network.branch_count
        reactance = np.where(abs(network.reactance_pu) < _ZERO_PU, _ZERO_PU, network.reactance_pu)
        self.short = short = abs(reactance) < _SHORT_PU
        self._susceptance = np.where(short, 0.0, 1 / reactance)
        ends = (np.tile(np.arange(branches), 2), np.concatenate([network.from_bus, network.to_bus]))
        self._angled = np.delete(np.arange(buses), np.unique(self.island, return_index=True)[1])
        incidence = sparse.csc_array((np.repeat([1.0, -1.0], branches), ends), shape=(branches, buses))
        incidence = incidence[:, self._angled].tocsr()
        by_angle = sparse.diags_array(self._susceptance) @ incidence
        paths = _short_paths(network, np.flatnonzero(short), reactance)
        self._to_flow = sparse.hstack([by_angle, paths], "csr")
        self._from_flow = self._to_flow.T
        coupling, drops = incidence.T @ paths, paths.T @ sparse.diags_array(reactance) @ paths
        system = sparse.block_array([[incidence.T @ by_angle, coupling], [coupling.T, -drops]], format="csc")
        self._factors = _factorised(system, len(self._angled)) if branches else None
        self.shifter_flow_mw = -BASE_MVA * self.loop_flows(network.shift_rad[:, None])[:, 0]

    def _solve(self, right: Floats) -> Floats:
        return self._factors.solve(right) if self._factors and right.size else right

    def flows(self, injection_mw: Floats) -> Floats:
        """Branch flows from injections that balance in each island, leaving out phase shifters."""
        right = np.zeros(self._to_flow.shape[1])
        right[: len(self._angled)] = injection_mw[self._angled]
        return self._to_flow @ self._solve(right)

    def shift_factors(self, weights: Floats | sparse.csr_array) -> Floats:
        """Bus by row: the change in each row's weighted sum of flows for 1 MW in at the bus.

        The MW is taken out at the island's first bus.
        """
        factors = np.zeros((len(self.island), weights.shape[0]))
        factors[self._angled] = self._solve(_dense(self._from_flow @ weights.T))[: len(self._angled)]
        return factors

    def loop_flows(self, angles: Floats | sparse.csc_array) -> Floats:
        """The flows that angles inserted in branches drive round the network; a column for each set of them.

        The matrix that this applies is symmetric.
        """
        right, direct = self._from_flow @ angles, sparse.diags_array(self._susceptance) @ angles
        flows = self._to_flow @ self._solve(-_dense(right))
        direct = sparse.coo_array(direct)
        flows[direct.row, direct.col] += direct.data
        return flows


def _dense(matrix: Floats | sparse.csr_array) -> Floats:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def _short_paths(network: Network, short: Ints, reactance: Floats) -> sparse.csc_array:
    """Branch by unknown: each short branch alone, or the loop that it closes with shorter ones.

    The angles round a loop cancel exactly, so its flow is set by its reactances and not by rounding in the angles.
    """
    paths = sparse.lil_array((network.branch_count, len(short)))
    if len(short):
        import networkx as nx

        forest = nx.Graph()
        for unknown, branch in enumerate(short[np.argsort(abs(reactance[short]), kind="stable")].tolist()):
            start, end = network.from_bus[branch], network.to_bus[branch]
            if start in forest and end in forest and nx.has_path(forest, end, start):
                paths[branch, unknown] = scale = abs(reactance[branch]) ** -0.5
                for bus, following in pairwise(nx.shortest_path(forest, end, start)):
                    other = forest.edges[bus, following]["branch"]
                    paths[other, unknown] = scale if network.from_bus[other] == bus else -scale
            else:
                paths[branch, unknown] = 1.0
                forest.add_edge(start, end, branch=branch)
    return paths.tocsc()


def _factorised(system: sparse.csc_array, angles: int) -> SuperLU:
    try:
        factors = splu(system, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
        # Reactances that cancel leave a pivot of rounding noise where it should be zero.
        probe = np.cos(np.arange(system.shape[0])) * (np.arange(system.shape[0]) < angles)
        if abs(factors.solve(probe)).max() < 1e11:
            return factors
    except RuntimeError:
        pass
    message = "the reactances round some loop add to zero, so its flows are not determined"
    raise InputError(Problem(message, "Correct the negative reactances.", "branches", column="x_pu"))
