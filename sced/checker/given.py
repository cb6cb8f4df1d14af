"""Constraints given as shift factors. Each holds in one direction, and may change from run to run."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.checker.clock import TimedTable
from sced.model.case import Case

Name = tuple[str, str]


class Given(NamedTuple):
    limit_mw: float
    base_flow_mw: float
    competitive: bool | None
    max_shadow_price: float | None
    shift_factors: Floats
    """By bus."""


class GivenConstraints:
    def __init__(self, case: Case, buses: pd.Index) -> None:
        self._limits, self._factors = TimedTable(case.constraint_limits), TimedTable(case.shift_factors)
        self._buses = buses
        self._standing_factors = self._by_bus(self._factors.standing)

    def at(self, time: Any) -> dict[Name, Given]:
        """A run's limit keeps the standing one's other cells. A run's factors replace all the standing ones."""
        limits: dict[Name, dict[str, Any]] = {}
        for row in (*self._limits.standing, *self._limits.at(time)):
            limits[_name(row)] = limits.get(_name(row), {}) | row
        factors = self._standing_factors | self._by_bus(self._factors.at(time))
        return {
            name: Given(
                limit_mw=row["limit_mw"],
                base_flow_mw=row.get("base_flow_mw", 0.0),
                competitive=row.get("competitive"),
                max_shadow_price=row.get("max_shadow_price"),
                shift_factors=factors[name],
            )
            for name, row in limits.items()
        }

    def _by_bus(self, rows: list[dict[str, Any]]) -> dict[Name, Floats]:
        factors = {name: np.zeros(len(self._buses)) for name in set(map(_name, rows))}
        for row in rows:
            factors[_name(row)][self._buses.get_loc(row["bus"])] = row["shift_factor"]
        return factors


def _name(row: dict[str, Any]) -> Name:
    return row["constraint"], row.get("contingency", "")
