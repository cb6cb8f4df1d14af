"""A start for the exact finish from PIQP, an interior-point method.

With reserves, hundreds of resources sit in corners of their own limits, where a range of duals fits. A linear
program gives an end of each range, from which Newton's method is stopped at every step. This gives the middle.
"""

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


def interior_point(form: StandardForm) -> Answer | None:
    """Nearly the optimum, or None. The unknowns are the MW taken of each segment, and of each slack's penalties."""
    import piqp

    variables, left_mw = form.variables, form.slack_mw(form.variables.low_mw)
    if not len(variables.unit):
        return None
    free_range_mw, penalties = _split_at_lowest_price(form.slacks)
    side = np.sign(penalties.start_price)
    by_penalty = sparse.csc_array((side, (penalties.unit, np.arange(len(side)))), (len(left_mw), len(side)))
    whole = sparse.csr_matrix(sparse.hstack([form.matrix.sparse()[:, variables.unit], by_penalty]))
    high_mw, low_mw = (left_mw - _open_ended(end) for end in free_range_mw.T)
    used = np.diff(whole.indptr) > 0
    equations, limits = used & (low_mw == high_mw), used & (low_mw < high_mw)

    solver = piqp.SparseSolver()
    for name, value in _SETTINGS.items():
        setattr(solver.settings, name, value)
    solver.setup(
        P=sparse.diags(np.append(variables.slope, penalties.slope), format="csc"),
        c=np.append(variables.start_price, abs(penalties.start_price)),
        A=whole[equations].tocsc(),
        b=low_mw[equations],
        G=whole[limits].tocsc(),
        h_l=low_mw[limits],
        h_u=high_mw[limits],
        x_l=np.zeros(whole.shape[1]),
        x_u=_open_ended(np.append(variables.width_mw, penalties.width_mw)),
    )
    if solver.solve() != piqp.Status.PIQP_SOLVED:
        return None
    found, duals = solver.result, np.zeros(len(left_mw))
    duals[equations], duals[limits] = -found.y, found.z_l - found.z_u
    return Answer(variables.low_mw + variables.total(found.x[: len(variables.unit)]), duals)


def _split_at_lowest_price(slacks: Supply) -> tuple[Floats, Supply]:
    """The ends of the range in which each slack costs least, and its stretches outside that."""
    ends_mw = np.column_stack([slacks.low_mw, slacks.high_mw])
    below, above = slacks.start_price < 0, slacks.start_price > 0
    np.maximum.at(ends_mw[:, 0], slacks.unit[below], slacks.end_mw[below])
    np.minimum.at(ends_mw[:, 1], slacks.unit[above], slacks.start_mw[above])
    return ends_mw, slacks.segments(below | above)


def _open_ended(mw: Floats) -> Floats:
    return np.where(abs(mw) < UNBOUNDED_MW / 2, mw, np.copysign(np.inf, mw))
