"""The most that each resource could gain at some prices by trading energy and awards within its own limits."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sced.basics.arrays import Floats, Ints, Mask
from sced.basics.errors import SolverError
from sced.solver.matrix import Matrix


class Trades(NamedTuple):
    """Where no resource can gain, `duals` are prices of the own `equations` that prove it."""

    moves: sparse.csr_array
    """Resource by variable, at most 1 MW each way."""
    gain: Floats
    equations: Ints
    duals: Floats


def best_trades(at_limit: Matrix, trading: Mask, cost_down: Floats, cost_up: Floats) -> Trades:
    """`at_limit` has the own equations that are at their limits. A cost is infinite where a variable cannot move."""
    from scipy.optimize import linprog

    variables, entries = np.flatnonzero(trading), trading[at_limit.variable]
    equations, row = np.unique(at_limit.equation[entries], return_inverse=True)
    column = np.searchsorted(variables, at_limit.variable[entries])
    use = sparse.csr_array((-at_limit.value[entries], (row, column)), (len(equations), len(variables)))
    cost = np.append(cost_up[variables], cost_down[variables])
    possible = np.isfinite(cost)
    cost[~possible] = 0
    bounds = np.column_stack([np.zeros(len(cost)), possible])
    found = linprog(cost, sparse.hstack([use, -use]), np.zeros(len(equations)), bounds=bounds)
    if not found.success:
        raise SolverError(f"the price of the next MW was not found: {found.message}")
    resource = np.unique(at_limit.variable_owner()[variables], return_inverse=True)[1]
    up_mw, down_mw = np.split(found.x, 2)
    return Trades(
        moves=sparse.csr_array((up_mw - down_mw, (resource, variables)), (resource.max() + 1, len(trading))),
        gain=np.bincount(np.tile(resource, 2), -cost * found.x).astype(float),
        equations=equations,
        duals=-found.ineqlin.marginals,
    )
