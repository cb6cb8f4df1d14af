"""Every resource's dispatch limits and curves for one run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.basics.errors import Findings, Notice, Problem
from sced.dispatch.conditions import Conditions
from sced.dispatch.steady import SteadyResources
from sced.dispatch.submitted_offers import submitted_offers
from sced.model.case import Case
from sced.model.resource import Resource
from sced.model.rules import Rules
from sced.offers.dispatch_limits import (
    NO_OVERRIDE,
    Override,
    dispatch_limits,
    held_by_status,
    overridden,
    undispatched_output,
)
from sced.offers.mitigation import PairedCurves
from sced.offers.proxy import FROM_TELEMETRY, takes_default_schedule
from sced.offers.resource_curves import CurveInputs, ResourceCurves, resource_curves
from sced.offers.submitted import offers_in_force
from sced.reserves.limits import Ranges
from sced.reserves.market import ReserveMarket, ReserveMarkets
from sced.reserves.storage import Storage
from sced.solver.supply import Supply
from sced.tables.cell_faults import cell_problem
from sced.tables.frames import row_tuples


@dataclass(frozen=True)
class Fleet:
    """In the order of the case's resources."""

    curves: list[ResourceCurves]
    ldl_mw: Floats
    hdl_mw: Floats
    caps: PairedCurves
    """The proxy curves, each paired with its Mitigated Offer Cap."""
    default_schedules_mw: dict[int, float]
    """The Output Schedules given for want of an offer, by position. Each stands until there is one (6.4.3)."""
    override_notices: list[Notice]
    storage: Storage
    reserves: ReserveMarket | None = None
    """None unless the rules co-optimise."""

    @property
    def resources(self) -> list[Resource]:
        return [curves.resource for curves in self.curves]

    @cached_property
    def on_line(self) -> Mask:
        return np.array([curves.proxy is not None for curves in self.curves])

    @cached_property
    def supply(self) -> Supply:
        """The proxy curves between the dispatch limits."""
        return Supply.of(self.caps.offers, self.ldl_mw, self.hdl_mw)

    @property
    def notices(self) -> list[Notice]:
        return [
            *(notice for curves in self.curves for notice in curves.notices),
            *self.override_notices,
            *self.storage.notices(self.resources, self.ldl_mw, self.hdl_mw),
            *(self.reserves.notices if self.reserves else []),
        ]


