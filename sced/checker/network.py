"""The checker's own DC network: Kirchhoff's and Ohm's laws as one sparse system of angles and flows."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from sced.basics.arrays import Floats, Ints
from sced.basics.errors import InputError, Problem
from sced.model.case import Case

_TINY_PU = 1e-7


class Circuit:
    """Arrays have a column for each run, or for each of whatever is being solved for."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self.buses = pd.Index(case.buses.bus)
        self.branches = case.branches[case.branches.in_service].set_index("branch")
        self.ends = [self.buses.get_indexer(self.branches[end]) for end in ("from_bus", "to_bus")]
        self.bus_count, count = max(len(self.buses), 1), len(self.branches)
        self.island_count, self.island = self._islands(np.ones(count, bool))
        leaving, entering = (
            sparse.csr_array((np.ones(count), (end, range(count))), (self.bus_count, count)) for end in self.ends
        )
        # One bus in each island has its angle fixed, in place of a balance that the others imply.
        self._balanced = np.ones(self.bus_count)
        self._balanced[np.unique(self.island, return_index=True)[1]] = 0
        reactance = (self.branches.x_pu * self.branches.tap.replace(0, 1)).to_numpy()
        kirchhoff = [sparse.diags_array(1 - self._balanced), sparse.diags_array(self._balanced) @ (leaving - entering)]
        reactance = np.where(abs(reactance) < 1e-12, 1e-12, reactance)
        self._mixing, angles = _ohms_law((leaving - entering).T.tocsr(), reactance)
        ohm = [angles, -self._mixing @ sparse.diags_array(reactance)]
        try:
            self._system = splu(sparse.block_array([kirchhoff, ohm], format="csc"))
        except RuntimeError:
            raise InputError(Problem("the network's flows are not determined", "Correct its reactances.")) from None

        terms = case.interfaces[case.interfaces.branch.isin(self.branches.index)]
        interfaces = case.interfaces.groupby("interface").first()
        rated = self.branches.assign(limit_mw=self.branches.limit_mw.replace(0, np.nan))
        self.elements = pd.concat(
            [table[["limit_mw", "competitive", "max_shadow_price"]] for table in (rated, interfaces)]
        )
        self.emergency_mw = rated.emergency_limit_mw.replace(0, np.nan).fillna(rated.limit_mw).to_numpy()
        kv = case.buses.kv.replace(0, np.nan).to_numpy()
        self.kv = np.fmax(kv[self.ends[0]], kv[self.ends[1]])
        places = (self.elements.index.get_indexer(terms.interface), self.branches.index.get_indexer(terms.branch))
        shape = (len(self.elements), count)
        self.weights = (sparse.eye_array(*shape) + sparse.coo_array((terms.weight.to_numpy(), places), shape)).tocsr()
        self.outages: dict[str, Ints] = {}
        for name, branches in case.contingencies.groupby("contingency").branch:
            working = ~self.branches.index.isin(branches)
            if not working.all() and self._islands(working)[0] == self.island_count:
                self.outages[str(name)] = np.flatnonzero(~working)

    def _islands(self, working: np.ndarray) -> tuple[int, Ints]:
        links = (np.ones(working.sum()), [end[working] for end in self.ends])
        return connected_components(sparse.coo_array(links, (self.bus_count,) * 2), directed=False)

    def flows(self, injection_mw: Floats) -> Floats:
        shift = np.outer(100 * np.radians(self.branches.shift_deg), np.ones(injection_mw.shape[1]))
        return self._system.solve(np.vstack([injection_mw * self._balanced[:, None], self._mixing @ shift]))[
            self.bus_count :
        ]

    def rerouting(self, contingency: str) -> tuple[Ints, Floats]:
        """The outaged branches, and the share of each one's flow that moves to every branch."""
        out = self.outages[contingency]
        if (abs(self.branches.x_pu.to_numpy()[out]) < _TINY_PU).sum() > 1:
            return out, self._rerouting_afresh(out)
        sources = np.zeros((self._system.shape[0], len(out)))
        sources[self.bus_count :] = self._mixing[:, out].toarray()
        response = self._system.solve(sources)[self.bus_count :]
        return out, -response @ np.linalg.inv(response[out])

    def _rerouting_afresh(self, out: Ints) -> Floats:
        """From a circuit without the branches, for outages that could break a loop of no reactance twice."""
        rest = self.branches.drop(self.branches.index[out]).assign(shift_deg=0.0).reset_index()
        transfers = np.zeros((self.bus_count, len(out)))
        for end, sign in zip(self.ends, (1, -1), strict=True):
            transfers[end[out], range(len(out))] = sign
        shares = np.zeros((len(self.branches), len(out)))
        shares[out] = -np.eye(len(out))
        circuit = Circuit(self._case.replace(branches=rest, contingencies=None, interfaces=None))
        shares[np.delete(np.arange(len(shares)), out)] = circuit.flows(transfers)
        return shares

    def shift_factors(self, branch_weights: Floats) -> Floats:
        """By bus, the change in a weighted sum of flows for 1 MW in there and out at the island's first bus."""
        padded = np.vstack([np.zeros((self.bus_count, branch_weights.shape[1])), branch_weights])
        return self._system.solve(padded, "T")[: self.bus_count] * self._balanced[:, None]

    def island_totals(self, by_bus: Floats) -> Floats:
        """For run-by-bus values, each bus's island's total."""
        members = sparse.csr_array((np.ones(self.bus_count), (self.island, range(self.bus_count))))
        return (members @ by_bus.T).T[:, self.island]


def _ohms_law(incidence: sparse.csr_array, reactance: Floats) -> tuple[sparse.csc_array, sparse.csr_array]:
    """A mixing of the branches' equations, and their angle terms once mixed.

    Round a loop of almost no reactance, angle differences are lost in rounding. Those branches' equations are
    mixed so that each such loop has one with no angles in it.
    """
    tiny = np.flatnonzero(abs(reactance) < _TINY_PU)
    mixing, has_angles = sparse.eye_array(len(reactance), format="lil"), np.ones(len(reactance))
    if len(tiny):
        sizes, mixes = np.linalg.eigh((incidence[tiny] @ incidence[tiny].T).toarray())
        mixes[abs(mixes) < 1e-10] = 0
        has_angles[tiny] = sizes > 1e-9
        mixing[np.ix_(tiny, tiny)] = (mixes / np.where(sizes > 1e-9, 1, abs(reactance[tiny]).max())).T
    return mixing.tocsc(), sparse.diags_array(has_angles) @ mixing.tocsr() @ incidence
