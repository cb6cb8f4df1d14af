"""The one set of prices chosen from all those that support a dispatch.

Demand on the edge of a step is priced as the next MW: the highest system lambda, and then the highest prices of
the services. What freedom is left goes to the smallest shadow prices, by their sum of squares, so identical
circuits get equal ones.
"""

import numpy as np

from sced.basics.arrays import Floats
from sced.basics.errors import SolverError
from sced.solver.matrix import NEGLIGIBLE
from sced.solver.program import Answer
from sced.solver.standard_form import AT_CORNER_MW, StandardForm
from sced.solver.trades import best_trades

_ROUNDS = 100


def choose_prices(form: StandardForm, optimum: Answer) -> Floats:
    """The duals that the pricing rule chooses. Resources' own duals are any that go with the shared ones."""
    matrix, tolerance = form.matrix, form.price_tolerance(optimum.duals)
    last, following = form.variables.prices_around(optimum.mw, AT_CORNER_MW)
    slack_last, slack_following = form.slacks.prices_around(form.slack_mw(optimum.mw), AT_CORNER_MW)
    marginal, held = following - last <= tolerance, slack_following - slack_last > tolerance
    duals, own = np.where(held, optimum.duals, slack_last), matrix.own_count
    directions = _null_space(matrix.free_moves(held, marginal))
    if not directions.shape[1]:
        return duals
    freedom = np.zeros((len(duals) - own, directions.shape[1]))
    freedom[held[own:]] = directions

    # Along the free directions each unit's price must stay between those of its last and next MW.
    effect, prices = matrix.shared.T @ freedom, duals[own:] @ matrix.shared
    limits_held = matrix.with_equations(held)
    owner = limits_held.variable_owner()
    alone = (owner < 0) & ~marginal
    limits = np.vstack([effect[alone], directions])
    above = np.append((following - prices)[alone], (slack_following - duals)[own:][held[own:]])
    below = np.append((prices - last)[alone], (duals - slack_last)[own:][held[own:]])
    limits, room = np.vstack([limits, -limits]), np.append(above, below).clip(0)
    matters = np.isfinite(room) & (abs(limits).max(axis=1) > NEGLIGIBLE)
    limits, room = limits[matters], room[matters]

    # A resource at a limit of its own may gain by trading one thing for another. Such trades are ruled out as found.
    trading = (owner >= 0) & np.isin(owner, owner[abs(effect).max(axis=1) > NEGLIGIBLE])
    aims = [freedom[part.start - own : part.stop - own].sum(axis=0) for part in (form.islands, form.services)]
    for _ in range(_ROUNDS):
        step = _chosen_step(aims, -duals[own:] @ freedom, limits, room)
        if not trading.any():
            break
        moved = prices + effect @ step
        trades = best_trades(limits_held, trading, moved - last, following - moved)
        gainful = trades.gain > 10 * tolerance
        if not gainful.any():
            duals[np.flatnonzero(held[:own])[trades.equations]] = trades.duals
            break
        cuts = (trades.moves @ effect)[gainful]
        limits, room = np.vstack([limits, cuts]), np.append(room, (cuts @ step - trades.gain[gainful]).clip(0))
    else:
        raise SolverError("the price of the next MW was not found")
    duals[own:] += freedom @ step
    return duals


def _chosen_step(aims: list[Floats], point: Floats, limits: Floats, room: Floats) -> Floats:
    """The step with limits x step <= room that goes furthest along each aim in turn, and then nearest to `point`."""
    step, left = np.zeros(len(point)), np.eye(len(point))
    for aim in aims:
        if abs(aim @ left).max(initial=0) > NEGLIGIBLE:
            along, holding = _highest(aim @ left, limits, room)
            step += left @ along
            remaining = _null_space(limits[holding])
            left, limits, room = left @ remaining, limits @ remaining, (room - limits @ along).clip(0)
    return step + left @ _nearest((point - step) @ left, limits, room) if left.shape[1] else step


def _null_space(matrix: Floats) -> Floats:
    """Orthonormal columns that the matrix sends to zero."""
    if not matrix.size:
        return np.eye(matrix.shape[1])
    _, sizes, directions = np.linalg.svd(matrix, full_matrices=len(matrix) < matrix.shape[1])
    return directions[np.count_nonzero(sizes > NEGLIGIBLE) :].T


def _highest(aim: Floats, limits: Floats, room: Floats) -> tuple[Floats, np.ndarray]:
    """The step with limits x step <= room that goes furthest along `aim`, and the limits that stop it."""
    from scipy.optimize import linprog

    found = linprog(-aim, limits, room, bounds=(None, None), options={"presolve": False})
    if not found.success:
        raise SolverError(f"the price of the next MW was not found: {found.message}")
    return found.x, abs(found.ineqlin.marginals) > NEGLIGIBLE


def _nearest(point: Floats, limits: Floats, room: Floats) -> Floats:
    """The step with limits x step <= room nearest to `point`: Lawson and Hanson's least-distance program."""
    sizes = np.linalg.norm(limits, axis=1)
    matters = sizes > NEGLIGIBLE
    limits, room = limits[matters] / sizes[matters, None], room[matters] / sizes[matters]
    scale = np.linalg.norm(point)
    excess = limits @ point - room - 1e-13 * scale
    if excess.max(initial=0) <= NEGLIGIBLE:
        return point
    from scipy.optimize import nnls

    system, target = np.vstack([-limits.T, excess / scale]), np.append(np.zeros(len(point)), 1)
    residual = system @ nnls(system, target, maxiter=50 * len(room))[0] - target
    return point - scale * residual[:-1] / residual[-1]
