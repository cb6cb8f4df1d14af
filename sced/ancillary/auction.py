"""A SASM as it is cleared: what is needed, the lots on offer, and the capacity that they share (6.4.9.2.2)."""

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
        if offer.offer in invalid:
            continue
        first, last = offer.first_hour.timestamp(), offer.last_hour.timestamp()
        covered = tuple(at for at, hour in enumerate(seconds) if first <= hour <= last)
        if not covered:
            rejected.append((offer.offer, "it covers none of the market's hours (6.4.9.2.2)"))
        elif cause := _unavailable(offer, resources[offer.resource], hours[covered[0]], award_time):
            rejected.append((offer.offer, cause))
        else:
            lots += (
                [Lot(offer, (hour,)) for hour in covered] if offer.block == "fixed_quantity" else [Lot(offer, covered)]
            )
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
    if not (market.settings.award_time or market.settings.deadline or resources.on_line.all()):
        findings.problems.append(Problem("start-up times need a time to count from", "Set award_time.", "sasm.toml"))
    findings.raise_problems()


def _unavailable(offer: Any, resource: Any, first_hour: pd.Timestamp, award_time: datetime | None) -> str | None:
    """Why a valid offer cannot be used, if it cannot."""
    if offer.expires.timestamp() <= (award_time or first_hour).timestamp():
        return "it has expired (4.4.7.2.1)"
    if resource.on_line or resource.kind == "load" or award_time is None:
        return None
    if offer.linked_to_supply_offer and not resource.supply_offer_struck:
        return "the three-part supply offer that it is linked to is not struck (4.4.7.2.1)"
    minutes = getattr(resource, f"{resource.warmth}_start_minutes")
    if minutes is None:
        return f"the unit is off-line and {resource.warmth}, and gives no {resource.warmth}_start_minutes (6.4.9.2.2)"
    if (award_time + timedelta(minutes=minutes)).timestamp() > first_hour.timestamp():
        return f"a {resource.warmth} start of {minutes:g} minutes misses its first hour (6.4.9.2.2)"
    return None


def free_capacity_mw(resource: Any) -> float:
    """What lies between the resource's limits and is not already held. An off-line unit has all of its HSL."""
    held_mw = resource.reg_up_mw + resource.reg_down_mw + resource.rrs_mw + resource.non_spin_mw
    return max(resource.hsl_mw - (resource.lsl_mw if resource.on_line else 0) - held_mw, 0.0)


def _shared_capacity(lots: list[Lot], resources: dict[str, Any]) -> dict[tuple[int, ...], float]:
    """Each MW goes to one service at most: within a resource's limits, and within a set of linked offers."""
    groups: dict[tuple[str, str | None, int], list[int]] = {}
    for at, lot in enumerate(lots):
        for hour in lot.hours:
            for link in {None, lot.offer.link}:
                groups.setdefault((lot.offer.resource, link, hour), []).append(at)
    shared: dict[tuple[int, ...], float] = {}
    for (name, link, _), members in groups.items():
        sizes_mw = [lots[at].offer.mw for at in members]
        capacity_mw = max(sizes_mw) if link else free_capacity_mw(resources[name])
        if sum(sizes_mw) > capacity_mw:
            shared[tuple(members)] = min(capacity_mw, shared.get(tuple(members), capacity_mw))
    return dict(sorted(shared.items()))
