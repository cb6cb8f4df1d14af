"""The checker's own DC network: Kirchhoff's and Ohm's laws as one sparse system of angles and flows."""

from functools import cached_property

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from sced.basics.arrays import Floats, Ints, Mask
from sced.basics.errors import InputError, Problem
from sced.checker.stream import names_of
from sced.model.case import Case

TINY_PU = 1e-7


class Circuit:
    """Only branches in service are here. A case with no buses has one."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self.buses = names_of(case.buses.bus if len(case.buses) else [_only_bus(case)])
        self.branches = case.branches[case.branches.in_service].set_index("branch")
        self.ends = [self.buses.get_indexer(self.branches[end]) for end in ("from_bus", "to_bus")]
        self.bus_count, count = len(self.buses), len(self.branches)
        self.island_count, self.island = self._islands(np.ones(count, bool))
        leaving, entering = (
            sparse.csr_array((np.ones(count), (end, range(count))), (self.bus_count, count)) for end in self.ends
        )
        # One bus in each island has its angle fixed, in place of a balance that the others imply.
        self.first_of_island = np.isin(range(self.bus_count), np.unique(self.island, return_index=True)[1])
        self._balanced = 1.0 * ~self.first_of_island
        if case.branches.empty and len(case.constraint_limits) + len(case.shift_factors):
            # Shift factors stand in for the branches, which join every bus.
            self.island_count, self.island = 1, np.zeros(self.bus_count, int)
            self.first_of_island = np.arange(self.bus_count) == 0
        reactance = (self.branches.x_pu * self.branches.tap.replace(0, 1)).to_numpy()
        kirchhoff = [sparse.diags_array(1 - self._balanced), sparse.diags_array(self._balanced) @ (leaving - entering)]
        reactance = np.where(abs(reactance) < 1e-12, 1e-12, reactance)
        self._mixing, angles = _ohms_law((leaving - entering).T.tocsr(), reactance)
        self._shifts = self._mixing @ (100 * np.radians(self.branches.shift_deg.to_numpy()))
        ohm = [angles, -self._mixing @ sparse.diags_array(reactance)]
        try:
            self._system = splu(sparse.block_array([kirchhoff, ohm], format="csc"))
        except RuntimeError:
            raise InputError(Problem("the network's flows are not determined", "Correct its reactances.")) from None

    def _islands(self, working: Mask) -> tuple[int, Ints]:
        links = (np.ones(working.sum()), [end[working] for end in self.ends])
        return connected_components(sparse.coo_array(links, (self.bus_count,) * 2), directed=False)

    def splits_without(self, out: Ints) -> bool:
        if len(out) == 1:
            return frozenset(end[out[0]] for end in self.ends) in self._bridges
        working = np.ones(len(self.branches), bool)
        working[out] = False
        return self._islands(working)[0] > self.island_count

    @cached_property
    def _bridges(self) -> set[frozenset[int]]:
        return set(map(frozenset, nx.bridges(nx.MultiGraph(list(zip(*self.ends, strict=True))))))

    def flows(self, injection_mw: Floats) -> Floats:
        return self._system.solve(np.append(injection_mw * self._balanced, self._shifts))[self.bus_count :]

    def shift_factors(self, branch_weights: Floats) -> Floats:
        """By bus, the change in a weighted sum of flows for 1 MW in there and out at the island's first bus."""
        return self._sensitivities(branch_weights)[: self.bus_count] * self._balanced

    def _sensitivities(self, branch_weights: Floats) -> Floats:
        return self._system.solve(np.append(np.zeros(self.bus_count), branch_weights), "T")

    def response_to(self, shifted: Ints) -> Floats:
        """How every flow responds to an angle put into each of some branches. An outage acts like such angles."""
        angles = self._mixing @ (np.arange(len(self.branches))[:, None] == shifted)
        sources = np.vstack([np.zeros((self.bus_count, len(shifted))), angles])
        return self._system.solve(sources)[self.bus_count :]

    def response_of(self, branch: int) -> Floats:
        """How one flow responds to an angle put into each branch."""
        return self._mixing.T @ self._sensitivities(np.arange(len(self.branches)) == branch)[self.bus_count :]

    def rerouted_afresh(self, out: Ints) -> Floats:
        """The share of each outaged branch's flow that moves to every branch, from a circuit without them."""
        rest = self.branches.drop(self.branches.index[out]).assign(shift_deg=0.0).reset_index()
        circuit = Circuit(self._case.replace(branches=rest, contingencies=None, interfaces=None))
        shares, buses = np.zeros((len(self.branches), len(out))), np.arange(self.bus_count)
        shares[out] = -np.eye(len(out))
        for column, branch in enumerate(out):
            transfer = 1.0 * (buses == self.ends[0][branch]) - (buses == self.ends[1][branch])
            shares[np.delete(np.arange(len(shares)), out), column] = circuit.flows(transfer)
        return shares

    def island_totals(self, by_bus: Floats) -> Floats:
        """For each bus, its island's total."""
        return np.bincount(self.island, by_bus).astype(float)[self.island]


def _only_bus(case: Case) -> str:
    names = {*case.resources.bus, *case.loads.bus.dropna()}
    return names.pop() if len(names) == 1 else "SYSTEM"


def _ohms_law(incidence: sparse.csr_array, reactance: Floats) -> tuple[sparse.csc_array, sparse.csr_array]:
    """A mixing of the branches' equations, and their angle terms once mixed.

    Round a loop of almost no reactance, angle differences are lost in rounding. Those branches' equations are
    mixed so that each such loop has one with no angles in it.
    """
    tiny = np.flatnonzero(abs(reactance) < TINY_PU)
    mixing, has_angles = sparse.eye_array(len(reactance), format="lil"), np.ones(len(reactance))
    if len(tiny):
        sizes, mixes = np.linalg.eigh((incidence[tiny] @ incidence[tiny].T).toarray())
        mixes[abs(mixes) < 1e-10] = 0
        has_angles[tiny] = sizes > 1e-9
        mixing[np.ix_(tiny, tiny)] = (mixes / np.where(sizes > 1e-9, 1, abs(reactance[tiny]).max())).T
    return mixing.tocsc(), sparse.diags_array(has_angles) @ mixing.tocsr() @ incidence
