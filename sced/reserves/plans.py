"""What each run buys: its plan, and the demand curves that are given or built from it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sced.basics.errors import Notice
from sced.model.case import Case
from sced.model.curve_set import CurveSet
from sced.model.rules import Rules
from sced.model.services import SERVICES, Service
from sced.reserves.demand import DemandCurve, Plan, demand_curves
from sced.tables.frames import row_tuples


class Demand(NamedTuple):
    """Only a service with a plan has a curve, and only one with a curve is bought."""

    plan_mw: Plan
    curves: dict[Service, DemandCurve]
    """In the order of `SERVICES`."""
    curve_set: CurveSet
    scaled: bool
    """Whether any curve depends on `reserve_scale`."""
    notices: list[Notice]


class Plans:
    """A service's rows with an interval apply to that run alone; other runs use its standing rows."""

    def __init__(self, case: Case) -> None:
        self._plans: dict[pd.Timestamp | None, dict[Service, float]] = {}
        for time, service, mw in row_tuples(case.reserve_plan, ["interval", "service", "mw"]):
            self._plans.setdefault(time, {})[service] = mw
        self._given: dict[pd.Timestamp | None, dict[Service, DemandCurve]] = {}
        ordered = case.reserve_demand.sort_values(["mw", "price"], ascending=[True, False])
        mw, price = ordered.mw.to_numpy(), ordered.price.to_numpy()
        timed = ordered.interval.notna().to_numpy()
        for service in SERVICES:
            own = (ordered.service == service).to_numpy()
            groups = ordered.interval.where(own).to_frame().groupby("interval").indices
            for time, rows in (groups | {None: np.flatnonzero(own & ~timed)}).items():
                if len(rows):
                    self._given.setdefault(time, {})[service] = _from_zero(mw[rows], price[rows])
        self._last: tuple[tuple, Demand] | None = None

    def at(self, time: pd.Timestamp | None, rules: Rules) -> Demand:
        """The same object as last time, if nothing has changed."""
        plan = self._plans.get(None, {}) | self._plans.get(time, {})
        inputs = (plan, time if time in self._given else None, rules)
        if self._last is None or self._last[0] != inputs:
            self._last = inputs, _demand(plan, self._given.get(None, {}) | self._given.get(time, {}), rules)
        return self._last[1]


def _from_zero(mw: np.ndarray, price: np.ndarray) -> DemandCurve:
    """A curve that starts above 0 MW is flat up to its first point."""
    return DemandCurve(np.append(0.0, mw), np.append(price[0], price)) if mw[0] > 0 else DemandCurve(mw, price)


def _demand(plan: Plan, given: dict[Service, DemandCurve], rules: Rules) -> Demand:
    either = (demand_curves(plan, rules) if plan.keys() - given.keys() else {}) | given
    curves = {
        service: either[service]
        for service in SERVICES
        if service in plan and service in either and either[service].mw[-1] > 0
    }
    notices = [
        Notice("ignored", service, "it has a demand curve but no row in reserve_plan, so none is bought")
        for service in given
        if service not in plan
    ]
    if not curves:
        notices.append(Notice("default", "reserves", "there is no reserve_plan, so the run is energy only"))
    curve_set = CurveSet(
        resource=np.repeat(np.arange(len(curves)), [len(curve.mw) for curve in curves.values()]),
        mw=np.concatenate([[], *(curve.mw for curve in curves.values())]),
        price=np.concatenate([[], *(curve.price for curve in curves.values())]),
    )
    scaled = bool(curves.keys() - given.keys() - {"reg_down"})
    return Demand(plan_mw=plan, curves=curves, curve_set=curve_set, scaled=scaled, notices=notices)
