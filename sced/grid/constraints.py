"""A network's constraints: branches and interfaces in the base case, and branches after each contingency.

A constraint is known by one integer, its key: element + number of elements x (contingency + 1).
"""

import numpy as np
from scipy import sparse

from sced.basics.arrays import Floats, Ints, Mask
from sced.grid.contingencies import Contingencies
from sced.grid.power_flow import PowerFlow
from sced.model.network import Network, constraint_label

_BATCH = 64
_CACHED_FACTORS = 10_000_000


class Grid:
    """What stays the same from run to run: the factorisation, outage factors and shift factors."""

    def __init__(self, network: Network, resource_bus: Ints) -> None:
        self.network = network
        self.resource_bus = resource_bus
        self.power_flow = PowerFlow(network)
        self.contingencies = Contingencies(network, self.power_flow)
        self._count = max(len(network.elements), 1)
        element, branch, weight = network.interface_terms
        shape = (len(network.elements), network.branch_count)
        self._weights = sparse.eye_array(*shape, format="csr") + sparse.csr_array((weight, (element, branch)), shape)
        self._rows: dict[int, tuple[Ints, Floats, Floats]] = {}

    def element(self, keys: Ints) -> Ints:
        return keys % self._count

    def contingency(self, keys: Ints) -> Ints:
        """Positions in `contingencies.names`; -1 for the base case."""
        return keys // self._count - 1

    def names(self, keys: Ints) -> tuple[list[str], list[str]]:
        """Each constraint's element and contingency, which is empty for the base case."""
        outages = [self.contingencies.names[at] if at >= 0 else "" for at in self.contingency(keys).tolist()]
        return self.network.elements[self.element(keys)].tolist(), outages

    def labels(self, keys: Ints) -> list[str]:
        return [constraint_label(*names) for names in zip(*self.names(keys), strict=True)]

    def limit_mw(self, keys: Ints) -> Floats:
        element, after = self.element(keys), self.contingency(keys) >= 0
        limit_mw = self.network.limit_mw[element]
        limit_mw[after] = self.network.emergency_limit_mw[element[after]]
        return limit_mw

    def unaffected(self, keys: Ints) -> Mask:
        """Whether each post-contingency constraint's flow is the base case's, whatever the dispatch."""
        if not len(keys):
            return np.zeros(0, bool)
        return abs(self.contingencies.outage_weights(self.element(keys), self.contingency(keys))).sum(axis=1) < 1e-10

    def loaded(self, flow_mw: Floats, share: float, margin_mw: float, watched: Mask) -> tuple[Ints, Floats]:
        """Every constraint on a watched element within `margin_mw` of `share` of its limit, and its flow."""
        base_mw = self._weights @ flow_mw
        keys = np.flatnonzero(watched & (abs(base_mw) >= share * self.network.limit_mw - margin_mw))
        if not (self.contingencies.names and watched.any()):
            return keys, base_mw[keys]
        branch, contingency, after_mw = self.contingencies.loaded(flow_mw, share, margin_mw, watched[: len(flow_mw)])
        return np.append(keys, branch + self._count * (contingency + 1)), np.append(base_mw[keys], after_mw)

    def rows(self, keys: Ints) -> tuple[sparse.csr_array, Floats]:
        """Each constraint's weights on base-case branch flows, and its shift factor at each resource.

        These shift factors take each island's first bus as their reference.
        """
        if len(self._rows) * len(self.resource_bus) > _CACHED_FACTORS:
            self._rows.clear()
        new = np.array([key for key in keys.tolist() if key not in self._rows], np.intp)
        for first in range(0, len(new), _BATCH):
            self._add_rows(new[first : first + _BATCH])
        shape = (len(keys), self.network.branch_count)
        if not len(keys):
            return sparse.csr_array(shape), np.zeros((0, len(self.resource_bus)))
        branches, weights, factors = zip(*(self._rows[key] for key in keys.tolist()), strict=True)
        starts = np.cumsum([0, *map(len, branches)])
        return sparse.csr_array((np.concatenate(weights), np.concatenate(branches), starts), shape), np.array(factors)

    def _add_rows(self, keys: Ints) -> None:
        element, contingency = self.element(keys), self.contingency(keys)
        weights = self._weights[element]
        if len(after := np.flatnonzero(contingency >= 0)):
            changes = self.contingencies.outage_weights(element[after], contingency[after])
            weights = (weights + sparse.eye_array(len(keys), format="csc")[:, after] @ changes).tocsr()
        factors = self.power_flow.shift_factors(weights)[self.resource_bus].T.copy()
        for row, key in enumerate(keys.tolist()):
            terms = slice(weights.indptr[row], weights.indptr[row + 1])
            self._rows[key] = (weights.indices[terms], weights.data[terms], factors[row])
