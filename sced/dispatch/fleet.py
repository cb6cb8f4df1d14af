"""Every resource's dispatch limits and curves for one run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.basics.errors import Findings, Notice, Problem
from sced.dispatch.conditions import Conditions
from sced.model.case import Case
from sced.model.curve import Point
from sced.model.resource import NOT_DISPATCHED, Resource
from sced.model.rules import Rules
from sced.offers.dispatch_limits import dispatch_limits
from sced.offers.mitigation import PairedCurves
from sced.offers.proxy import FROM_TELEMETRY
from sced.offers.resource_curves import CurveInputs, ResourceCurves, resource_curves
from sced.offers.submitted import Offer, offers_in_force
from sced.solver.supply import Supply
from sced.tables.cell_faults import cell_problem
from sced.tables.frames import row_tuples

_OFFER_FIELDS = ("curve", "start", "end", "expires")


@dataclass(frozen=True)
class Fleet:
    """In the order of the case's resources."""

    curves: list[ResourceCurves]
    ldl_mw: Floats
    hdl_mw: Floats
    caps: PairedCurves
    """The proxy curves, each paired with its Mitigated Offer Cap."""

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
        return [notice for curves in self.curves for notice in curves.notices]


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

    def fleet(self, conditions: Conditions, last_mw: Sequence[float] | None, rules: Rules) -> Fleet:
        """A resource without telemetry starts from its last base point."""
        if rules != self._rules:
            self._rules, self._built = rules, {}
        fleet, limits_mw, findings = [], [], Findings()
        for at, (resource, output_mw) in enumerate(zip(conditions.resources, conditions.telemetered_mw, strict=True)):
            minutes = rules.run_minutes
            if output_mw is None and last_mw is not None:
                output_mw, minutes = last_mw[at], conditions.minutes_since_last
            manual = {key: value for key, value in conditions.overrides.get(at, {}).items() if key != "comment"}
            ldl_mw, hdl_mw = dispatch_limits(resource._replace(**manual) if manual else resource, output_mw, minutes)
            curves = self._curves(
                at=at, conditions=conditions, output_mw=output_mw, ldl_mw=ldl_mw, hdl_mw=hdl_mw, rules=rules
            )
            if curves.rule == "held":
                ldl_mw = hdl_mw = output_mw or 0.0
            if resource.on_line:
                self._check(at, curves, output_mw, conditions, findings)
            fleet.append(curves)
            limits_mw.append((ldl_mw, hdl_mw))
        findings.raise_problems()
        ldl, hdl = np.array(limits_mw).T.copy()
        return Fleet(fleet, ldl, hdl, PairedCurves.of([curves.paired_with_cap for curves in fleet]))

    def _curves(
        self, at: int, conditions: Conditions, output_mw: float | None, ldl_mw: float, hdl_mw: float, rules: Rules
    ) -> ResourceCurves:
        resource = conditions.resources[at]
        offers = offers_in_force(self._offers[at], conditions.time) if self._timed[at] else self._offers[at]
        range_mw = (min(resource.lsl_mw, ldl_mw), max(resource.hsl_mw, hdl_mw))
        inputs = (resource, offers, self._heat_rates[at], conditions.fip, conditions.fop, range_mw)
        built = self._built.get(at)
        if built is None or built[0] != inputs or built[1].rule in FROM_TELEMETRY:
            built = self._built[at] = (inputs, resource_curves(CurveInputs(*inputs), output_mw, rules))
        return built[1]

    def _check(
        self, at: int, curves: ResourceCurves, output_mw: float | None, conditions: Conditions, findings: Findings
    ) -> None:
        name, status, table = curves.resource.resource, curves.resource.status, self._case.resources
        if curves.proxy is None or (output_mw is None and status in NOT_DISPATCHED):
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


def submitted_offers(case: Case) -> dict[str, list[Offer]]:
    """Each resource's offers. Rows with the same kind of curve and the same times are one offer."""
    points: dict[tuple, list[Point]] = {}
    shares: dict[tuple, tuple] = {}
    keys = row_tuples(case.offers, ["resource", *_OFFER_FIELDS])
    for key, row in zip(keys, row_tuples(case.offers, ["mw", "price", "fip_percent", "fop_percent"]), strict=True):
        points.setdefault(key, []).append(row[:2])
        if row[2:] != (None, None):
            shares[key] = row[2:]
    offers: dict[str, list[Offer]] = {}
    for key, own in points.items():
        offers.setdefault(key[0], []).append(Offer(tuple(sorted(own)), *key[1:], *shares.get(key, ())))
    return offers
