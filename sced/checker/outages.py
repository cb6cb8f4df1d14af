"""Flows after each contingency, without holding a factor for every pair of branch and outage."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy import sparse

from sced.basics.arrays import Floats, Ints
from sced.checker.network import TINY_PU, Circuit
from sced.model.case import Case

_SMALL_SHARE = 0.01
_FACTORS_KEPT = 8_000_000


class Outages:
    """A loss is one branch of one contingency. A share is how much of a lost flow moves to another branch.

    Only large shares are stored. They and a bound on the rest say which branches could be near a limit, and
    those branches' flows are then worked out exactly.
    """

    def __init__(self, case: Case, circuit: Circuit) -> None:
        self._circuit = circuit
        self.lost: dict[str, Ints] = {}
        self.skipped: list[str] = []
        """The contingencies that would split the network."""
        branch = circuit.branches.index.get_indexer(case.contingencies.branch)
        for name, rows in case.contingencies.groupby("contingency").indices.items():
            out = branch[rows][branch[rows] >= 0]
            if len(out) and circuit.splits_without(out):
                self.skipped.append(name)
            elif len(out):
                self.lost[name] = out
        self.names = list(self.lost)
        if self.lost:
            self._contingency = np.repeat(range(len(self.lost)), [len(out) for out in self.lost.values()])
            self._branch = np.concatenate(list(self.lost.values()))
            self._numbers = {name: number for number, name in enumerate(self.names)}
            self._store_large_shares()
            self._shares_onto = lru_cache(_FACTORS_KEPT // len(self._branch))(self._exact_shares_onto)

    def _store_large_shares(self) -> None:
        inverses: list[np.ndarray] = []
        onto, losses, sizes = [], [], []
        self._afresh: dict[int, Floats] = {}
        tiny = abs(self._circuit.branches.x_pu.to_numpy()) < TINY_PU
        for number, out in enumerate(self.lost.values()):
            if tiny[out].sum() > 1:
                # Such an outage could break a loop of no reactance twice, which no angles can stand for.
                shares = self._afresh[number] = self._circuit.rerouted_afresh(out)
                inverses.append(np.zeros((len(out), len(out))))
            else:
                response = self._circuit.response_to(out)
                inverses.append(-np.linalg.inv(response[out]))
                shares = response @ inverses[-1]
            large = np.flatnonzero(abs(shares).max(axis=1) > _SMALL_SHARE)
            onto.append(large)
            losses.append(np.tile(np.flatnonzero(self._contingency == number), len(large)))
            sizes.append(shares[large].ravel())
        self._inverses, self._onto = sparse.block_diag(inverses, "csr"), np.concatenate(onto)
        widths = np.repeat([len(out) for out in self.lost.values()], [len(large) for large in onto])
        rows = (np.concatenate(sizes), np.concatenate(losses), np.append(0, widths.cumsum()))
        self._large_shares = sparse.csr_array(rows, (len(self._onto), len(self._branch)))

    def _exact_shares_onto(self, branch: int) -> Floats:
        shares = self._circuit.response_of(branch)[self._branch] @ self._inverses
        for number, afresh in self._afresh.items():
            shares[self._contingency == number] = afresh[branch]
        return shares

    def weights(self, branch: int, contingency: str) -> Floats:
        """A branch's flow after a contingency, as a weight on each flow before it."""
        weights = np.zeros(len(self._circuit.branches))
        weights[self.lost[contingency]] = self._shares_onto(branch)[self._contingency == self._numbers[contingency]]
        weights[branch] += 1
        return weights

    def flows_above(self, flow_mw: Floats, least_mw: Floats) -> Iterator[tuple[int, str, float]]:
        """Each branch, contingency and flow whose size passes that branch's `least_mw`."""
        if not self.lost:
            return
        lost_mw = flow_mw[self._branch]
        could_reach = abs(flow_mw) + _SMALL_SHARE * np.bincount(self._contingency, abs(lost_mw)).max() > least_mw
        after_large_mw = flow_mw[self._onto] + self._large_shares @ lost_mw
        could_reach[self._onto[abs(after_large_mw) > least_mw[self._onto]]] = True
        for branch in np.flatnonzero(could_reach).tolist():
            after_mw = flow_mw[branch] + np.bincount(self._contingency, self._shares_onto(branch) * lost_mw)
            for number in np.flatnonzero(abs(after_mw) > least_mw[branch]):
                yield branch, self.names[number], after_mw[number]
