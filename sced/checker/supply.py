"""What the resources bring to one run: their limits, their offers, and the curves made from them."""

from dataclasses import dataclass, replace
from math import isnan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats, Mask
from sced.checker.caps import Caps, Prices, offer_floor
from sced.checker.clock import Moment
from sced.checker.curves import Curves, Points
from sced.checker.fleet import Fleet, Unit
from sced.checker.limits import HELD, OFF_LINE, dispatch_limits, overridden
from sced.checker.offers import Offer, OfferBook, valid_offers
from sced.checker.proxies import Proxies, covering
from sced.checker.storage import within_charge
from sced.model.case import Case
from sced.model.rules import Rules

Limits = tuple[float, float]
_NO_CURVE: Points = ((0.0, 0.0),)


class Offered(NamedTuple):
    """One resource's curves."""

    valid: dict[str, Offer]
    rejected: bool
    rule: str
    proxy: Points | None
    cap: Points | None


@dataclass(frozen=True)
class Supply:
    """Arrays have an entry for each resource. Where `has_curve` or `has_cap` is false, that curve means nothing."""

    units: list[Unit]
    offered: list[Offered]
    overrides: dict[str, list[dict[str, Any]]]
    output_mw: Floats
    """Where it starts: its telemetry, or else its last base point."""
    measured: Mask
    soc_mwh: Floats
    """At the start of the run. NaN where the case gives none."""
    ldl_mw: Floats
    hdl_mw: Floats
    computed_limits_mw: Floats
    """A row of LDLs and one of HDLs, before any override."""
    lsl_mw: Floats
    hsl_mw: Floats
    on_line: Mask
    has_curve: Mask
    has_cap: Mask
    proxy: Curves
    cap: Curves
    floor: Floats

    def without_overrides(self) -> "Supply":
        ldl_mw, hdl_mw = self.computed_limits_mw
        return replace(self, overrides={}, ldl_mw=ldl_mw, hdl_mw=hdl_mw)


class Suppliers:
    """Carries default Output Schedules from run to run."""

    def __init__(self, case: Case, rules: Rules) -> None:
        self._rules, self._fleet, self._book, self._caps = rules, Fleet(case), OfferBook(case), Caps(case, rules)
        self._default_schedules_mw: dict[str, float] = {}
        self._last: dict[str, tuple[tuple, Offered]] = {}

    def supply(self, moment: Moment, prices: Prices, last_mw: Floats, last_soc_mwh: Floats) -> Supply:
        """A resource without telemetry starts from `last_mw`, and has had the time since the last run to ramp."""
        units = self._fleet.units(moment)
        measured_mw, soc_mwh = np.array([(unit.telemetered_mw, unit.soc_mwh) for unit in units], float).T
        soc_mwh = np.where(np.isnan(soc_mwh), last_soc_mwh, soc_mwh)
        overrides, measured = self._fleet.overrides(moment), ~np.isnan(measured_mw)
        output_mw = np.where(measured, measured_mw, last_mw)
        minutes = np.where(measured, self._rules.run_minutes, moment.minutes_since_last)
        seconds = 0.0 if pd.isna(moment.time) else moment.time.timestamp()
        offered, computed, limits = [], [], []
        for unit, (mw, ramp_minutes, soc) in zip(units, np.c_[output_mw, minutes, soc_mwh].tolist(), strict=True):
            unit = unit if isnan(soc) else unit._replace(soc_mwh=soc)
            own, own_limits = self._offered(unit, seconds, prices), dispatch_limits(unit, mw, ramp_minutes)
            own, own_limits = self._or_default(unit, own, mw, own_limits, prices)
            computed.append(overridden(*own_limits, []))
            manual = overrides.get(unit.resource) if own.rule != "off" else None
            limits.append(overridden(*own_limits, manual) if manual else computed[-1])
            if not isnan(soc):
                for each in (computed, limits):
                    each[-1] = within_charge(unit, soc, each[-1], moment.minutes / 60, self._rules)
            offered.append(own)
        ldl_mw, hdl_mw = np.array(limits).T
        proxies = [
            covering(own.proxy, *own_limits) if own.proxy else _NO_CURVE
            for own, own_limits in zip(offered, limits, strict=True)
        ]
        return Supply(
            units=units,
            offered=offered,
            overrides=overrides,
            output_mw=output_mw,
            measured=measured,
            soc_mwh=soc_mwh,
            ldl_mw=ldl_mw,
            hdl_mw=hdl_mw,
            computed_limits_mw=np.array(computed).T,
            lsl_mw=np.array([unit.lsl_mw for unit in units]),
            hsl_mw=np.array([unit.hsl_mw for unit in units]),
            on_line=np.array([own.rule != "off" for own in offered]),
            has_curve=np.array([own.proxy is not None for own in offered]),
            has_cap=np.array([own.proxy is not None and own.cap is not None for own in offered]),
            proxy=Curves.of(proxies),
            cap=Curves.of([own.cap or _NO_CURVE for own in offered]),
            floor=np.array([offer_floor(unit, self._rules) for unit in units]),
        )

    def _offered(self, unit: Unit, seconds: float, prices: Prices) -> Offered:
        """Worked out again only when something that it depends on has changed."""
        given = (unit, self._book.in_force(unit.resource, seconds), prices)
        if unit.resource not in self._last or self._last[unit.resource][0] != given:
            self._last[unit.resource] = given, self._curves(*given)
        return self._last[unit.resource][1]

    def _curves(self, unit: Unit, in_force: list[Offer], prices: Prices) -> Offered:
        if unit.status in OFF_LINE:
            return Offered(valid={}, rejected=False, rule="off", proxy=None, cap=None)
        valid, rejected = valid_offers(unit, in_force, prices.swcap, self._rules)
        rule, proxy = self._proxies(unit, prices).chosen(valid) or ("held", None)
        cap = self._caps.offer_cap(unit, valid.get("energy") or valid.get("inc"), prices)
        return Offered(valid=valid, rejected=rejected, rule=rule, proxy=proxy, cap=cap)

    def _proxies(self, unit: Unit, prices: Prices) -> Proxies:
        return Proxies(unit=unit, swcap=prices.swcap, voll=prices.voll, rules=self._rules)

    def _or_default(
        self, unit: Unit, own: Offered, output_mw: float, limits: Limits, prices: Prices
    ) -> tuple[Offered, Limits]:
        """With no offer and no schedule, a resource is held, or its output now is its schedule until it has one."""
        if unit.output_schedule_mw is not None or own.valid:
            self._default_schedules_mw.pop(unit.resource, None)
        if own.rule != "held":
            return own, limits
        if unit.status in HELD:
            schedule_mw = limits[0]
        elif unit.dsr or unit.category == "qf" or isnan(output_mw):
            schedule_mw, limits = output_mw, (output_mw, output_mw)
        else:
            schedule_mw = self._default_schedules_mw.setdefault(unit.resource, output_mw)
            own = own._replace(rule="default_schedule")
        return own._replace(proxy=self._proxies(unit, prices).scheduled(schedule_mw)), limits
