"""What stands in for constraints whose shadow prices move together too closely to tell them apart.

The prices fix none of their shift factors. In each run they do fix those of their mean, weighted by that run's shadow
prices. The mean holds whenever each of them does, and has the same effect on that run's prices.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from sced.basics.arrays import Ints, Mask
from sced.importers.ercot.estimation import LARGEST_STANDARD_ERROR, Estimate
from sced.importers.ercot.twins import weighted_means
from sced.model.given_constraints import constraint_label

_CORRELATED = 0.3


class StandIn(NamedTuple):
    name: str
    members: pd.MultiIndex
    rows: pd.DataFrame
    """As the binding constraints report would list it."""
    factors: pd.DataFrame
    """By run and bus."""


def stand_ins(
    found: Estimate, names: pd.MultiIndex, buses: pd.Index, tangled: Mask, active: pd.DataFrame
) -> list[StandIn]:
    """One for each set of `tangled` constraints that binds in the `active` rows, if the prices fix its factors."""
    binding, made = active[active.shadow_price > 0], []
    for at in _sets(found, tangled):
        rows = binding.merge(names[at].to_frame(index=False).assign(position=range(len(at))))
        rows["weight"] = rows.shadow_price / rows.groupby("interval").shadow_price.transform("sum")
        weights = rows.pivot_table("weight", "interval", "position", fill_value=0.0)
        weights = weights.reindex(columns=range(len(at)), fill_value=0.0)
        variance = (weights.to_numpy() @ found.covariance[np.ix_(at, at)] * weights.to_numpy()).sum(axis=1)
        if len(rows) and variance.max() <= LARGEST_STANDARD_ERROR**2:
            name = f"mean of {constraint_label(*names[at[0]])} and {len(at) - 1} more"
            factors = pd.DataFrame(weights.to_numpy() @ found.fitted[at], weights.index, buses)
            made.append(StandIn(name, names[at], weighted_means(rows.assign(joint=name)), factors))
    return made


def _sets(found: Estimate, tangled: Mask) -> list[Ints]:
    """Constraints are in one set if an error in one's factors goes with an error in the other's."""
    linked = abs(found.covariance) > _CORRELATED * np.outer(found.standard_error, found.standard_error)
    at = np.flatnonzero(tangled)
    linked[at, found.twin[at]] = True
    count, group = connected_components(linked[np.ix_(at, at)], directed=False)
    return [members for number in range(count) if len(members := at[group == number]) > 1]


def factor_rows(stand_in: StandIn) -> pd.DataFrame:
    """Rows of a case's shift factors. The first run's are the standing ones."""
    rows = stand_in.factors.stack(future_stack=True).rename("shift_factor").reset_index()
    rows["interval"] = rows.interval.where(rows.interval > rows.interval.min())
    return rows.assign(constraint=stand_in.name, contingency="")
