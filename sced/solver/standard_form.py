"""A dispatch in the one form that the exact finish, the tie rules and the pricing rule all work on.

Every quantity is a unit with a rising curve. An island's imbalance costs the surplus price below zero and
the shortfall prices above. A row's flow is free between its limits and costs its penalty beyond them. Then

    minimise the area under the curves, subject to  matrix x MW = target

and the optimum is where each unit's price, matrix' x duals, lies on its curve.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.solver.program import Answer, Balance, Rows
from sced.solver.supply import Supply

UNBOUNDED_MW = 1e11
AT_CORNER_MW = 1e-6


class StandardForm(NamedTuple):
    """Units are resources, then one slack for each equation: islands' imbalances, then rows' flows.

    The slacks' columns are an identity matrix, so `matrix` holds only the resources'.
    """

    supply: Supply
    matrix: Floats
    target: Floats
    islands: int

    @staticmethod
    def of(resources: Supply, balance: Balance, rows: Rows) -> StandardForm:
        islands = len(balance.demand_mw)
        edges_mw = np.minimum([-UNBOUNDED_MW, 0, *balance.shortfall_widths_mw.cumsum()], UNBOUNDED_MW)
        prices = [-balance.surplus_price, *balance.shortfall_prices]
        imbalances = Supply.steps(np.tile(edges_mw, (islands, 1)), np.tile(prices, (islands, 1)))
        far_mw = np.full(len(rows.penalty), UNBOUNDED_MW)
        flow_edges_mw = np.column_stack([-far_mw, rows.low_mw, rows.high_mw, far_mw]).clip(-UNBOUNDED_MW, UNBOUNDED_MW)
        flows = Supply.steps(flow_edges_mw, np.outer(rows.penalty, [-1, 0, 1]))
        matrix = np.vstack([balance.island == np.arange(islands)[:, None], -rows.factors])
        target = np.append(balance.demand_mw, np.zeros(len(far_mw)))
        return StandardForm(Supply.joined(resources, imbalances, flows), matrix, target, islands)

    @property
    def resources(self) -> int:
        return self.matrix.shape[1]

    def prices(self, duals: Floats) -> Floats:
        """Each unit's price."""
        return np.append(duals @ self.matrix, duals)

    def with_slacks(self, output_mw: Floats) -> Floats:
        """Each unit's MW."""
        return np.append(output_mw, self.target - self.matrix @ output_mw)

    def price_tolerance(self, duals: Floats) -> float:
        """Prices this close are the same price, to the precision that the duals allow."""
        return 2e-7 + 1e-12 * float(abs(duals).max())

    def off_curve(self, answer: Answer) -> Floats:
        """How far each unit's price is from its curve, in $/MWh. All zero at the optimum."""
        last, following = self.supply.prices_around(self.with_slacks(answer.output_mw), AT_CORNER_MW)
        prices = self.prices(answer.duals)
        return np.maximum(last - prices, prices - following).clip(0)

    def columns(self, units: Mask, equations: Mask) -> Floats:
        """Part of the whole matrix, slacks included."""
        slacks = np.flatnonzero(equations)[:, None] == np.flatnonzero(units[self.resources :])
        return np.hstack([self.matrix[np.ix_(equations, units[: self.resources])], slacks])
