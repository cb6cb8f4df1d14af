"""A network's constraints: branches and interfaces in the base case, and branches after each contingency.

A constraint is known by one integer, its key: element + number of elements x (contingency + 1).
One given as shift factors is an element of its own, whatever contingency its name holds, and has one direction.
"""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sced.basics.arrays import Floats, Ints, Mask
from sced.grid.contingencies import Contingencies
from sced.grid.given import Given
from sced.grid.power_flow import PowerFlow
from sced.model.given_constraints import constraint_label
from sced.model.network import Network

_BATCH = 64
_CACHED_FACTORS = 10_000_000


class Terms(NamedTuple):
    """Some constraints' flows as weighted sums of base-case branch flows, with an entry for each term."""

    row: Ints
    branch: Ints
    weight: Floats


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
        self._names = network.elements.tolist()
        self.given: Given | None = None
        self._rows: dict[int, tuple[Ints, Floats, Floats]] = {}

    def with_given(self, given: Given | None) -> "Grid":
        """The grid in a run that has these constraints given as shift factors. Its sensitivities are shared."""
        if given is None:
            return self
        grid, network, own = copy(self), self.network, slice(self.network.first_given)
        grid.given = given
        grid.network = replace(
            network,
            limit_mw=np.append(network.limit_mw[own], given.limit_mw),
            max_shadow_price=np.append(network.max_shadow_price[own], given.max_shadow_price),
            marked=np.append(network.marked[own], ~np.isnan(given.mark)),
            competitive=np.append(network.competitive[own], given.mark == 1),
        )
        return grid

    def given_position(self, keys: Ints) -> Ints:
        """Positions in `network.given`; negative for the network's own constraints."""
        return self.element(keys) - self.network.first_given

    def element(self, keys: Ints) -> Ints:
        return keys % self._count

    def contingency(self, keys: Ints) -> Ints:
        """Positions in `contingencies.names`; -1 for the base case."""
        return keys // self._count - 1

    def branches_after(self, contingency: int) -> Ints:
        """Every branch's key after one of `contingencies.names`."""
        return np.arange(self.network.branch_count) + self._count * (contingency + 1)

    def names(self, keys: Ints) -> tuple[list[str], list[str]]:
        """Each constraint's element and contingency, which is empty for the base case."""
        outages = [self.contingencies.names[at] if at >= 0 else "" for at in self.contingency(keys).tolist()]
        elements = [self._names[at] for at in self.element(keys).tolist()]
        for row, at in enumerate(self.given_position(keys).tolist()):
            if at >= 0:
                elements[row], outages[row] = self.network.given[at]
        return elements, outages

    def labels(self, keys: Ints) -> list[str]:
        return [constraint_label(*names) for names in zip(*self.names(keys), strict=True)]

    def limit_mw(self, keys: Ints) -> Floats:
        element, after = self.element(keys), self.contingency(keys) >= 0
        limit_mw = self.network.limit_mw[element]
        limit_mw[after] = self.network.emergency_limit_mw[element[after]]
        return limit_mw

    def direction(self, keys: Ints, flow_mw: Floats) -> Floats:
        """1 where the limit that matters at this flow is the forward one, else -1."""
        return np.where((flow_mw < 0) & (self.given_position(keys) < 0), -1.0, 1.0)

    def excess_mw(self, keys: Ints, flow_mw: Floats) -> Floats:
        """How far each flow is past its limit; negative within it."""
        return self.direction(keys, flow_mw) * flow_mw - self.limit_mw(keys)

    def unaffected(self, keys: Ints) -> Mask:
        """Whether each post-contingency constraint's flow is the base case's, whatever the dispatch."""
        if not len(keys):
            return np.zeros(0, bool)
        return abs(self.contingencies.outage_weights(self.element(keys), self.contingency(keys))).sum(axis=1) < 1e-10

    def loaded(self, flow_mw: Floats, share: float, margin_mw: float, watched: Mask) -> tuple[Ints, Floats]:
        """Every constraint on a watched element within `margin_mw` of `share` of its limit, and its flow.

        `flow_mw` is as `LoadedGrid.flows` gives it.
        """
        network, first = self.network, self.network.first_given
        flow_mw, given_mw = flow_mw[: network.branch_count], flow_mw[network.branch_count :]
        base_mw = self._weights @ flow_mw
        reached = abs(base_mw) >= share * network.limit_mw - margin_mw
        if self.given:
            limit_mw = self.given.limit_mw
            base_mw[first:] = given_mw
            reached[first:] = given_mw >= limit_mw * np.where(limit_mw < 0, 2 - share, share) - margin_mw
        keys = np.flatnonzero(watched & reached)
        if not (self.contingencies.names and watched.any()):
            return keys, base_mw[keys]
        branch, contingency, after_mw = self.contingencies.loaded(flow_mw, share, margin_mw, watched[: len(flow_mw)])
        return np.append(keys, branch + self._count * (contingency + 1)), np.append(base_mw[keys], after_mw)

    def rows(self, keys: Ints) -> tuple[Terms, Floats]:
        """Each constraint's weights on base-case branch flows, and its shift factor at each resource.

        These shift factors take each island's first bus as their reference. A given constraint's are zero here.
        """
        if len(self._rows) * len(self.resource_bus) > _CACHED_FACTORS:
            self._rows.clear()
        new = np.array([key for key in keys.tolist() if key not in self._rows], np.intp)
        for first in range(0, len(new), _BATCH):
            self._add_rows(new[first : first + _BATCH])
        if not len(keys):
            return Terms(keys, keys, np.zeros(0)), np.zeros((0, len(self.resource_bus)))
        branches, weights, factors = zip(*(self._rows[key] for key in keys.tolist()), strict=True)
        row = np.repeat(np.arange(len(keys)), [len(own) for own in branches])
        return Terms(row, np.concatenate(branches), np.concatenate(weights)), np.array(factors)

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
