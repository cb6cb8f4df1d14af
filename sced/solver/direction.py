"""Newton's direction: the change in the duals that closes the gaps in the equations if no unit meets a corner.

A unit's elasticity is the MW that it moves for each dollar. Elasticities span many orders of magnitude, so the
normal equations are factorised without forming them.
"""

import numpy as np
from scipy.linalg.lapack import dgeqrf, dpotrs

from sced.basics.arrays import Floats
from sced.solver.matrix import Groups, Matrix


def newton_direction(matrix: Matrix, elasticity: Floats, slack_elasticity: Floats, gap_mw: Floats) -> Floats:
    """Each resource's own equations are eliminated first, which leaves a small dense system."""
    own, direction, alone = matrix.own_count, gap_mw / slack_elasticity, elasticity > 0
    shared_gap_mw = gap_mw[own:]
    roots = [np.diag(np.sqrt(slack_elasticity[own:]))]
    if groups := matrix.groups(alone[matrix.variable]):
        variables, equations = groups.variables.shape[1], groups.equations.shape[1]
        alone[groups.variables[groups.variables >= 0]] = False
        root_elasticity = np.sqrt(elasticity[groups.variables] * (groups.variables >= 0))[:, :, None]
        rotation, triangle = np.linalg.qr(_roots(groups, root_elasticity, slack_elasticity), "complete")
        weighted = matrix.shared.T[groups.variables] * root_elasticity
        rotated = rotation[:, :variables].transpose(0, 2, 1) @ weighted
        real, triangle, coupling = groups.equations >= 0, triangle[:, :equations], rotated[:, :equations]
        halfway = np.linalg.solve(triangle.transpose(0, 2, 1), (gap_mw[groups.equations] * real)[:, :, None])
        shared_gap_mw = shared_gap_mw - (coupling * halfway).sum(axis=(0, 1))
        remaining = rotated[:, equations:].reshape(-1, len(matrix.shared))
        roots.insert(0, remaining[remaining.any(axis=1)])
    roots.insert(0, matrix.shared[:, alone].T * np.sqrt(elasticity[alone, None]))
    direction[own:] = dpotrs(dgeqrf(np.vstack(roots))[0][: len(matrix.shared)], shared_gap_mw)[0]
    if groups:
        following = np.linalg.solve(triangle, halfway - coupling @ direction[own:, None])
        direction[groups.equations[real]] = following[:, :, 0][real]
    return direction


def _roots(groups: Groups, root_elasticity: Floats, slack_elasticity: Floats) -> Floats:
    """For each group, the matrix whose square is its normal equations."""
    slacks = np.sqrt(slack_elasticity[groups.equations])[:, :, None] * np.eye(groups.equations.shape[1])
    return np.concatenate([groups.values * root_elasticity, slacks], axis=1)
