"""Flows after outages, and an exact screen for those that reach their limits.

An outage acts like the angles, inserted in the outaged branches, that bring their flows to zero. So the flow
on a branch after it is its own flow plus an outage factor times the flow on each outaged branch.

The screen stores only the large factors. The small ones together can move a flow by no more than a known
share of its limit, and a branch that close to its limit is checked against all of its factors.
That gives a shortlist of pairs, which serves later screens until the flows have moved too far.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse

from sced.basics.arrays import Floats, Ints, Mask
from sced.basics.errors import InputError, Notice, Problem
from sced.grid.power_flow import PowerFlow
from sced.grid.shortlist import Shortlist, next_leeway_mw
from sced.grid.topology import splitting_contingencies
from sced.model.network import Network

_SMALL_SHARE = 0.03
_ROUNDING_MW = 1e-6
_SHORTLISTS = 8
_BATCH = 64
_CACHED_FACTORS = 20_000_000


class Contingencies:
    """The contingencies that can be studied. An outage is one branch of one contingency."""

    def __init__(self, network: Network, power_flow: PowerFlow) -> None:
        self._power_flow = power_flow
        self._limit_mw = network.emergency_limit_mw
        skipped = dict.fromkeys(splitting_contingencies(network), "it would split the network")
        skipped |= {name: "its branches are out of service" for name, out in network.contingencies.items() if not out}
        self.notices = [Notice("contingency", name, f"skipped, as {cause}") for name, cause in skipped.items()]
        studied = {name: out for name, out in network.contingencies.items() if name not in skipped}
        self.names = list(studied)
        self._outaged = np.array([branch for out in studied.values() for branch in out], np.intp)
        self._first = np.cumsum([0, *map(len, studied.values())])
        self._contingency = np.repeat(np.arange(len(studied)), np.diff(self._first))
        self._unit = sparse.eye_array(network.branch_count, format="csc")
        self._rows: dict[int, Floats] = {}
        self._shortlists: dict[tuple, Shortlist] = {}
        if self.names:
            # Any positive scale keeps the screen exact; one near the largest likely flow keeps it quick.
            rated = np.isfinite(self._limit_mw)
            self._scale_mw = np.where(rated, self._limit_mw, self._limit_mw[rated].max(initial=1.0))
            self._direct = self._direct_factors(network)
            self._store_large_factors(network)

    def _direct_factors(self, network: Network) -> dict[int, Floats]:
        """By outage, the factors of contingencies that take out several short branches.

        Angles inserted in a loop of no reactance drive huge flows that cancel only roughly, so these come from
        a power flow on the network without the branches.
        """
        factors = {}
        shorts = np.bincount(self._contingency, self._power_flow.short[self._outaged])
        for contingency in np.flatnonzero(shorts > 1):
            outages = range(self._first[contingency], self._first[contingency + 1])
            out = self._outaged[outages]
            remaining = PowerFlow(network.without(out))
            for outage, branch in zip(outages, out, strict=True):
                transfer = np.zeros(len(network.buses))
                transfer[[network.from_bus[branch], network.to_bus[branch]]] = 1, -1
                factors[outage] = -1.0 * (np.arange(network.branch_count) == branch)
                factors[outage][np.delete(np.arange(network.branch_count), out)] = remaining.flows(transfer)
        return factors

    def _store_large_factors(self, network: Network) -> None:
        inverses, branches, contingencies, terms = [], [], [], []
        for first in range(0, len(self.names), _BATCH):
            starts = self._first[first : first + _BATCH + 1]
            outages = slice(starts[0], starts[-1])
            out, group = self._outaged[outages], self._contingency[outages] - first
            factors = self._power_flow.loop_flows(self._unit[:, out])
            together = group[:, None] == group
            direct = np.isin(np.arange(starts[0], starts[-1]), list(self._direct))
            self_flows = np.where(direct, np.eye(len(out)), factors[out] * together)
            self._require_determined(self_flows, network.reactance_pu[out], starts - starts[0], first)
            inverse = -np.linalg.inv(self_flows) * together
            inverses.append(sparse.csr_array(inverse))
            single = len(out) < len(starts)
            factors = factors * inverse.diagonal() if single else factors @ inverse
            for at in np.flatnonzero(direct):
                factors[:, at] = self._direct[starts[0] + at]
            reach_mw = abs(factors) * self._scale_mw[out]
            if not single:
                reach_mw = np.add.reduceat(reach_mw, starts[:-1] - starts[0], axis=1)
            reach_mw[out, group] = 0
            branch, local = np.nonzero(reach_mw > _SMALL_SHARE * self._limit_mw[:, None])
            pair, outage = self._outages_of(local + first)
            values = factors[branch[pair], outage - starts[0]]
            terms.append(self._by_branch(values, pair, outage, len(branch)))
            branches.append(branch)
            contingencies.append(local + first)
        self._inverse = sparse.block_diag(inverses, "csr")
        self._large = sparse.vstack(terms, "csr")
        self._large_branch, self._large_contingency = np.concatenate(branches), np.concatenate(contingencies)
        self._large_size = abs(self._large)

    def _require_determined(self, self_flows: Floats, reactance_pu: Floats, starts: Ints, first: int) -> None:
        """Negative reactances can leave a loop that adds to zero once other branches are out."""
        scaled = self_flows * np.maximum(abs(reactance_pu), 1e-2)
        scaled /= abs(scaled).max(axis=0).clip(1)
        if np.linalg.svd(scaled, compute_uv=False)[-1] > 1e-12:
            return
        sizes = [abs(np.linalg.det(scaled[a:b, a:b])) for a, b in pairwise(starts)]
        message = f"after '{self.names[first + int(np.argmin(sizes))]}' the reactances round a loop add to zero"
        raise InputError(Problem(message, "Remove it, or correct the negative reactances.", "contingencies"))

    def _outages_of(self, contingency: Ints) -> tuple[Ints, Ints]:
        """Each outage of each of these contingencies: the contingency's position in the list, and the outage."""
        counts = self._first[contingency + 1] - self._first[contingency]
        position = np.repeat(np.arange(len(contingency)), counts)
        return position, np.arange(counts.sum()) + (self._first[contingency] - (counts.cumsum() - counts))[position]

    def _by_branch(self, values: Floats, row: Ints, outage: Ints, rows: int) -> sparse.csr_array:
        return sparse.csr_array((values, (row, self._outaged[outage])), shape=(rows, len(self._limit_mw)))

    def _factor_rows(self, branches: Ints) -> Iterator[tuple[Ints, Floats]]:
        """In batches: some of the branches, and each one's factor for every outage."""
        for first in range(0, len(branches), _BATCH):
            batch = branches[first : first + _BATCH]
            if len(self._rows) * len(self._outaged) > _CACHED_FACTORS:
                self._rows.clear()
            if new := [branch for branch in batch.tolist() if branch not in self._rows]:
                rows = self._power_flow.loop_flows(self._unit[:, new])[self._outaged].T @ self._inverse
                for outage, factors in self._direct.items():
                    rows[:, outage] = factors[new]
                self._rows.update(zip(new, np.ascontiguousarray(rows), strict=True))
            yield batch, np.array([self._rows[branch] for branch in batch.tolist()])

    def outage_weights(self, branch: Ints, contingency: Ints) -> sparse.csr_array:
        """For each pair, the weights on base-case flows that give the change in the branch's flow."""
        pair, outage = self._outages_of(contingency)
        values = np.zeros(len(pair))
        for batch, rows in self._factor_rows(np.unique(branch)):
            own = (branch[pair] >= batch[0]) & (branch[pair] <= batch[-1])
            values[own] = rows[np.searchsorted(batch, branch[pair[own]]), outage[own]]
        return self._by_branch(values, pair, outage, len(branch))

    def loaded(self, flow_mw: Floats, share: float, margin_mw: float, watched: Mask) -> tuple[Ints, Ints, Floats]:
        """Every watched branch and contingency whose flow is within `margin_mw` of `share` of the limit."""
        question = (share, margin_mw, watched.tobytes())
        shortlist = self._shortlists.pop(question, None)
        if shortlist is None or not shortlist.covers(flow_mw):
            threshold_mw = np.where(watched, share * self._limit_mw - margin_mw, np.inf)
            shortlist = self._shortlist(flow_mw, next_leeway_mw(shortlist, flow_mw, self._scale_mw), threshold_mw)
        self._shortlists = dict([*self._shortlists.items(), (question, shortlist)][-_SHORTLISTS:])
        return shortlist.reached(flow_mw)

    def _shortlist(self, flow_mw: Floats, leeway_mw: Floats, threshold_mw: Floats) -> Shortlist:
        """A pair's flow can move by its branch's leeway, plus each outage's leeway times the size of its factor."""
        needed_mw = threshold_mw - leeway_mw - _ROUNDING_MW
        small_reach = _SMALL_SHARE * ((abs(flow_mw) + leeway_mw) / self._scale_mw)[self._outaged].max()
        close = np.isfinite(needed_mw) & (abs(flow_mw) + small_reach * self._limit_mw >= needed_mw)
        most_mw = abs(flow_mw[self._large_branch] + self._large @ flow_mw) + self._large_size @ leeway_mw
        large = np.flatnonzero(most_mw >= np.where(close, np.inf, needed_mw)[self._large_branch])
        found = [(self._large_branch[large], self._large_contingency[large], self._large[large])]
        for batch, rows in self._factor_rows(np.flatnonzero(close)):
            after_mw = flow_mw[batch, None] + self._by_contingency(rows * flow_mw[self._outaged])
            most_mw = abs(after_mw) + self._by_contingency(abs(rows) * leeway_mw[self._outaged])
            row, contingency = np.nonzero(most_mw >= needed_mw[batch, None])
            pair, outage = self._outages_of(contingency)
            found.append((batch[row], contingency, self._by_branch(rows[row[pair], outage], pair, outage, len(row))))
        branches, contingencies, weights = zip(*found, strict=True)
        branch = np.concatenate(branches)
        return Shortlist(
            centre_mw=flow_mw.copy(),
            leeway_mw=leeway_mw,
            branch=branch,
            contingency=np.concatenate(contingencies),
            weights=sparse.vstack(weights, "csr"),
            threshold_mw=threshold_mw[branch],
        )

    def _by_contingency(self, by_outage: Floats) -> Floats:
        single = len(self._outaged) == len(self.names)
        return by_outage if single else np.add.reduceat(by_outage, self._first[:-1], axis=1)
