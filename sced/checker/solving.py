"""Solve the checker's own quadratic program. A solver's answer is taken only if it proves to be optimal."""

from collections.abc import Iterator

import clarabel
import numpy as np
import piqp
from scipy import sparse

from sced.basics.arrays import Floats
from sced.checker.program import Program

NEAR_MW = 1e-3
NEAR_PRICE = 1e-3
_CLARABEL_ATTEMPTS = ((0.9, 1e-11), (0.99, 1e-8), (0.7, 1e-9))
"""Its step length and regularisation, tried in turn."""


class Unsolved(Exception):
    """The checker's solver gave no answer, so what rests on it goes unchecked."""


def solved(program: Program) -> tuple[Floats, Floats]:
    """The MW of each stretch, and the price of each row."""
    for unclipped_mw, duals in _answers(program):
        mw = np.clip(unclipped_mw, 0, program.width_mw)
        low_mw, high_mw = (program.mw_at(duals @ program.rows + side) for side in (-NEAR_PRICE, NEAR_PRICE))
        misses_mw = np.concatenate([low_mw - mw, mw - high_mw, abs(program.rows @ mw - program.sides_mw)])
        if (misses_mw <= NEAR_MW).all():
            return mw, duals
    raise Unsolved


def _answers(program: Program) -> Iterator[tuple[Floats, Floats]]:
    """PIQP is three times as fast on a large program. Clarabel solves some that it does not."""
    slopes, count = sparse.csc_matrix(sparse.diags_array(program.slope)), len(program.sides_mw)
    solver, zeros = piqp.SparseSolver(), np.zeros(len(program.slope))
    solver.settings.eps_abs, solver.settings.eps_duality_gap_abs, solver.settings.max_iter = 1e-9, 1e-8, 100
    solver.settings.eps_rel, solver.settings.eps_duality_gap_rel = 1e-13, 1e-15
    rows = sparse.csc_matrix(program.rows)
    solver.setup(P=slopes, c=program.first_price, A=rows, b=program.sides_mw, x_l=zeros, x_u=program.width_mw)
    solver.solve()
    yield solver.result.x, -solver.result.y

    bounded, unit = np.isfinite(program.width_mw), sparse.eye_array(len(zeros), format="csr")
    matrix = sparse.csc_matrix(sparse.vstack([rows, -unit, unit[bounded]]))
    sides = np.concatenate([program.sides_mw, zeros, program.width_mw[bounded]])
    cones = [clarabel.ZeroConeT(count), clarabel.NonnegativeConeT(len(sides) - count)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-12
    for settings.max_step_fraction, settings.static_regularization_constant in _CLARABEL_ATTEMPTS:
        answer = clarabel.DefaultSolver(slopes, program.first_price, matrix, sides, cones, settings).solve()
        yield np.array(answer.x), -np.array(answer.z[:count])
