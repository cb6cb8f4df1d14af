"""A dispatch of the checker's own, for the rules that rest on one which the result does not record.

It is the whole quadratic program, given to an interior-point solver. Where several dispatches or prices are
equally good it does not choose among them by the rules, so it also says how far a figure could differ.
"""

from collections import defaultdict
from collections.abc import Callable, Collection

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from sced.basics.arrays import Floats, Mask
from sced.checker.curves import Curves
from sced.checker.grid import Constraint
from sced.checker.program import program_of
from sced.checker.run import Run
from sced.checker.solving import NEAR_MW, NEAR_PRICE, solved
from sced.model.services import SERVICES

_ADDED_AT_ONCE = 30


class Redispatch:
    def __init__(
        self,
        run: Run,
        curves: Curves,
        observed: Callable[[Constraint], bool] = lambda _: True,
        likely: Collection[tuple[Constraint, int]] = (),
    ) -> None:
        """Constraints join the program as they are passed. Those in `likely` are in it from the start."""
        self._run = run
        self._rows = list(likely)
        while True:
            self._program = program = program_of(run, curves, self._rows)
            self._mw, self._duals = solved(program)
            self.output_mw = program.base_mw + program.outputs @ self._mw
            reached = run.grid.loaded(run.flows(self.output_mw), 1.0, -NEAR_MW)
            rows = [(each, run.grid.direction(each, flow_mw)) for each, flow_mw in reached.items() if observed(each)]
            excess_mw = {row: row[1] * reached[row[0]] - run.grid.rating(row[0]).limit_mw for row in rows}
            new = [row for row, mw in excess_mw.items() if mw > NEAR_MW / 10 and row not in self._rows]
            if not new:
                break
            self._rows += sorted(new, key=excess_mw.__getitem__, reverse=True)[:_ADDED_AT_ONCE]
        self.at_limit = set(reached)
        self.lmp: Floats = self._duals[: len(program.effects)] @ program.effects
        """At each resource."""
        self.shadow_prices: dict[Constraint, float] = defaultdict(float)
        for place, (constraint, _) in enumerate(self._rows, run.grid.circuit.island_count):
            self.shadow_prices[constraint] -= self._duals[place]

    def mw_range(self, weights: Floats) -> tuple[float, float]:
        """The least and most that a weighted sum of base points could be, among dispatches of equal cost."""
        program, price = self._program, self._duals @ self._program.rows
        low_mw, high_mw = program.mw_at(price - NEAR_PRICE), program.mw_at(price + NEAR_PRICE)
        bounds = np.column_stack([np.minimum(low_mw, self._mw), np.maximum(high_mw, self._mw)])
        low, high = _extremes(weights @ program.outputs, A_eq=program.rows, b_eq=program.rows @ self._mw, bounds=bounds)
        base_mw = float(weights @ program.base_mw)
        return low + base_mw, high + base_mw

    def price_range(self, resource: int) -> tuple[float, float]:
        """The least and most that a resource's LMP could be, among the prices that support the dispatch."""
        return self.lmp_range(1.0 * (np.arange(len(self.lmp)) == resource))

    def shadow_price_range(self, constraint: Constraint) -> tuple[float, float]:
        return self.lmp_range(np.zeros(len(self.lmp)), {constraint: 1.0})

    def lmp_range(self, resources: Floats, constraints: dict[Constraint, float] | None = None) -> tuple[float, float]:
        """The same for a weighted sum of the resources' LMPs, and of some constraints' shadow prices."""
        weights = self._program.effects @ resources
        weights[self._run.grid.circuit.island_count :] -= [(constraints or {}).get(each, 0.0) for each, _ in self._rows]
        return self._dual_range(np.pad(weights, (0, len(self._duals) - len(weights))))

    @property
    def system_prices(self) -> Floats:
        """System lambda, and then each service's MCPC."""
        mcpc = self._duals[-len(SERVICES) :] if self._run.wanted.plan_mw else np.zeros(len(SERVICES))
        return np.append(self._system_lambda(lambda island: self._duals[island]), mcpc)

    def system_price_range(self, place: int) -> tuple[float, float]:
        def own_range(row: int) -> tuple[float, float]:
            return self._dual_range(1.0 * (np.arange(len(self._duals)) == row))

        if not place:
            low, high = self._system_lambda(own_range)
            return low, high
        return own_range(len(self._duals) - len(SERVICES) + place - 1) if self._run.wanted.plan_mw else (0.0, 0.0)

    def _system_lambda(self, of_island: Callable[[int], float | tuple[float, float]]) -> Floats:
        """The load-weighted mean over islands. Under co-optimisation each is first capped at VOLL."""
        run = self._run
        weights, cap = np.bincount(run.grid.circuit.island, run.lambda_weights), run.price_cap
        return np.sum([weight * np.minimum(of_island(at), cap) for at, weight in enumerate(weights) if weight], axis=0)

    def _dual_range(self, weights: Floats) -> tuple[float, float]:
        program, price = self._program, self._duals @ self._program.rows
        could_rise: Mask = self._mw < program.width_mw - NEAR_MW
        could_fall: Mask = self._mw > NEAR_MW
        cost = program.first_price + program.slope * self._mw
        rows = sparse.vstack([program.rows.T[could_rise], -program.rows.T[could_fall]])
        sides = np.append(np.maximum(cost, price)[could_rise], -np.minimum(cost, price)[could_fall])
        return _extremes(weights, A_ub=rows, b_ub=sides + NEAR_PRICE / 100, bounds=(None, None))


def _extremes(weights: Floats, **limits: object) -> tuple[float, float]:
    """The least and most of a linear function. Infinite where the solver finds no bound."""
    least, most = (linprog(sign * weights, **limits) for sign in (1, -1))
    return least.fun if least.success else -np.inf, -most.fun if most.success else np.inf
