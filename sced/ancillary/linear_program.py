"""A small program on HiGHS that takes its aims in turn, each among the optima of those before."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from math import inf

import highspy
import numpy as np

from sced.basics.errors import SolverError

Terms = Mapping[int, float]
"""Coefficients by column."""
# Restarts repeat the root of the search, which is most of the work here: without them it is three times as fast.
_OPTIONS = {"output_flag": False, "mip_rel_gap": 1e-9, "mip_abs_gap": 1e-4, "mip_allow_restart": False}
_ZERO = 1e-7


class LinearProgram:
    def __init__(self) -> None:
        self._highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._bounds: list[tuple[float, float]] = []
        self._rows: list[tuple[Terms, float]] = []
        self.values: list[float] = []

    def column(self, low: float = 0.0, high: float = inf) -> int:
        self._highs.addVar(low, high)
        self._bounds.append((low, high))
        return len(self._bounds) - 1

    def at_least(self, terms: Terms, low: float) -> int:
        self._highs.addRow(low, inf, len(terms), np.array(list(terms), np.int32), np.array(list(terms.values()), float))
        self._rows.append((terms, low))
        return len(self._rows) - 1

    def at_most(self, terms: Terms, high: float) -> int:
        return self.at_least({column: -value for column, value in terms.items()}, -high)

    def total(self, terms: Terms) -> float:
        return sum(value * self.values[column] for column, value in terms.items())

    def choose(self, whole: Sequence[int], aims: Sequence[Terms]) -> None:
        """Find the best values with these columns at 0 or 1. No bound or row is left changed."""
        self._set_kind(whole, highspy.HighsVarType.kInteger)
        self._minimise(aims[0])
        held = []
        for met, aim in pairwise(aims):
            least = self.total(met)
            held.append(self.at_most(met, least + 1e-5 + 1e-11 * abs(least)))
            self._minimise(aim, start=self.values)
        for row in held:
            self._highs.changeRowBounds(row, -inf, inf)
        self._set_kind(whole, highspy.HighsVarType.kContinuous)

    def fix_as_chosen(self, whole: Iterable[int]) -> None:
        for column in whole:
            self._fix(column, round(self.values[column]))

    def keep_optima(self, aim: Terms) -> None:
        """Minimise, and leave only the optima: whatever has a dual stays where it is."""
        solution = self._minimise(aim)
        for column in np.flatnonzero(np.abs(solution.col_dual) > _ZERO).tolist():
            self._fix(column, self.values[column])
        for row in np.flatnonzero(np.abs(solution.row_dual) > _ZERO).tolist():
            self._highs.changeRowBounds(row, self._rows[row][1], self._rows[row][1])

    def level(self, columns: Iterable[int]) -> None:
        """Make the largest of these as small as it can be, then the next, and so on. That has one answer."""
        top = self.column()
        free = [column for column in columns if self._bounds[column][0] < self._bounds[column][1]]
        under_top = {column: self.at_least({top: 1, column: -1}, 0) for column in free}
        while under_top:
            duals = self._minimise({top: 1}).row_dual
            held = [column for column, row in under_top.items() if abs(duals[row]) > _ZERO]
            if not held:
                break
            for column in held:
                self._fix(column, self.values[column])
                self._highs.changeRowBounds(under_top.pop(column), -inf, inf)

    def most_even_duals(self, aim: Terms, rows: list[int]) -> list[float]:
        """These rows' shadow prices: of all the sets that support the optimum, the lowest and most even."""
        self._minimise(aim)
        dual = LinearProgram()
        earnings: list[dict[int, float]] = [{} for _ in self._bounds]
        for terms, low in self._rows:
            price = dual.column(high=0.0 if self.total(terms) > low + _ZERO else inf)
            for column, value in terms.items():
                earnings[column][price] = value
        for column, (low, high) in enumerate(self._bounds):
            if self.values[column] > low + _ZERO / 100:
                dual.at_least(earnings[column], aim.get(column, 0.0))
            if self.values[column] < high - _ZERO / 100:
                dual.at_most(earnings[column], aim.get(column, 0.0))
        dual.level(rows)
        return [round(dual.values[row], 6) + 0.0 if dual.values else 0.0 for row in rows]

    def _set_kind(self, columns: Iterable[int], kind: highspy.HighsVarType) -> None:
        for column in columns:
            self._highs.changeColIntegrality(column, kind)

    def _fix(self, column: int, value: float) -> None:
        self._bounds[column] = (value, value)
        self._highs.changeColBounds(column, value, value)

    def _minimise(self, aim: Terms, start: list[float] | None = None) -> highspy.HighsSolution:
        count = len(self._bounds)
        costs = np.zeros(count)
        costs[list(aim)] = list(aim.values())
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), costs)
        if start:
            self._highs.setSolution(count, np.arange(count, dtype=np.int32), np.array(start))
        self._highs.run()
        if (status := self._highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"the SASM stopped with '{self._highs.modelStatusToString(status)}'")
        solution = self._highs.getSolution()
        self.values = list(solution.col_value)
        return solution