class FleetBuilder:
    """Builds a resource's curves again only when something that they depend on has changed."""

    def __init__(self, case: Case, needs_caps: bool, strict: bool) -> None:
        self._case, self._needs_caps, self._strict = case, needs_caps, strict
        offers = submitted_offers(case)
        heat_rates: dict[str, tuple] = {}
        for name, *point in sorted(row_tuples(case.heat_rates, ["resource", "mw", "heat_rate"])):
            heat_rates[name] = (*heat_rates.get(name, ()), tuple(point))
        names = case.resources.resource.tolist()
        self._offers = [tuple(offers.get(name, ())) for name in names]
        self._timed = [any(offer.start or offer.end or offer.expires for offer in own) for own in self._offers]
        self._heat_rates = [heat_rates.get(name, ()) for name in names]
        self._rules: Rules | None = None
        self._built: dict[int, tuple[tuple, ResourceCurves]] = {}
        self._surroundings: tuple = ()
        self._steady = SteadyResources(len(names))

    @cached_property
    def _markets(self) -> ReserveMarkets:
        return ReserveMarkets(self._case, self._strict)

    def fleet(
        self,
        conditions: Conditions,
        last_mw: Sequence[float | None] | None,
        rules: Rules,
        default_schedules_mw: Mapping[int, float] | None = None,
        last_soc_mwh: Mapping[int, float] | None = None,
    ) -> Fleet:
        """A resource without telemetry starts from its last base point, and with the charge that this left it."""
        soc_mwh = dict(last_soc_mwh or {}) | conditions.soc_mwh
        if rules is not self._rules and rules != self._rules:
            self._rules, self._built = rules, {}
        if (surroundings := (rules, conditions.fip, conditions.fop, soc_mwh.keys())) != self._surroundings:
            self._surroundings, self._steady = surroundings, SteadyResources(len(self._offers))
        schedules_mw, findings = dict(default_schedules_mw or {}), Findings()
        starts_mw, spans = _starting_points(conditions, last_mw, rules)
        steady, ldl_mw, hdl_mw = self._steady.limits(
            conditions.resources, starts_mw, spans, but=[*conditions.overrides, *schedules_mw]
        )
        by_position = dict(self._steady.curves)
        for at in np.flatnonzero(~steady).tolist():
            resource, minutes = conditions.resources[at], float(spans[at])
            output_mw = None if np.isnan(starts_mw[at]) else float(starts_mw[at])
            manual = _manual_limits(conditions, at, findings) if at in conditions.overrides else NO_OVERRIDE
            limits = dispatch_limits(resource, output_mw, minutes, manual)
            schedule_mw = output_mw
            if output_mw is not None and held_by_status(resource, rules):
                schedule_mw = undispatched_output(resource, output_mw, minutes)
                limits = overridden(schedule_mw, schedule_mw, manual)
            elif at in schedules_mw and takes_default_schedule(resource, rules):
                schedule_mw = schedules_mw[at]
            curves = self._curves(at, conditions, schedule_mw, limits, rules, charge_known=at in soc_mwh)
            if curves.rule == "held" and schedule_mw is not None:
                limits = overridden(schedule_mw, schedule_mw, manual)
                curves = self._curves(at, conditions, schedule_mw, limits, rules, charge_known=at in soc_mwh)
            if curves.rule == "default_schedule" and schedule_mw is not None:
                schedules_mw[at] = schedule_mw
            elif curves.submitted or resource.output_schedule_mw is not None:
                schedules_mw.pop(at, None)
            if resource.on_line:
                self._check(at, curves, output_mw, conditions, rules, findings)
            if self._is_steady(at, curves, limits, rules) and not findings.problems:
                self._steady.add(at, resource, curves)
            by_position[at], (ldl_mw[at], hdl_mw[at]) = curves, limits
        findings.raise_problems()
        fleet = [by_position[at] for at in range(len(steady))]
        built = Fleet(
            curves=fleet,
            ldl_mw=ldl_mw,
            hdl_mw=hdl_mw,
            caps=PairedCurves.of([curves.paired_with_cap for curves in fleet]),
            default_schedules_mw=schedules_mw,
            override_notices=findings.notices,
            storage=Storage.of(conditions.resources, soc_mwh, conditions.minutes, rules),
        )
        return self.with_limits(built, ldl_mw, hdl_mw, conditions, rules)

    def with_limits(self, fleet: Fleet, ldl_mw: Floats, hdl_mw: Floats, conditions: Conditions, rules: Rules) -> Fleet:
        """The fleet between these limits, as far as its storage sustains them, with the reserves that fit in them."""
        market = None
        if rules.co_optimisation:
            ranges = Ranges.of(conditions.resources, conditions.telemetered_mw, ldl_mw, hdl_mw)
            market = self._markets.at(conditions.time, conditions.resources, ranges, fleet.storage, rules)
        ldl_mw, hdl_mw = fleet.storage.narrowed(ldl_mw, hdl_mw)
        return replace(fleet, ldl_mw=ldl_mw, hdl_mw=hdl_mw, reserves=market)

    def _curves(
        self,
        at: int,
        conditions: Conditions,
        output_mw: float | None,
        limits_mw: tuple[float, float],
        rules: Rules,
        *,
        charge_known: bool,
    ) -> ResourceCurves:
        resource, offers, (ldl_mw, hdl_mw) = conditions.resources[at], self._offers[at], limits_mw
        if self._timed[at]:
            offers = offers_in_force(offers, conditions.time, resource.qse)
        range_mw = (min(resource.lsl_mw, ldl_mw), max(resource.hsl_mw, hdl_mw))
        inputs = (resource, offers, self._heat_rates[at], conditions.fip, conditions.fop, range_mw, charge_known)
        built = self._built.get(at)
        if built is None or built[0] != inputs or built[1].rule in FROM_TELEMETRY:
            built = self._built[at] = (inputs, resource_curves(CurveInputs(*inputs), output_mw, rules))
        return built[1]

    def _is_steady(self, at: int, curves: ResourceCurves, limits_mw: tuple[float, float], rules: Rules) -> bool:
        """Whether its offers alone make its curves, whatever the time and its output."""
        resource = curves.resource
        within = resource.lsl_mw <= limits_mw[0] and limits_mw[1] <= resource.hsl_mw
        offered = bool(curves.submitted) and curves.rule not in FROM_TELEMETRY
        return not resource.on_line or (within and offered and not (self._timed[at] or held_by_status(resource, rules)))

    def _check(
        self,
        at: int,
        curves: ResourceCurves,
        output_mw: float | None,
        conditions: Conditions,
        rules: Rules,
        findings: Findings,
    ) -> None:
        name, status, table = curves.resource.resource, curves.resource.status, self._case.resources
        if curves.proxy is None or (output_mw is None and held_by_status(curves.resource, rules)):
            rejected = "".join(f" ({notice.message})" for notice in curves.notices)
            lacks = (
                f"has status {status} but" if curves.proxy else f"has no valid offer{rejected}, no Output Schedule and"
            )
            remedy = "Give its telemetered output." if curves.proxy else "Give one of them, or set its status to OFF."
            message = f"'{name}' {lacks} no telemetry"
            findings.problems.append(cell_problem(table, table.index[at], "telemetered_mw", message, remedy))
        elif curves.cap is None and self._needs_caps:
            fuel = "fip" if conditions.fip is None else "fop"
            remedy = f"Set {fuel} in case.toml or the intervals table, or use --set {fuel}=4."
            findings.problems.append(Problem(f"Mitigated Offer Caps need {fuel}, a fuel price in $/MMBtu", remedy))
        elif self._strict:
            offers = self._case.offers
            for notice in curves.notices:
                if notice.kind == "rejected":
                    row = offers.index[offers.resource == name][0]
                    findings.problems.append(cell_problem(offers, row, "price", str(notice), "Correct the offer."))


