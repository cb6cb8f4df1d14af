"""Each resource's money, under the owner that it had when it made it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.basics.errors import Notice

MONEY = ["base_point_mw", "revenue", "cost", "profit", "mitigated_mw", "over_mitigation"]
RESERVE_MONEY = ["reserve_mw", "reserve_revenue", "reserve_cost"]
_COLUMNS = MONEY + RESERVE_MONEY


class Holdings:
    """It keeps each run of the resources that are followed. The others must have one owner throughout."""

    def __init__(self, resources: pd.Series, followed: set[str]) -> None:
        self._followed = resources.isin(followed).to_numpy(bool)
        self._seconds: list[float] = []
        self._owners: list[np.ndarray] = []
        self._sums: list[Floats] = []
        self.last_owners: list[str] = []

    def add(self, time: pd.Timestamp | None, hours: float, owners: list[str], money: Mapping[str, Floats]) -> None:
        self.last_owners = owners
        if self._followed.any():
            self._seconds.append(time.timestamp() if time else 0.0)
            self._owners.append(np.array(owners, object)[self._followed])
            self._sums.append(np.column_stack([money[name][self._followed] * hours for name in _COLUMNS]))

    def table(self, resources: pd.DataFrame, hours: float) -> pd.DataFrame:
        """A resource's rows add up to its means in `resources`. `seconds` is when a row's run starts, or else zero."""
        rows = resources[["resource", "owner", *_COLUMNS]].assign(seconds=0.0)
        if self._sums:
            at = np.flatnonzero(self._followed)
            by_run = pd.DataFrame(np.vstack(self._sums) / hours, np.tile(at, len(self._sums)), _COLUMNS).assign(
                resource=resources.resource,
                owner=np.concatenate(self._owners),
                seconds=np.repeat(self._seconds, len(at)),
            )
            rows = pd.concat([rows[~self._followed], by_run]).sort_index(kind="stable").reset_index(drop=True)
        return rows.astype({"resource": object, "owner": object})

    @property
    def notices(self) -> list[Notice]:
        count = int((np.array(self._owners) != self._owners[0]).any(axis=0).sum()) if self._owners else 0
        message = (
            f"the owner of {count:,} of the resources changes between runs. Each run's money goes to that run's owner, "
            "and the table of resources names the last"
        )
        return [Notice("owners", "telemetry", message)] if count else []
