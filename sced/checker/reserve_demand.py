"""The reserve plan of each run, and the demand curves that are given or built from it (4.4.12)."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from sced.basics.arrays import Floats
from sced.checker.clock import TimedTable
from sced.checker.curves import Curves, Points
from sced.model.case import Case
from sced.model.rules import Rules
from sced.model.services import SERVICES


class Wanted(NamedTuple):
    """What one run buys. Services are numbered in the order of `SERVICES`."""

    plan_mw: dict[str, float]
    costs: Curves
    """Each service's demand curve with its prices negated, so that it rises as an offer does."""

    @property
    def most_mw(self) -> Floats:
        return self.costs.mw[self.costs.last]

    def worth(self, mw: Floats) -> Floats:
        """The price of each service's last MW up to `mw`. Past the end of its curve that is nothing."""
        return np.where(mw <= self.most_mw, -self.costs.price_at(mw, "left"), 0.0)

    def bought_mw(self, mcpc: Floats, near: float) -> tuple[Floats, Floats]:
        """The least and the most that each curve buys at about its MCPC."""
        least_mw, most_mw = self.costs.mw_at(-mcpc - near, "left"), self.costs.mw_at(-mcpc + near, "right")
        return least_mw.clip(0, self.most_mw), most_mw.clip(0, self.most_mw)


class ReserveDemand:
    def __init__(self, case: Case, rules: Rules) -> None:
        self._rules, self._plan, self._given = rules, TimedTable(case.reserve_plan), TimedTable(case.reserve_demand)
        self._standing = _by_service(self._given.standing)
        self._last: tuple[tuple, Wanted] | None = None

    def at(self, time: Any, voll: float) -> Wanted:
        """A run's rows replace the standing ones of their service. A service needs a plan and a curve to be bought."""
        rows = (*self._plan.standing, *self._plan.at(time)) if self._rules.co_optimisation else ()
        plan_mw = {row["service"]: row["mw"] for row in rows}
        given = self._standing | _by_service(self._given.at(time))
        if self._last is None or self._last[0] != (plan_mw, given, voll):
            built = _built(plan_mw, voll, self._rules) if plan_mw.keys() - given.keys() else {}
            curves = {name: points for name, points in (built | given).items() if name in plan_mw and points[-1][0]}
            bought_mw = {service: plan_mw[service] for service in curves}
            worths = Curves.of([curves.get(service, ((0.0, 0.0),)) for service in SERVICES])
            self._last = (plan_mw, given, voll), Wanted(bought_mw, Curves(worths.resource, worths.mw, -worths.price))
        return self._last[1]


def _by_service(rows: list[dict[str, Any]]) -> dict[str, Points]:
    """Each curve is flat from 0 MW to its first point."""
    curves: dict[str, list[tuple[float, float]]] = {}
    for row in sorted(rows, key=lambda row: (row["mw"], -row["price"])):
        curves.setdefault(row["service"], [(0.0, row["price"])]).append((row["mw"], row["price"]))
    return {service: tuple(points) for service, points in curves.items()}


def _built(scaled_plan_mw: dict[str, float], voll: float, rules: Rules) -> dict[str, Points]:
    """Worked out at ERCOT's size, and then scaled."""
    scale = rules.reserve_scale
    plan_mw: dict[str, float] = {service: round(scaled_plan_mw.get(service, 0.0) / scale, 6) for service in SERVICES}
    widths_mw = {service: max(round(round(mw, 6)), 0) for service, mw in _flat_widths_mw(plan_mw, rules).items()}
    needed = {service: max(round(plan_mw[service]) - mw, 0) for service, mw in widths_mw.items()}
    curves = {}
    for service, slices in _shared_out(_slices(voll, rules), needed, rules).items():
        flat, count = voll + rules.reserve_flat_adders[service], needed[service]  # type: ignore[index]
        within_plan = np.pad(slices[:count], (0, count - len(slices[:count]))).clip(rules.reserve_least_plan_price)
        prices = np.r_[flat, flat, within_plan, slices[count:]]
        mw = scale * np.append(0, widths_mw[service] + np.arange(len(prices) - 1))
        curves[service] = tuple(zip(mw.tolist(), prices.tolist(), strict=True))
    flat = voll + rules.reserve_flat_adders["reg_down"]
    curves["reg_down"] = (0.0, flat), (scaled_plan_mw.get("reg_down", 0.0), flat)
    return {service: points for service, points in curves.items() if plan_mw[service] > 0}


def _slices(voll: float, rules: Rules) -> Floats:
    """What each MW of reserves is worth, from the first."""
    mean_mw, sigma_mw, least = rules.reserve_error_mean_mw, rules.reserve_error_sigma_mw, rules.reserve_last_slice_price
    end_mw = mean_mw - sigma_mw * ndtri(min(least / voll, 0.5))
    worths = voll * ndtr((mean_mw - np.arange(end_mw + 1)) / sigma_mw)
    return worths[worths > least]


def _flat_widths_mw(plan_mw: dict[str, float], rules: Rules) -> dict[str, float]:
    shares, total_mw = rules.reserve_flat_shares, rules.reserve_flat_mw
    a, b, c = shares["reg_up"] * plan_mw["reg_up"], shares["rrs"] * plan_mw["rrs"], shares["ecrs"] * plan_mw["ecrs"]
    ecrs_mw, non_spin_mw = rules.reserve_least_flat_mw["ecrs"], rules.reserve_least_flat_mw["non_spin"]
    x = a + b + c + non_spin_mw - total_mw
    if x < 0:
        return {"reg_up": a, "rrs": b, "ecrs": c, "non_spin": total_mw - a - b - c}
    if a + b + ecrs_mw + non_spin_mw > total_mw:
        return {"reg_up": a, "rrs": total_mw - ecrs_mw - non_spin_mw - a, "ecrs": ecrs_mw, "non_spin": non_spin_mw}
    return {"reg_up": a, "rrs": b - x / 2, "ecrs": c - x / 2, "non_spin": non_spin_mw}


def _shared_out(left: Floats, needed: dict[str, int], rules: Rules) -> dict[str, Floats]:
    """Reg-Up and then RRS take evenly spaced slices. ECRS takes every other one of the rest, and Non-Spin all else."""
    taken: dict[str, Floats] = {}
    for service in ("reg_up", "rrs"):
        worth_enough = int((left >= rules.reserve_least_slice_prices[service]).sum())
        count = min(needed[service], worth_enough)
        places = np.round(np.arange(count) * (worth_enough - 1) / max(count - 1, 1)).astype(int)
        taken[service], left = left[places], np.delete(left, places)
    places = np.arange(0, len(left), 2)[: needed["ecrs"]]
    return taken | {"ecrs": left[places], "non_spin": np.delete(left, places)}
