"""A SASM as it is cleared: what is needed, the lots on offer, and the capacity that they share (6.4.9.2.2)."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import pandas as pd

from sced.ancillary.offer_checks import rejected_service_offers
from sced.basics.errors import Findings, Problem
from sced.model.rules import Rules
from sced.model.service_market import ServiceMarket
from sced.tables.cell_faults import report_rows
from sced.tables.frames import records

UP_SERVICES = ("reg_up", "rrs", "non_spin")
ROUNDING_MW = 1e-6
Key = tuple[int, str]
"""An hour, by its position, and a service."""


class Lot(NamedTuple):
    """One decision: an offer over all its hours, or one hour of a fixed quantity block. Hours are positions."""

    offer: Any
    hours: tuple[int, ...]

    @property
    def whole(self) -> bool:
        return self.offer.block != "variable"


@dataclass(frozen=True)
class Auction:
    hours: list[pd.Timestamp]
    requirements: dict[Key, Any]
    lots: list[Lot]
    shared: dict[tuple[int, ...], float]
    """Sets of lots that draw on one capacity in some hour, and its MW."""
    rejected: list[tuple[str, str]]

    def need_mw(self, hour: int, service: str) -> float:
        """The extra requirement less what is self-arranged."""
        row = self.requirements.get((hour, service))
        return max(row.mw - row.self_arranged_mw, 0.0) if row else 0.0

    def total_up_mw(self, hour: int) -> float:
        """The whole requirement for Reg-Up, RRS and Non-Spin, counting what is already held."""
        rows = [self.requirements.get((hour, service)) for service in UP_SERVICES]
        return sum(row.mw + row.held_mw for row in rows if row)

    def bought_mw(self, awards_mw: Mapping[int, float]) -> dict[Key, float]:
        bought_mw: dict[Key, float] = defaultdict(float)
        for at, mw in awards_mw.items():
            for hour in self.lots[at].hours:
                bought_mw[hour, self.lots[at].offer.service] += mw
        return bought_mw


def auction_of(market: ServiceMarket, rules: Rules) -> Auction:
    _require_clearable(market, rules)
    hours = sorted(set(market.requirements.hour))
    resources = {row.resource: row for row in records(market.resources)}
    rejected = list(rejected_service_offers(market, rules))
    invalid = {name for name, _ in rejected}
    award_time = market.settings.award_time or market.settings.deadline
    seconds = [hour.timestamp() for hour in hours]
    lots = []
    for offer in sorted(records(market.service_offers), key=lambda offer: offer.offer):
        if offer.offer in invalid or offer.mw <= 0:
            continue
        first, last = offer.first_hour.timestamp(), offer.last_hour.timestamp()
        covered = tuple(at for at, hour in enumerate(seconds) if first <= hour <= last)
        if not covered:
            rejected.append((offer.offer, "it covers none of the market's hours (6.4.9.2.2)"))
        elif offer.block == "fixed_time" and len(covered) <= (last - first) / 3600:
            reason = "a fixed quantity and time block is all or nothing, and the market lacks some of its hours"
            rejected.append((offer.offer, f"{reason} (4.4.7.2.1)"))
        elif cause := _unavailable(offer, resources[offer.resource], hours[covered[0]], award_time):
            rejected.append((offer.offer, cause))
        else:
            lots += (
                [Lot(offer, (hour,)) for hour in covered] if offer.block == "fixed_quantity" else [Lot(offer, covered)]
            )
    lots = _in_order_of_terms(lots, resources)
    requirements = {(hours.index(row.hour), row.service): row for row in records(market.requirements)}
    return Auction(
        hours=hours, requirements=requirements, lots=lots, shared=_shared_capacity(lots, resources), rejected=rejected
    )


def _require_clearable(market: ServiceMarket, rules: Rules) -> None:
    findings, requirements, resources = Findings(), market.requirements, market.resources
    for table in (requirements, resources):
        if table.empty:
            findings.problems.append(Problem("a SASM needs this table", "Add it.", table.attrs["source"]))
    if rules.sasm_cap:
        unpriced = requirements.day_ahead_price.isna() & (requirements.mw > 0)
        report_rows(requirements, unpriced, "day_ahead_price", "the cap needs this price", "Fill it in.", findings)
    if not (market.settings.award_time or market.settings.deadline or not any(map(_must_start, records(resources)))):
        findings.problems.append(Problem("start-up times need a time to count from", "Set award_time.", "sasm.toml"))
    findings.raise_problems()


def _unavailable(offer: Any, resource: Any, first_hour: pd.Timestamp, award_time: datetime | None) -> str | None:
    """Why a valid offer cannot be used, if it cannot."""
    if offer.expires.timestamp() <= (award_time or first_hour).timestamp():
        return "it has expired (4.4.7.2.1)"
    if not _must_start(resource) or award_time is None:
        return None
    if offer.linked_to_supply_offer and not resource.supply_offer_struck:
        return "the three-part supply offer that it is linked to is not struck (4.4.7.2.1)"
    minutes = getattr(resource, f"{resource.warmth}_start_minutes")
    if minutes is None:
        return f"the unit is off-line and {resource.warmth}, and gives no {resource.warmth}_start_minutes (6.4.9.2.2)"
    if (award_time + timedelta(minutes=minutes)).timestamp() > first_hour.timestamp():
        return f"a {resource.warmth} start of {minutes:g} minutes misses its first hour (6.4.9.2.2)"
    return None


def _must_start(resource: Any) -> bool:
    return not resource.on_line and resource.kind != "load"


def free_capacity_mw(resource: Any) -> tuple[float, float]:
    """What is not already held: for all the services together, and for those other than Non-Spin.

    An off-line unit has all of its HSL for Non-Spin, and HSL - LSL for the rest (4.4.7.2.1).
    """
    range_mw = resource.hsl_mw - resource.lsl_mw
    spinning_mw = resource.reg_up_mw + resource.reg_down_mw + resource.rrs_mw
    whole_mw = resource.hsl_mw if _must_start(resource) else range_mw
    return max(whole_mw - spinning_mw - resource.non_spin_mw, 0.0), max(range_mw - spinning_mw, 0.0)


def _in_order_of_terms(lots: list[Lot], resources: dict[str, Any]) -> list[Lot]:
    """Names order only what is alike in every term, so the solver sees one program whatever the names and rows."""

    def terms(lot: Lot) -> tuple:
        return lot.offer.service, lot.offer.price, lot.offer.mw, lot.whole, lot.hours

    linked: dict[str, dict[str, list[Lot]]] = defaultdict(lambda: defaultdict(list))
    for lot in sorted(lots, key=terms):
        linked[lot.offer.resource][lot.offer.link or ""].append(lot)
    by_resource = []
    for name, links in linked.items():
        sets = sorted((bool(link), list(map(terms, own)), link) for link, own in links.items())
        ordered = [lot for *_, link in sets for lot in links[link]]
        by_resource.append(([each[:2] for each in sets], free_capacity_mw(resources[name]), name, ordered))
    return [lot for *_, ordered in sorted(by_resource) for lot in ordered]


def _shared_capacity(lots: list[Lot], resources: dict[str, Any]) -> dict[tuple[int, ...], float]:
    """Each MW goes to one service at most: within a resource's limits, and within a set of linked offers."""
    by_hour: dict[tuple[str, int], list[int]] = defaultdict(list)
    for at, lot in enumerate(lots):
        for hour in lot.hours:
            by_hour[lot.offer.resource, hour].append(at)
    shared: dict[tuple[int, ...], float] = {}
    for (name, _), own in by_hour.items():
        whole_mw, spinning_mw = free_capacity_mw(resources[name])
        limits = [(own, whole_mw), ([at for at in own if lots[at].offer.service != "non_spin"], spinning_mw)]
        for link in {lots[at].offer.link for at in own} - {None}:
            linked = [at for at in own if lots[at].offer.link == link]
            limits.append((linked, max(lots[at].offer.mw for at in linked)))
        for members, capacity_mw in limits:
            if sum(lots[at].offer.mw for at in members) > capacity_mw:
                shared[tuple(members)] = min(capacity_mw, shared.get(tuple(members), capacity_mw))
    return dict(sorted(shared.items()))
