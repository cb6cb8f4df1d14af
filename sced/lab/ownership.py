"""Who has each resource in each run. Telemetry may change its owner, or the QSE that stands in for one."""

from collections import defaultdict
from itertools import groupby
from typing import NamedTuple

import pandas as pd

from sced.model.case import Case


class Tenure(NamedTuple):
    """Consecutive runs in which an owner has the same resources."""

    runs: int
    resources: frozenset[str]


class Ownership:
    """The owner is as in `Resource.controller`."""

    def __init__(self, case: Case) -> None:
        self._times, resources = case.times or (None,), case.resources.set_index("resource", drop=False)
        self._standing = _controllers(resources)
        rows = case.telemetry[["interval", "resource", "owner", "qse"]].dropna(subset=["owner", "qse"], how="all")
        rows = rows[rows.interval.isin(case.times)]
        filled = {name: rows[name].fillna(rows.resource.map(resources[name])) for name in ("owner", "qse")}
        rows = rows.assign(owner=_controllers(rows.assign(**filled)))
        self._moved = rows[rows.owner.to_numpy() != self._standing[rows.resource].to_numpy()]

    @property
    def moved(self) -> set[str]:
        """The resources that are not their standing owner's in every run."""
        return set(self._moved.resource)

    @property
    def owners(self) -> list[str]:
        """Those that have a resource in some run."""
        away = self._moved.resource.value_counts()
        return list(dict.fromkeys([*self._standing.drop(away.index[away == len(self._times)]), *self._moved.owner]))

    def tenures(self, owner: str) -> list[Tenure]:
        """From the first run to the last."""
        standing, moved = frozenset(self._standing.index[self._standing == owner]), self._moved
        moved = moved[(moved.owner == owner) | moved.resource.isin(standing)]
        bought_or_sold: dict[pd.Timestamp | None, set[str]] = defaultdict(set)
        for time, resource in zip(moved.interval, moved.resource, strict=True):
            bought_or_sold[time].add(resource)
        spans = groupby(self._times, bought_or_sold.__getitem__)
        return [Tenure(len(list(times)), standing ^ changed) for changed, times in spans]


def _controllers(resources: pd.DataFrame) -> pd.Series:
    return resources.owner.fillna(resources.qse).fillna(resources.resource).astype(object)


def as_held_in(holdings: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """The holdings, each under whoever has its resource at that time in the other scenario, if that has the resource.

    Before the other's first run that is its first owner, and after its last run its last.
    """
    owners = other[["resource", "seconds", "owner"]].sort_values("seconds", kind="stable")
    rows = holdings[["resource", "seconds"]].sort_values("seconds", kind="stable")
    then = pd.merge_asof(rows, owners, on="seconds", by="resource").owner.set_axis(rows.index)
    first = holdings.resource.map(owners.groupby("resource").owner.first().to_dict())
    then = then.reindex(holdings.index)
    return holdings.assign(owner=then.where(then.notna(), first.where(first.notna(), holdings.owner)))
