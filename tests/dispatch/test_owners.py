from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

from sced.dispatch.owners import Owners, pivotal_owners


@pytest.mark.parametrize("seed", range(8))
def test_pivotal_owners_against_a_linear_program(seed):
    """Round figures make ties. There are two islands, batteries, minimums and capacity that cannot be withheld."""
    rng, count = np.random.default_rng(seed), 12
    ldl_mw = rng.choice([-10.0, 0, 0, 10], count)
    hdl_mw = ldl_mw + rng.choice([0, 10, 20, 30], count)
    kept_mw = np.minimum(rng.choice([0, 0, 0, 5, np.inf], count), hdl_mw)
    owners = Owners(list("ABC"), rng.integers(0, 3, count), hdl_mw, ldl_mw, hdl_mw, kept_mw)
    island = np.arange(count) % 2
    demand_mw = np.bincount(island, ldl_mw) + (np.bincount(island, hdl_mw - ldl_mw) // 20) * 10
    grid = SimpleNamespace(resource_island=island, demand_mw=demand_mw)
    factors = rng.choice([-0.7, -0.3, -0.1, 0.1, 0.3], (2, count))
    for row, owner in np.ndindex(2, 3):
        withheld = (owners.of_resource == owner) & (factors[row] < 0)
        high_mw = np.where(withheld, kept_mw, hdl_mw)
        bounds = np.column_stack([np.minimum(ldl_mw, high_mw), high_mw])
        least = linprog(factors[row], A_eq=[island == 0, island == 1], b_eq=demand_mw, bounds=bounds)
        for slack_mw in (0, -0.001):
            room_mw = np.full(2, least.fun + slack_mw if least.success else 1e9)
            expected = withheld.any() and (slack_mw < 0 or not least.success)
            assert pivotal_owners(owners, grid, factors, factors < 0, room_mw)[row, owner] == expected
