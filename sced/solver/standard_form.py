"""A dispatch in the one form that the exact finish, the tie rules and the pricing rule all work on.

Every quantity is a unit with a rising curve. An island's imbalance costs the surplus price below zero and
the shortfall prices above. A row's flow is free between its limits and costs its penalty beyond them. Then

    minimise the area under the curves, subject to  matrix x variables + slacks = target

and the optimum is where each unit's price, matrix' x duals, lies on its curve.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats
from sced.solver.awards import UNBOUNDED_MW, Awards
from sced.solver.matrix import Matrix
from sced.solver.program import Answer, Balance, Rows
from sced.solver.supply import Supply

AT_CORNER_MW = 1e-6


class StandardForm(NamedTuple):
    """The variables are base points, then those of `Awards`.

    The equations are those of `Awards`, then islands' balances, then rows. Each has a slack, whose price is its dual.
    """

    variables: Supply
    slacks: Supply
    matrix: Matrix
    target: Floats
    services: slice
    islands: slice

    @staticmethod
    def of(variables: Supply, awards: Awards, balance: Balance, rows: Rows) -> StandardForm:
        islands, first = len(balance.demand_mw), len(awards.target)
        far_mw = np.full(len(rows.penalty), UNBOUNDED_MW)
        imbalances = _imbalances(
            islands, tuple(balance.shortfall_widths_mw), tuple(balance.shortfall_prices), balance.surplus_price
        )
        flow_edges_mw = np.array([-far_mw, rows.low_mw, rows.high_mw, far_mw]).T.clip(-UNBOUNDED_MW, UNBOUNDED_MW)
        flows = Supply.steps(flow_edges_mw, rows.penalty[:, None] * [-1, 0, 1])
        reserve_rows, resources = len(awards.matrix.shared), len(balance.island)
        shared = np.zeros((reserve_rows + islands + len(far_mw), variables.count))
        shared[:reserve_rows] = awards.matrix.shared
        shared[reserve_rows + balance.island, np.arange(resources)] = 1
        shared[reserve_rows + islands :, :resources] = -rows.factors
        return StandardForm(
            variables=variables,
            slacks=Supply.joined(awards.slacks, imbalances, flows),
            matrix=awards.matrix._replace(shared=shared),
            target=np.concatenate([awards.target, balance.demand_mw, np.zeros(len(far_mw))]),
            services=slice(first - awards.services, first),
            islands=slice(first, first + islands),
        )

    def slack_mw(self, mw: Floats) -> Floats:
        """Each slack, at these values of the variables."""
        return self.target - self.matrix.times(mw)

    def price_tolerance(self, duals: Floats) -> float:
        """Prices this close are the same price, to the precision that the duals allow."""
        return 2e-7 + 1e-12 * float(abs(duals).max())

    def off_curve(self, answer: Answer) -> float:
        """The furthest that any unit's price is from its curve, in $/MWh. Zero at the optimum."""
        variables = self.variables.off_curve(answer.mw, self.matrix.prices(answer.duals), AT_CORNER_MW)
        slacks = self.slacks.off_curve(self.slack_mw(answer.mw), answer.duals, AT_CORNER_MW)
        return float(np.append(variables, slacks).max())


@lru_cache
def _imbalances(islands: int, widths_mw: tuple[float, ...], prices: tuple[float, ...], surplus_price: float) -> Supply:
    edges_mw = np.minimum([-UNBOUNDED_MW, 0, *np.cumsum(widths_mw)], UNBOUNDED_MW)
    return Supply.steps(np.tile(edges_mw, (islands, 1)), np.tile([-surplus_price, *prices], (islands, 1)))