def _starting_points(
    conditions: Conditions, last_mw: Sequence[float | None] | None, rules: Rules
) -> tuple[Floats, Floats]:
    """Each resource's output, NaN if that is unknown, and the minutes that it has to ramp from there."""
    output_mw = np.array(conditions.telemetered_mw, float)
    if last_mw is None:
        return output_mw, np.full(len(output_mw), rules.run_minutes)
    carried = np.isnan(output_mw)
    minutes = np.where(carried, conditions.minutes_since_last, rules.run_minutes)
    return np.where(carried, np.array(last_mw, float), output_mw), minutes


def _manual_limits(conditions: Conditions, at: int, findings: Findings) -> Override:
    """The resource's override in this run, with a notice if it cannot be obeyed."""
    resource, row = conditions.resources[at], conditions.overrides[at]
    manual = Override(row.get("ldl_mw"), row.get("hdl_mw"))
    if not resource.on_line and manual != NO_OVERRIDE:
        message = f"its status is {resource.status}, so it stays at zero whatever its manual override says"
        findings.notices.append(Notice("override", resource.resource, message))
    elif manual.ldl_mw is not None and manual.hdl_mw is not None and manual.ldl_mw > manual.hdl_mw:
        message = f"its manual LDL of {manual.ldl_mw:g} is above its manual HDL, so it is held at {manual.hdl_mw:g} MW"
        findings.notices.append(Notice("override", resource.resource, message))
    return manual
