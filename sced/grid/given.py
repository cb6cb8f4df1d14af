"""The constraints that a case gives as shift factors, run by run.

base_flow_mw + sum over buses of shift factor x (base points - load) <= limit_mw
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from sced.basics.arrays import Floats, Ints
from sced.model.case import Case
from sced.model.given_constraints import name_positions, run_positions
from sced.model.network import Network

_STANDING = -1
_COLUMNS = ["limit_mw", "base_flow_mw", "max_shadow_price", "competitive"]


class Given(NamedTuple):
    """One run's, in the order of `Network.given`. One that is not active has an infinite limit and no factors."""

    limit_mw: Floats
    base_flow_mw: Floats
    max_shadow_price: Floats
    mark: Floats
    """1 for competitive, 0 for non-competitive, NaN for no mark."""
    factors: sparse.csr_array
    """Constraint by bus, with whatever reference the case chose."""


class GivenTimetable:
    """Rows without an interval stand in every run.

    A run's own limit row changes the cells that it fills. A run's own shift factors for a constraint replace
    all of the standing ones, which may have another reference.
    """

    def __init__(self, case: Case, network: Network) -> None:
        limits, factors = case.constraint_limits, case.shift_factors
        self._count = len(network.given)
        self._limit_of = name_positions(limits, network.given)
        self._limit_rows = _rows_by_run(run_positions(limits, case.all_times))
        self._values = np.column_stack([limits[name].to_numpy(float, na_value=np.nan) for name in _COLUMNS])
        # A set is the factors of one constraint in one run. After the last comes an empty one.
        constraint = name_positions(factors, network.given)
        used = constraint >= 0
        of_row, sets = pd.factorize((run_positions(factors, case.all_times) * self._count + constraint)[used])
        self._set_of, self._set_rows = sets % self._count, _rows_by_run(sets // self._count)
        places = (of_row, network.bus_positions(factors.bus)[used])
        shape = (len(sets) + 1, len(network.buses))
        self._sets = sparse.csr_array((factors.shift_factor.to_numpy()[used], places), shape)
        self._last: tuple[Ints, sparse.csr_array] | None = None

    def at(self, run: int) -> Given:
        """`run` counts from the case's very first, whatever its `start`."""
        values, sets = np.full((self._count, len(_COLUMNS)), np.nan), np.full(self._count, -1)
        for when in (_STANDING, run):
            if (rows := self._limit_rows.get(when)) is not None:
                own, limited = self._values[rows], self._limit_of[rows]
                values[limited] = np.where(np.isnan(own), values[limited], own)
            if (rows := self._set_rows.get(when)) is not None:
                sets[self._set_of[rows]] = rows
        limit_mw, base_flow_mw, max_shadow_price, mark = values.T
        active = ~np.isnan(limit_mw)
        return Given(
            limit_mw=np.where(active, limit_mw, np.inf),
            base_flow_mw=np.nan_to_num(base_flow_mw),
            max_shadow_price=np.where(active, max_shadow_price, 0.0),
            mark=mark,
            factors=self._factors(np.where(active, sets, -1)),
        )

    def _factors(self, sets: Ints) -> sparse.csr_array:
        """Runs in a row with the same factors share one copy."""
        if self._last is None or not np.array_equal(sets, self._last[0]):
            self._last = sets, self._sets[sets]
        return self._last[1]


def _rows_by_run(runs: Ints) -> dict[int, Ints]:
    return pd.Series(runs).groupby(runs).indices
