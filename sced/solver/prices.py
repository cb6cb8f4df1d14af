"""The one set of prices chosen from all those that support a dispatch.

Demand on the edge of a step is priced as the next MW, which is the highest system lambda. What freedom is
left goes to the smallest shadow prices, by their sum of squares, so identical circuits get equal ones.
"""

import numpy as np

from sced.basics.arrays import Floats
from sced.basics.errors import SolverError
from sced.solver.program import Answer
from sced.solver.standard_form import AT_CORNER_MW, StandardForm

_NEGLIGIBLE = 1e-9


def choose_prices(form: StandardForm, optimum: Answer, toward: Floats | None = None) -> Floats:
    """The duals that the pricing rule chooses, or that make `toward` x duals highest."""
    last, following = form.supply.prices_around(form.with_slacks(optimum.output_mw), AT_CORNER_MW)
    marginal = following - last <= form.price_tolerance(optimum.duals)
    unknown = ~marginal[form.resources :]
    duals = np.where(unknown, optimum.duals, last[form.resources :])
    freedom = _null_space(form.matrix[np.ix_(unknown, marginal[: form.resources])].T)
    if not freedom.shape[1]:
        return duals

    # Along the free directions each other unit's price must stay between those of its last and next MW.
    effect, prices = form.columns(~marginal, unknown).T @ freedom, form.prices(duals)[~marginal]
    limits = np.vstack([effect, -effect])
    room = np.append(following[~marginal] - prices, prices - last[~marginal]).clip(0)
    matters = np.isfinite(room) & (abs(limits).max(axis=1) > _NEGLIGIBLE)
    limits, room = limits[matters], room[matters]

    aim = (np.arange(len(duals)) < form.islands if toward is None else toward)[unknown] @ freedom
    if abs(aim).max() > _NEGLIGIBLE:
        step, holding = _highest(aim, limits, room)
        duals[unknown] += freedom @ step
        remaining = _null_space(limits[holding])
        freedom, limits, room = freedom @ remaining, limits @ remaining, (room - limits @ step).clip(0)
    if freedom.shape[1]:
        duals[unknown] += freedom @ _nearest(-duals[unknown] @ freedom, limits, room)
    return duals


def _null_space(matrix: Floats) -> Floats:
    """Orthonormal columns that the matrix sends to zero."""
    if not matrix.size:
        return np.eye(matrix.shape[1])
    _, sizes, directions = np.linalg.svd(matrix, full_matrices=len(matrix) < matrix.shape[1])
    return directions[np.count_nonzero(sizes > _NEGLIGIBLE) :].T


def _highest(aim: Floats, limits: Floats, room: Floats) -> tuple[Floats, np.ndarray]:
    """The step with limits x step <= room that goes furthest along `aim`, and the limits that stop it."""
    from scipy.optimize import linprog

    found = linprog(-aim, limits, room, bounds=(None, None), options={"presolve": False})
    if not found.success:
        raise SolverError(f"the price of the next MW was not found: {found.message}")
    return found.x, abs(found.ineqlin.marginals) > _NEGLIGIBLE


def _nearest(point: Floats, limits: Floats, room: Floats) -> Floats:
    """The step with limits x step <= room nearest to `point`: Lawson and Hanson's least-distance program."""
    sizes = np.linalg.norm(limits, axis=1)
    matters = sizes > _NEGLIGIBLE
    limits, room = limits[matters] / sizes[matters, None], room[matters] / sizes[matters]
    scale = np.linalg.norm(point)
    excess = limits @ point - room - 1e-13 * scale
    if excess.max(initial=0) <= _NEGLIGIBLE:
        return point
    from scipy.optimize import nnls

    system, target = np.vstack([-limits.T, excess / scale]), np.append(np.zeros(len(point)), 1)
    residual = system @ nnls(system, target, maxiter=50 * len(room))[0] - target
    return point - scale * residual[:-1] / residual[-1]
