"""One of ERCOT's runs, cleared again on ERCOT's own curves."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats, Ints, Mask
from sced.basics.errors import Notice
from sced.dispatch.conditions import Conditions
from sced.dispatch.consecutive import ConsecutiveRuns
from sced.dispatch.fleet import Fleet
from sced.dispatch.options import Options
from sced.dispatch.penalties import max_shadow_prices, power_balance
from sced.dispatch.price_caps import capped
from sced.grid.loaded_grid import LoadedGrid
from sced.importers.ercot.day import Day
from sced.importers.ercot.disclosure import AWARDS
from sced.model.case import Case
from sced.model.curve import Curve
from sced.model.curve_set import CurveSet
from sced.model.rules import Rules
from sced.model.services import PRODUCTS
from sced.offers.dispatch_limits import held_by_status
from sced.solver.highs_engine import HighsEngine
from sced.solver.loop import solve
from sced.solver.problem import Dispatch, DispatchProblem
from sced.solver.program import Rows
from sced.solver.supply import Supply
from sced.study.replay.curves import proxy_matches, published

_FREE_MW = 0.001
_LEAST_AWARD_MW = 0.001


class ClearedRun(NamedTuple):
    resources: pd.DataFrame
    reserve_prices: pd.DataFrame
    reserve_awards: pd.DataFrame
    notices: list[Notice]


class Replayer:
    """The case gives the limits, the constraints and the reserves. The energy curves are those that ERCOT published."""

    def __init__(self, day: Day, case: Case, rules: Rules) -> None:
        self._curves, self._rules, self._names = day.curves, rules, pd.Index(case.resources.resource)
        self._buses = case.resources.bus.array
        self._dispatcher = ConsecutiveRuns(case, rules, Options())
        self._last: Dispatch | None = None

    def clear(self, number: int, rows: pd.DataFrame) -> ClearedRun:
        """`rows` are the run's. Resources that are not free stay at ERCOT's base points."""
        rules, fleets, at = self._rules, self._dispatcher.fleets, self._names.get_indexer(rows.resource)
        # ERCOT plans each run for five minutes, however long it then holds.
        conditions = replace(self._dispatcher.timetable.conditions(number), minutes=rules.run_minutes)
        ours = fleets.fleet(conditions, None, rules)
        step_1, step_2 = (self._published(rows[step], at) for step in ("step_1", "step_2"))
        free, low_mw, high_mw = self._limits(ours, step_1, rows, at)
        fleet = fleets.with_limits(ours, low_mw, high_mw, conditions, rules)
        self._last = dispatch = solve(self._problem(fleet, conditions, step_1, step_2), HighsEngine(), self._last)
        resources = rows[["interval", "resource"]].assign(
            status=rows.reported_status,
            free=free[at],
            price=capped(dispatch.island_lambda, rules)[0] if free.any() else np.nan,
            base_point_mw=dispatch.output_mw[at],
            ercot_base_point_mw=rows.base_point_mw,
            difference_mw=dispatch.output_mw[at] - rows.base_point_mw,
            proxy=[ours.curves[own].rule for own in at],
            proxy_matches=proxy_matches(rows, [ours.curves[own] for own in at], [step_1[own] for own in at]),
            bus=self._buses.take(at),
        )
        services = list(fleet.reserves.demand.curves) if fleet.reserves else []
        prices = pd.DataFrame({"service": pd.array(services, "str"), "mcpc": capped(dispatch.mcpc, rules)})
        return ClearedRun(
            resources=resources,
            reserve_prices=rows[["interval"]].head(1).merge(prices, "cross"),
            reserve_awards=_awards(fleet, dispatch, rows if services else rows[:0], at if services else at[:0]),
            notices=ours.notices,
        )

    def _published(self, numbers: pd.Series, at: Ints) -> list[Curve | None]:
        """In the order of the case's resources."""
        curves: list[Curve | None] = [None] * len(self._names)
        for position, number in zip(at.tolist(), numbers.tolist(), strict=True):
            curves[position] = published(self._curves.points(number).tobytes())
        return curves

    def _limits(
        self, fleet: Fleet, step_1: list[Curve | None], rows: pd.DataFrame, at: Ints
    ) -> tuple[Mask, Floats, Floats]:
        """Which resources are free, and each one's LDL and HDL."""
        base_point_mw = np.bincount(at, rows.base_point_mw, len(self._names))
        ldl_mw, hdl_mw = np.array([(own.ldl_mw, own.hdl_mw) for own in fleet.resources], float).T
        dispatched = [
            bool(own.proxy and curve) and not held_by_status(own.resource, self._rules)
            for own, curve in zip(fleet.curves, step_1, strict=True)
        ]
        free = (hdl_mw - ldl_mw > _FREE_MW) & dispatched
        return free, np.where(free, ldl_mw, base_point_mw), np.where(free, hdl_mw, base_point_mw)

    def _problem(
        self, fleet: Fleet, conditions: Conditions, step_1: list[Curve | None], step_2: list[Curve | None]
    ) -> DispatchProblem:
        """Step 2: all constraints, and step 2's curves where the file has them."""
        grid = LoadedGrid(self._dispatcher.grid.with_given(conditions.given), conditions.load_mw, fleet.on_line)
        offers = _supply(step_1, fleet)
        mitigated = [second or first for first, second in zip(step_1, step_2, strict=True)]
        return DispatchProblem(
            supply=_supply(mitigated, fleet) if any(step_2) else offers,
            unmitigated=offers,
            balance=power_balance(grid, self._rules),
            grid=grid,
            watched=np.ones(len(grid.grid.network.elements), bool),
            penalty=partial(max_shadow_prices, grid.grid, rules=self._rules),
            side_rows=Rows.none(len(step_1)),
            reserves=fleet.reserves.reserves if fleet.reserves else None,
        )


def _supply(curves: list[Curve | None], fleet: Fleet) -> Supply:
    ranges = zip(curves, fleet.ldl_mw.tolist(), fleet.hdl_mw.tolist(), strict=True)
    within = [curve.between(low, high) if curve and high > low else None for curve, low, high in ranges]
    return Supply.of(CurveSet.of(within), fleet.ldl_mw, fleet.hdl_mw)


def _awards(fleet: Fleet, dispatch: Dispatch, rows: pd.DataFrame, at: Ints) -> pd.DataFrame:
    """A row for each resource and product that either of us awards."""
    ours_mw, ercots_mw = np.zeros((len(fleet.curves), len(PRODUCTS))), rows[list(AWARDS)].to_numpy()
    if fleet.reserves and fleet.reserves.reserves:
        np.add.at(ours_mw, (fleet.reserves.offers.resource, fleet.reserves.offers.product), dispatch.award_mw)
    row, product = np.nonzero(np.maximum(ours_mw[at], ercots_mw) > _LEAST_AWARD_MW)
    return (
        rows[["interval", "resource"]]
        .iloc[row]
        .assign(
            service=pd.array(list(PRODUCTS), "str").take(product),
            award_mw=ours_mw[at[row], product],
            ercot_award_mw=ercots_mw[row, product],
        )
    )
