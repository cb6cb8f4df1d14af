"""Clear ERCOT's published runs again, and compare base points and proxy curves with ERCOT's."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from pathlib import Path

import numpy as np
import pandas as pd

from sced.basics.errors import Notice
from sced.dispatch.consecutive import ConsecutiveRuns
from sced.dispatch.options import Options
from sced.dispatch.penalties import power_balance
from sced.grid.constraints import Grid
from sced.grid.loaded_grid import LoadedGrid
from sced.importers.ercot.day_case import disclosure_case
from sced.importers.ercot.disclosure import Disclosure, read_disclosure
from sced.model.curve import Curve, Point
from sced.model.curve_set import CurveSet
from sced.model.resource import NOT_DISPATCHED
from sced.model.rules import Rules
from sced.running import RulesLike, prepare
from sced.solver.highs_engine import HighsEngine
from sced.solver.loop import solve
from sced.solver.problem import DispatchProblem
from sced.solver.program import Rows
from sced.solver.supply import Supply

CLOSE_MW = 1.0
_FREE_MW = 0.001
# The file rounds submitted MW to 0.1 and prices to a cent.
_SAME_MW = 0.06
_SAME_PRICE = 0.02
_COMPARED_AT = (0.1, 0.3, 0.5, 0.7, 0.9)


@dataclass(frozen=True)
class Replay:
    """`runs` has a row for each run, and `resources` one for each resource in each run."""

    runs: pd.DataFrame
    resources: pd.DataFrame
    rules: Rules
    notices: list[Notice]


def replay(path: str | Path, rules: RulesLike = None) -> Replay:
    """Replay a 60-day SCED disclosure file, by default under the rule set of its date."""
    return replay_disclosure(read_disclosure(Path(path)), rules, lambda _: None)


def replay_disclosure(disclosure: Disclosure, rules: RulesLike, advance: Callable[[int], None]) -> Replay:
    case, rule_set = prepare(disclosure_case(disclosure), rules)
    dispatcher = ConsecutiveRuns(case, rule_set, Options())
    position = pd.Index(case.resources.resource).get_indexer(disclosure.rows.resource)
    tables, notices = [], dict.fromkeys(case.notices)
    for number, (_, rows) in enumerate(disclosure.rows.groupby("interval")):
        fleet = dispatcher.fleets.fleet(dispatcher.timetable.conditions(number), None, rule_set)
        ours = [fleet.curves[at] for at in position[rows.index]]
        step_1 = [_published(disclosure.curves[curve]) for curve in rows.step_1]
        step_2 = [_published(disclosure.curves[curve]) for curve in rows.step_2]
        free = (rows.hdl_mw - rows.ldl_mw > _FREE_MW).to_numpy() & np.array(
            [
                bool(own.proxy and curve) and own.resource.status not in NOT_DISPATCHED
                for own, curve in zip(ours, step_1, strict=True)
            ]
        )
        price, output_mw = _cleared(
            rows=rows, free=free, step_1=step_1, step_2=step_2, dispatcher=dispatcher, rules=rule_set
        )
        compared = rows.status.fillna("").str.upper().str.startswith("ON") & (rows.hsl_mw - rows.lsl_mw > CLOSE_MW)
        matches = [
            _same_curve(own.proxy, curve, own.resource.lsl_mw, own.resource.hsl_mw) if wanted else None
            for own, curve, wanted in zip(ours, step_1, compared, strict=True)
        ]
        tables.append(
            rows[["interval", "resource", "status"]].assign(
                free=free,
                price=price,
                base_point_mw=output_mw,
                ercot_base_point_mw=rows.base_point_mw,
                difference_mw=output_mw - rows.base_point_mw,
                proxy=[own.rule for own in ours],
                proxy_matches=pd.array(matches, "boolean"),
            )
        )
        notices |= dict.fromkeys(fleet.notices)
        advance(1)
    resources = pd.concat(tables, ignore_index=True)
    return Replay(_by_run(resources), resources, rule_set, list(notices))


@lru_cache(maxsize=8192)
def _published(points: tuple[Point, ...]) -> Curve | None:
    """A published curve, made non-decreasing where rounding has put a point out of order."""
    return (
        Curve(zip(*(accumulate(values, max) for values in zip(*points, strict=True)), strict=True)) if points else None
    )


def _cleared(
    rows: pd.DataFrame,
    free: np.ndarray,
    step_1: list[Curve | None],
    step_2: list[Curve | None],
    dispatcher: ConsecutiveRuns,
    rules: Rules,
) -> tuple[float, np.ndarray]:
    """The price and base points on ERCOT's curves: those of its second step, where the file has them.

    Resources that are not free stay at ERCOT's base points.
    """
    low_mw, high_mw = (np.where(free, rows[limit], rows.base_point_mw) for limit in ("ldl_mw", "hdl_mw"))

    def supply(curves: list[Curve | None]) -> Supply:
        ranges = zip(curves, low_mw.tolist(), high_mw.tolist(), strict=True)
        within = [curve.between(low, high) if curve and high > low else None for curve, low, high in ranges]
        return Supply.of(CurveSet.of(within), low_mw, high_mw)

    grid = LoadedGrid(
        Grid(dispatcher.grid.network, np.zeros(len(rows), np.intp)), np.array([rows.base_point_mw.sum()]), free
    )
    offers = supply(step_1)
    mitigated = (
        supply([second or first for first, second in zip(step_1, step_2, strict=True)]) if any(step_2) else offers
    )
    balance, no_constraints = power_balance(grid, rules), np.zeros(0, bool)
    problem = DispatchProblem(
        supply=mitigated,
        unmitigated=offers,
        balance=balance,
        grid=grid,
        watched=no_constraints,
        penalty=lambda keys: np.zeros(len(keys)),
        side_rows=Rows.none(len(rows)),
    )
    dispatch = solve(problem, HighsEngine())
    return float(dispatch.island_lambda[0]) if free.any() else np.nan, dispatch.output_mw


@lru_cache(maxsize=8192)
def _same_curve(ours: Curve | None, ercots: Curve | None, lsl_mw: float, hsl_mw: float) -> bool:
    """Whether the curves agree, to the file's rounding, at five points between LSL and HSL."""
    if not (ours and ercots):
        return False
    return all(
        ours.price_at(mw - _SAME_MW) - _SAME_PRICE
        <= ercots.price_at(mw)
        <= ours.price_after(mw + _SAME_MW) + _SAME_PRICE
        for mw in (lsl_mw + share * (hsl_mw - lsl_mw) for share in _COMPARED_AT)
    )


def _by_run(resources: pd.DataFrame) -> pd.DataFrame:
    marked = resources.assign(close=resources.free & (resources.difference_mw.abs() <= CLOSE_MW))
    return marked.groupby("interval", as_index=False).agg(
        demand_mw=("ercot_base_point_mw", "sum"),
        price=("price", "first"),
        free_resources=("free", "sum"),
        within_1_mw=("close", "sum"),
        proxy_curves=("proxy_matches", "count"),
        proxy_curves_matched=("proxy_matches", "sum"),
    )
