"""The default engine: arrays straight to HiGHS, each solve starting from the last one's basis."""

import highspy
import numpy as np

from sced.basics.arrays import Floats, Ints
from sced.basics.errors import SolverError
from sced.solver.program import Answer, Program

_OPTIONS: dict[str, bool | str | float] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
}


class HighsEngine:
    """Rows are each island's balance, then the limits. Columns are added as blocks and penalties come."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._block_columns = np.zeros(0, np.int32)
        self._rows = 0

    def solve(self, program: Program) -> Answer:
        if not self._highs.getNumRow():
            self._add_balance(program)
        self._add_rows(program)
        self._add_blocks(program)
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            # Scaling up a row of minute shift factors can leave HiGHS unsure of its answer.
            self._highs.setOptionValue("simplex_scale_strategy", 0)
            self._highs.clearSolver()
            self._highs.run()
        if (status := self._highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"HiGHS stopped with '{self._highs.modelStatusToString(status)}'")
        solution = self._highs.getSolution()
        taken_mw = np.array(solution.col_value)[self._block_columns]
        duals = np.array(solution.row_dual)
        duals[len(program.balance.demand_mw) :] *= -1
        return Answer(program.ldl_mw + np.bincount(program.block_resource, taken_mw, len(program.ldl_mw)), duals)

    def _add_balance(self, program: Program) -> None:
        balance = program.balance
        islands = np.arange(len(balance.demand_mw))
        needed_mw = balance.demand_mw - np.bincount(balance.island, program.ldl_mw, len(islands))
        self._highs.addRows(len(islands), needed_mw, needed_mw, *_compressed(np.zeros((len(islands), 0))))
        for width_mw, price in zip(balance.shortfall_widths_mw, balance.shortfall_prices, strict=True):
            self._add_penalties(islands, 1.0, np.full(len(islands), price), width_mw)
        self._add_penalties(islands, -1.0, np.full(len(islands), balance.surplus_price))

    def _add_penalties(self, rows: Ints, sign: float, price: Floats, width_mw: float = np.inf) -> None:
        count = len(rows)
        entries = (count, np.arange(count, dtype=np.int32), rows.astype(np.int32), np.full(count, sign))
        self._highs.addCols(count, price, np.zeros(count), np.full(count, width_mw), *entries)

    def _add_rows(self, program: Program) -> None:
        factors, low_mw, high_mw, penalty = (values[self._rows :] for values in program.rows)
        if not len(penalty):
            return
        rows = self._highs.getNumRow() + np.arange(len(penalty))
        at_ldl_mw = factors @ program.ldl_mw
        count, starts, blocks, values = _compressed(factors[:, program.block_resource[: len(self._block_columns)]])
        self._highs.addRows(
            len(rows), low_mw - at_ldl_mw, high_mw - at_ldl_mw, count, starts, self._block_columns[blocks], values
        )
        self._add_penalties(rows, -1.0, penalty)
        self._add_penalties(rows, 1.0, penalty)
        self._rows += len(rows)

    def _add_blocks(self, program: Program) -> None:
        old, width_mw, price = len(self._block_columns), program.block_width_mw, program.block_price
        self._highs.changeColsCost(old, self._block_columns, price[:old])
        self._highs.changeColsBounds(old, self._block_columns, np.zeros(old), width_mw[:old])
        resource = program.block_resource[old:]
        in_island = program.balance.island[resource, None] == np.arange(len(program.balance.demand_mw))
        entries = _compressed(np.hstack([in_island, program.rows.factors[:, resource].T]))
        columns = self._highs.getNumCol() + np.arange(len(resource), dtype=np.int32)
        self._highs.addCols(len(resource), price[old:], np.zeros(len(resource)), width_mw[old:], *entries)
        self._block_columns = np.append(self._block_columns, columns)


def _compressed(matrix: Floats) -> tuple:
    """A matrix as HiGHS takes it: the count of entries, each line's start, and their positions and values."""
    line, position = np.nonzero(matrix)
    starts = np.searchsorted(line, np.arange(len(matrix)))
    return len(line), starts.astype(np.int32), position.astype(np.int32), matrix[line, position]
