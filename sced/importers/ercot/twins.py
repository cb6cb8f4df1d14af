"""Constraints whose shadow prices keep one proportion in every run, as those of parallel circuits do.

No prices can give each its own shift factors. They do give those of their weighted mean, which is a constraint
too, and which has the same effect on prices for as long as the proportion holds.
"""

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from sced.basics.errors import Findings, Notice
from sced.importers.ercot.estimation import LEAST_RUNS
from sced.importers.ercot.run_reports import CONSTRAINT_KEY
from sced.model.given_constraints import constraint_label

_SAME_SHAPE = 1e-9
"""One less the cosine between two series of shadow prices, which are published to five decimals."""


def with_twins_joined(
    constraints: pd.DataFrame, given: pd.DataFrame, runs: pd.DatetimeIndex, findings: Findings
) -> pd.DataFrame:
    """The report with each such set as one constraint, but for those whose shift factors are `given`."""
    members = _members(constraints, given)
    if members.empty:
        return constraints
    table = constraints.merge(members, "left")
    twins = table.dropna(subset="joint")
    twins = twins[twins.groupby(["interval", "joint"]).weight.transform("sum") > 1 - 1e-9]
    for name in twins.joint[twins.interval.isin(runs)].unique():
        message = "these cannot be told from each other, so none gets shift factors. Their weighted mean stands in"
        findings.notices.append(Notice("constraint", name, message))
    return pd.concat([constraints[table.joint.isna().to_numpy()], weighted_means(twins)], ignore_index=True)


def weighted_means(rows: pd.DataFrame) -> pd.DataFrame:
    """The report's rows as one for each run and `joint` name, by their `weight`."""
    return (
        rows.assign(
            limit_mw=rows.limit_mw * rows.weight,
            flow_mw=rows.flow_mw * rows.weight,
            max_shadow_price=rows.max_shadow_price / rows.weight,
            constraint=rows.joint,
            contingency="",
        )
        .groupby(["interval", *CONSTRAINT_KEY], as_index=False)
        .agg(
            dict.fromkeys(["limit_mw", "flow_mw", "shadow_price"], "sum")
            | dict.fromkeys(["max_shadow_price", "competitive"], "min")
        )
    )


def _members(constraints: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    """Each twin's constraint and contingency, the name of its `joint` constraint and its `weight` there."""
    binding = constraints[constraints.shadow_price > 0]
    prices = binding.pivot_table("shadow_price", CONSTRAINT_KEY, "interval", fill_value=0.0)
    if prices.empty:
        return prices
    unknown = ~prices.index.isin(pd.MultiIndex.from_frame(given[CONSTRAINT_KEY].drop_duplicates()))
    prices = prices[unknown & ((prices > 0).sum(axis=1) >= LEAST_RUNS)]
    size = np.linalg.norm(prices, axis=1)
    shapes = prices.to_numpy() / size[:, None]
    group = connected_components(shapes @ shapes.T > 1 - _SAME_SHAPE, directed=False)[1]
    labels = pd.Series([constraint_label(*name) for name in prices.index], dtype="str")
    members = prices.index.to_frame(index=False).assign(
        joint=labels.groupby(group).transform(" & ".join), weight=size / np.bincount(group, size)[group]
    )
    return members[np.bincount(group)[group] > 1]
