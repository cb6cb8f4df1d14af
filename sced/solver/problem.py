"""What one dispatch is asked to do, and its answer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats, Ints, Mask
from sced.grid.loaded_grid import LoadedGrid
from sced.solver.program import Balance, Rows
from sced.solver.reserves import Reserves
from sced.solver.supply import Supply


@dataclass(frozen=True)
class DispatchProblem:
    """Curves, demand and the constraints to observe."""

    supply: Supply
    unmitigated: Supply
    """Breaks ties."""
    balance: Balance
    grid: LoadedGrid
    watched: Mask
    """The elements that have any constraint to observe."""
    penalty: Callable[[Ints], Floats]
    """Each constraint's maximum shadow price, by key; zero for one that is not observed."""
    side_rows: Rows
    """Limits that are not the network's. They come first among the rows."""
    reserves: Reserves | None = None

    def rows(self, keys: Ints) -> Rows:
        factors, idle_mw = self.grid.rows(keys)
        limit_mw = self.grid.grid.limit_mw(keys)
        reverse_mw = np.where(self.grid.grid.given_position(keys) < 0, limit_mw, np.inf)
        return Rows(factors, -reverse_mw - idle_mw, limit_mw - idle_mw, self.penalty(keys))


class Dispatch(NamedTuple):
    """`keys` are the constraints at or past their limits. Shadow prices have their flows' signs."""

    output_mw: Floats
    island_lambda: Floats
    resource_price: Floats
    keys: Ints
    flow_mw: Floats
    shadow_price: Floats
    side_price: Floats
    curve_price: Floats
    """Where each resource stands on its curve: its price, less what its limits on awards are worth."""
    award_mw: Floats
    """By offer of reserves."""
    mcpc: Floats
    limit_prices: list[Floats]
    """For each of the reserves' `limits`, the price of each row: one set that supports the dispatch, of many."""
