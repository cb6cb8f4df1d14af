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
from sced.checker.limits import dispatch_limits, has_base_point, is_deployed, is_dispatched, is_held, overridden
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
    limits_before_charge_mw: Floats
    """A row of LDLs and one of HDLs, before storage's charge narrows them."""
    computed_limits_mw: Floats
    """With no override: LDLs and HDLs, and then the same before the charge narrows them."""
    lsl_mw: Floats
    hsl_mw: Floats
    on_line: Mask
    has_curve: Mask
    has_cap: Mask
    proxy: Curves
    cap: Curves
    floor: Floats

    def without_overrides(self) -> "Supply":
        (ldl_mw, hdl_mw), before_mw = np.split(self.computed_limits_mw, 2)
        return replace(self, overrides={}, ldl_mw=ldl_mw, hdl_mw=hdl_mw, limits_before_charge_mw=before_mw)

    def offering_at(self, price: float, chosen: list[bool]) -> "Supply":
        """With all of some resources' energy at one price."""
        proxy = self.proxy
        prices = np.where(np.array(chosen)[proxy.resource], price, proxy.price)
        return replace(self, proxy=Curves(proxy.resource, proxy.mw, prices))


class Suppliers:
    """Carries default Output Schedules from run to run."""

    def __init__(self, case: Case, rules: Rules) -> None:
        self._rules, self._fleet, self._book, self._caps = rules, Fleet(case), OfferBook(case), Caps(case, rules)
        self._default_schedules_mw: dict[str, float] = {}
        self._last: dict[str, tuple[tuple, Offered]] = {}

    def supply(
        self, moment: Moment, prices: Prices, last_mw: Floats, last_soc_mwh: Floats, *, pricing_run: bool = False
    ) -> Supply:
        """A resource without telemetry starts from `last_mw`, and has had the time since the last run to ramp."""
        units = self._fleet.units(moment)
        measured_mw, soc_mwh = np.array([(unit.telemetered_mw, unit.soc_mwh) for unit in units], float).T
        soc_mwh = np.where(np.isnan(soc_mwh), last_soc_mwh, soc_mwh)
        overrides, measured = self._fleet.overrides(moment), ~np.isnan(measured_mw)
        output_mw = np.where(measured, measured_mw, last_mw)
        minutes = np.where(measured, self._rules.run_minutes, moment.minutes_since_last)
        seconds = 0.0 if pd.isna(moment.time) else moment.time.timestamp()
        offered, computed, limits = [], [], []
        for at, (mw, ramp_minutes, soc) in enumerate(np.c_[output_mw, minutes, soc_mwh].tolist()):
            unit = units[at] if isnan(soc) else units[at]._replace(soc_mwh=soc)
            own_limits = dispatch_limits(unit, mw, ramp_minutes, self._rules)
            if pricing_run:
                unit, own_limits = self._relaxed(unit, own_limits, mw, ramp_minutes)
            own = self._offered(unit, seconds, prices)
            own, own_limits = self._or_default(unit, own, mw, own_limits, prices)
            computed.append(self._with_charge(unit, overridden(*own_limits, []), moment))
            manual = overrides.get(unit.resource) if has_base_point(unit) else None
            limits.append(self._with_charge(unit, overridden(*own_limits, manual), moment) if manual else computed[-1])
            # A controllable load is never mitigated: its cap is its own curve.
            offered.append(own._replace(cap=own.proxy) if unit.category == "controllable_load" else own)
            units[at] = unit
        ldl_mw, hdl_mw, *before_charge_mw = np.array(limits).T
        proxies = [
            covering(own.proxy, *own_limits[:2]) if own.proxy else _NO_CURVE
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
            limits_before_charge_mw=np.array(before_charge_mw),
            computed_limits_mw=np.array(computed).T,
            lsl_mw=np.array([unit.lsl_mw for unit in units]),
            hsl_mw=np.array([unit.hsl_mw for unit in units]),
            on_line=np.array([has_base_point(unit) for unit in units]),
            has_curve=np.array([own.proxy is not None for own in offered]),
            has_cap=np.array([own.proxy is not None and own.cap is not None for own in offered]),
            proxy=Curves.of(proxies),
            cap=Curves.of([own.cap or _NO_CURVE for own in offered]),
            floor=np.array([offer_floor(unit, self._rules) for unit in units]).clip(min(own[0][1] for own in proxies)),
        )

    def _with_charge(self, unit: Unit, limits: Limits, moment: Moment) -> tuple[float, ...]:
        """The limits as its charge narrows them, followed by the limits as they were."""
        if unit.soc_mwh is None:
            return *limits, *limits
        return *within_charge(unit, unit.soc_mwh, limits, moment.minutes / 60, self._rules), *limits

    def _relaxed(self, unit: Unit, limits: Limits, output_mw: float, minutes: float) -> tuple[Unit, Limits]:
        """In a pricing run, a RUC or RMR unit may fall to zero, and other dispatched ones have longer to ramp."""
        if is_deployed(unit):
            lowest_mw = min(unit.lsl_mw, 0.0)
            return unit._replace(lsl_mw=lowest_mw), (lowest_mw, limits[1])
        if is_dispatched(unit, self._rules):
            limits = dispatch_limits(unit, output_mw, max(minutes, self._rules.deployment_ramp_minutes), self._rules)
        return unit, limits

    def _offered(self, unit: Unit, seconds: float, prices: Prices) -> Offered:
        """Worked out again only when something that it depends on has changed."""
        given = (unit, self._book.in_force(unit.resource, seconds), prices)
        if unit.resource not in self._last or self._last[unit.resource][0] != given:
            self._last[unit.resource] = given, self._curves(*given)
        return self._last[unit.resource][1]

    def _curves(self, unit: Unit, in_force: list[Offer], prices: Prices) -> Offered:
        if not has_base_point(unit):
            rule = "load" if unit.category == "load" else "off"
            return Offered(valid={}, rejected=False, rule=rule, proxy=None, cap=None)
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
        if is_held(unit, self._rules):
            schedule_mw = limits[0]
        elif unit.dsr or unit.category == "qf" or isnan(output_mw):
            schedule_mw, limits = output_mw, (output_mw, output_mw)
        else:
            schedule_mw = self._default_schedules_mw.setdefault(unit.resource, output_mw)
            own = own._replace(rule="default_schedule")
        return own._replace(proxy=self._proxies(unit, prices).scheduled(schedule_mw)), limits
