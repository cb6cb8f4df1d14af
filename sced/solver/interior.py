"""A start for the exact finish from PIQP, an interior-point method.

With reserves, hundreds of resources sit in corners of their own limits, where a range of duals fits. A linear
program gives an end of each range, from which Newton's method is stopped at every step. This gives the middle.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sced.basics.arrays import Floats
from sced.solver.awards import UNBOUNDED_MW
from sced.solver.program import Answer
from sced.solver.standard_form import StandardForm
from sced.solver.supply import Supply

_SETTINGS = {
    "eps_abs": 1e-8,
    "eps_rel": 1e-12,
    "eps_duality_gap_abs": 1e-7,
    "eps_duality_gap_rel": 1e-12,
    "max_iter": 60,
}


class QuadraticProgram(NamedTuple):
    """Minimise price x + slope x^2 / 2, with x from 0 to its width and each row of matrix x between its limits.

    The unknowns are the MW taken of each segment, and then of each slack's penalties.
    """

    price: Floats
    slope: Floats
    width_mw: Floats
    matrix: sparse.csr_matrix
    low_mw: Floats
    high_mw: Floats

    @staticmethod
    def of(form: StandardForm) -> "QuadraticProgram":
        variables, left_mw = form.variables, form.slack_mw(form.variables.low_mw)
        free_range_mw, penalties = _split_at_lowest_price(form.slacks)
        side = np.sign(penalties.start_price)
        by_penalty = sparse.csc_array((side, (penalties.unit, np.arange(len(side)))), (len(left_mw), len(side)))
        return QuadraticProgram(
            price=np.append(variables.start_price, abs(penalties.start_price)),
            slope=np.append(variables.slope, penalties.slope),
            width_mw=_open_ended(np.append(variables.width_mw, penalties.width_mw)),
            matrix=sparse.csr_matrix(sparse.hstack([form.matrix.sparse()[:, variables.unit], by_penalty])),
            low_mw=left_mw - _open_ended(free_range_mw[:, 1]),
            high_mw=left_mw - _open_ended(free_range_mw[:, 0]),
        )


def interior_point(form: StandardForm) -> Answer | None:
    """Nearly the optimum, or None."""
    import piqp

    if not (segments := len(form.variables.unit)):
        return None
    program = QuadraticProgram.of(form)
    used = np.diff(program.matrix.indptr) > 0
    equations, limits = used & (program.low_mw == program.high_mw), used & (program.low_mw < program.high_mw)
    solver = piqp.SparseSolver()
    for name, value in _SETTINGS.items():
        setattr(solver.settings, name, value)
    solver.setup(
        P=sparse.diags(program.slope, format="csc"),
        c=program.price,
        A=program.matrix[equations].tocsc(),
        b=program.low_mw[equations],
        G=program.matrix[limits].tocsc(),
        h_l=program.low_mw[limits],
        h_u=program.high_mw[limits],
        x_l=np.zeros(len(program.price)),
        x_u=program.width_mw,
    )
    if solver.solve() != piqp.Status.PIQP_SOLVED:
        return None
    found, duals = solver.result, np.zeros(len(used))
    duals[equations], duals[limits] = -found.y, found.z_l - found.z_u
    return Answer(form.variables.low_mw + form.variables.total(found.x[:segments]), duals)


def _split_at_lowest_price(slacks: Supply) -> tuple[Floats, Supply]:
    """The ends of the range in which each slack costs least, and its stretches outside that."""
    ends_mw = np.column_stack([slacks.low_mw, slacks.high_mw])
    below, above = slacks.start_price < 0, slacks.start_price > 0
    np.maximum.at(ends_mw[:, 0], slacks.unit[below], slacks.end_mw[below])
    np.minimum.at(ends_mw[:, 1], slacks.unit[above], slacks.start_mw[above])
    return ends_mw, slacks.segments(below | above)


def _open_ended(mw: Floats) -> Floats:
    return np.where(abs(mw) < UNBOUNDED_MW / 2, mw, np.copysign(np.inf, mw))
