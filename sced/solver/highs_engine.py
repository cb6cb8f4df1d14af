"""The default engine: arrays straight to HiGHS, each solve starting from the last one's basis."""

from functools import cached_property

import highspy
import numpy as np
from scipy import sparse

from sced.basics.arrays import Floats, Ints
from sced.basics.errors import SolverError
from sced.solver.awards import Awards
from sced.solver.program import Answer, Program

_OPTIONS: dict[str, bool | str | float] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
}


class HighsEngine:
    """Rows are in the order of the answer's duals. Columns are added as blocks and penalties come."""

    def __init__(self) -> None:
        self._awards: Awards | None = None
        self._block_columns, self._rows = np.zeros(0, np.int32), 0

    @cached_property
    def _highs(self) -> highspy.Highs:
        highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        return highs

    def solve(self, program: Program) -> Answer:
        if program.awards is not self._awards:
            self._highs.clearModel()
            self._awards, self._block_columns, self._rows = program.awards, np.zeros(0, np.int32), 0
            self._add_awards(program)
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
        duals[len(duals) - self._rows :] *= -1
        return Answer(program.low_mw + np.bincount(program.block_variable, taken_mw, len(program.low_mw)), duals)

    def _add_empty_rows(self, low_mw: Floats, high_mw: Floats) -> Ints:
        rows = self._highs.getNumRow() + np.arange(len(low_mw))
        self._highs.addRows(len(rows), low_mw, high_mw, *_compressed(np.zeros((len(rows), 0))))
        return rows

    def _add_awards(self, program: Program) -> None:
        awards = program.awards
        left_mw = awards.target - awards.matrix.times(program.low_mw)
        limit = awards.slacks.low_mw < awards.slacks.high_mw
        self._add_empty_rows(left_mw - awards.slacks.high_mw, np.where(limit, np.inf, left_mw))

    def _add_balance(self, program: Program) -> None:
        balance = program.balance
        needed_mw = balance.demand_mw - np.bincount(balance.island, program.ldl_mw, len(balance.demand_mw))
        rows = self._add_empty_rows(needed_mw, needed_mw)
        for width_mw, price in zip(balance.shortfall_widths_mw, balance.shortfall_prices, strict=True):
            self._add_penalties(rows, 1.0, np.full(len(rows), price), width_mw)
        self._add_penalties(rows, -1.0, np.full(len(rows), balance.surplus_price))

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
        count, starts, blocks, values = _compressed(
            _by_block(factors, program.block_variable[: len(self._block_columns)])
        )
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
        variable, balance, matrix = program.block_variable[old:], program.balance, program.awards.matrix
        in_island = balance.island == np.arange(len(balance.demand_mw))[:, None]
        shared = np.vstack(
            [matrix.shared[:, variable], _by_block(np.vstack([in_island, program.rows.factors]), variable)]
        )
        entries = _compressed(shared.T)
        if matrix.own_count:
            own = sparse.csr_array(
                (matrix.value, (matrix.variable, matrix.equation)), (len(program.low_mw), matrix.own_count)
            )
            whole = sparse.hstack([own[variable], sparse.csr_array(shared.T)], "csr")
            entries = whole.nnz, whole.indptr[:-1].astype(np.int32), whole.indices.astype(np.int32), whole.data
        columns = self._highs.getNumCol() + np.arange(len(variable), dtype=np.int32)
        self._highs.addCols(len(variable), price[old:], np.zeros(len(variable)), width_mw[old:], *entries)
        self._block_columns = np.append(self._block_columns, columns)


def _by_block(by_resource: Floats, variable: Ints) -> Floats:
    """A column for each block: its resource's, or zeros for a block that is not energy."""
    return by_resource.take(variable, axis=1, mode="clip") * (variable < by_resource.shape[1])


def _compressed(matrix: Floats) -> tuple:
    """A matrix as HiGHS takes it: the count of entries, each line's start, and their positions and values."""
    line, position = np.nonzero(matrix)
    starts = np.searchsorted(line, np.arange(len(matrix)))
    return len(line), starts.astype(np.int32), position.astype(np.int32), matrix[line, position]
