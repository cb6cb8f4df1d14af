"""Reserves as variables and equations, to stand beside the base points and the power balance.

The variables after the base points are each offer's award, then each service's shortage: how far its awards
fall short of the end of its demand curve. Read from that end, a demand curve rises like any other.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from sced.basics.arrays import Floats, Ints
from sced.model.curve_set import CurveSet
from sced.solver.matrix import Matrix
from sced.solver.reserves import SYSTEM, Reserves
from sced.solver.supply import Supply

UNBOUNDED_MW = 1e11
# A shortage can never pass the whole curve. That it might makes the first price the most that a MW can cost.
_BEFORE_THE_CURVE_MW = 1.0
_SPARE_MW = 1e-4


@dataclass(frozen=True)
class Awards:
    """The equations are the limits that can bind, resources' before the system's, then one for each service."""

    reserves: Reserves
    variables: Supply
    matrix: Matrix
    target: Floats
    slacks: Supply
    limit_rows: Ints
    """Each limit's place among all the rows of `reserves.limits`."""

    @property
    def offers(self) -> int:
        return len(self.reserves.mw)

    @property
    def services(self) -> int:
        return self.variables.count - self.offers

    @staticmethod
    def of(reserves: Reserves | None, ldl_mw: Floats, hdl_mw: Floats) -> Awards:
        if reserves is None or not len(reserves.demand.mw):
            return _no_awards(len(ldl_mw))
        resources, offers = len(ldl_mw), len(reserves.mw)
        shortages, whole_mw = _shortages(reserves.demand)
        flat = Supply.steps(np.column_stack([np.zeros(offers), reserves.mw]), reserves.price[:, None])

        owner, high_mw, row, variable, weight = _limit_entries(reserves, resources)
        most_mw = np.where(
            weight > 0, np.append(hdl_mw, reserves.mw)[variable], np.append(ldl_mw, flat.low_mw)[variable]
        )
        holds_awards = np.bincount(row, variable >= resources, len(owner)) > 0
        kept = np.flatnonzero(holds_awards & (np.bincount(row, weight * most_mw, len(owner)) > high_mw - _SPARE_MW))
        kept = kept[np.argsort(np.where(owner[kept] == SYSTEM, resources, owner[kept]), kind="stable")]
        place = np.full(len(owner), -1)
        place[kept] = np.arange(len(kept))
        order = np.argsort(place[row], kind="stable")[np.count_nonzero(place[row] < 0) :]
        equation, variable, value = place[row[order]], variable[order], -weight[order]

        own_count = np.count_nonzero(owner[kept] != SYSTEM)
        own, system = equation < own_count, len(kept) - own_count
        shared = np.zeros((system + shortages.count, resources + offers + shortages.count))
        shared[equation[~own] - own_count, variable[~own]] = value[~own]
        shared[
            system + np.append(reserves.service, np.arange(shortages.count)),
            resources + np.arange(offers + shortages.count),
        ] = 1
        edges_mw = np.zeros((len(kept) + shortages.count, 2))
        edges_mw[: len(kept), 0], edges_mw[: len(kept), 1] = -UNBOUNDED_MW, high_mw[kept]
        return Awards(
            reserves=reserves,
            variables=Supply.joined(flat, shortages),
            matrix=Matrix(
                owner=owner[kept[:own_count]],
                equation=equation[own],
                variable=variable[own],
                value=value[own],
                shared=shared,
            ),
            target=np.append(np.zeros(len(kept)), whole_mw),
            slacks=Supply.steps(edges_mw, np.zeros((len(edges_mw), 1))),
            limit_rows=kept,
        )

    def by_kind(self, by_equation: Floats) -> list[Floats]:
        """For each kind of limit, a value for each of its rows: zero for one that cannot bind."""
        if not self.reserves.limits:
            return []
        ends = np.cumsum([0, *(len(limits.high_mw) for limits in self.reserves.limits)])
        values = np.zeros(ends[-1])
        values[self.limit_rows] = by_equation[: len(self.limit_rows)]
        return np.split(values, ends)[1:-1]


@cache
def _no_awards(resources: int) -> Awards:
    ints, floats = np.zeros(0, np.intp), np.zeros(0)
    nothing = Supply.steps(np.zeros((0, 2)), np.zeros((0, 1)))
    return Awards(
        reserves=Reserves(
            resource=ints, service=ints, mw=floats, price=floats, demand=CurveSet(ints, floats, floats), limits=[]
        ),
        variables=nothing,
        matrix=Matrix(owner=ints, equation=ints, variable=ints, value=floats, shared=np.zeros((0, resources))),
        target=floats,
        slacks=nothing,
        limit_rows=ints,
    )


def _shortages(demand: CurveSet) -> tuple[Supply, Floats]:
    """Each service's demand curve read from its end, and the MW at that end."""
    firsts = np.flatnonzero(np.diff(demand.resource, prepend=-1))
    whole_mw = demand.mw[np.append(firsts[1:], 0) - 1]
    service = np.insert(demand.resource, firsts, demand.resource[firsts])
    mw, price = (
        np.insert(demand.mw, firsts, -_BEFORE_THE_CURVE_MW),
        np.insert(demand.price, firsts, demand.price[firsts]),
    )
    order = np.argsort(-service, kind="stable")[::-1]
    reversed_curves = CurveSet(service[order], (whole_mw[service] - mw)[order], price[order])
    return Supply.of(reversed_curves, np.zeros(len(whole_mw)), whole_mw + _BEFORE_THE_CURVE_MW), whole_mw


def _limit_entries(reserves: Reserves, resources: int) -> tuple[Ints, Floats, Ints, Ints, Floats]:
    """Every limit's resource and high MW, then the row, variable and weight of each entry."""
    ints, floats = np.zeros(0, np.intp), np.zeros(0)
    parts, first = [(ints, floats, ints, ints, floats)], 0
    for limits in reserves.limits:
        rows, weights = first + np.arange(len(limits.high_mw)), limits.weights
        row = np.append(rows, np.repeat(rows, np.diff(weights.indptr)))
        variable, weight = (
            np.append(limits.resource, resources + weights.indices),
            np.append(limits.base_point, weights.data),
        )
        parts.append((limits.resource, limits.high_mw, row[weight != 0], variable[weight != 0], weight[weight != 0]))
        first += len(rows)
    owner, high_mw, row, variable, weight = map(np.concatenate, zip(*parts, strict=True))
    return owner, high_mw, row, variable, weight
