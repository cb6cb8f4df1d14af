"""Which ancillary service offers and day-ahead energy-only offers are valid (4.4.7.2.1, 4.4.9.5.1)."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import pandas as pd

from sced.basics.clock import CENTRAL
from sced.basics.money import dollars
from sced.model.rules import Rules
from sced.model.service_market import ServiceMarket
from sced.offers.submitted import broken_offer_rules
from sced.offers.swcap import rules_on
from sced.tables.frames import records

_SERVICES = "4.4.7.2.1"
_ENERGY_ONLY = "4.4.9.5.1"


def rejected_offers(market: ServiceMarket, rules: Rules) -> pd.DataFrame:
    """A row for each rule that each offer breaks."""
    rows = [("service_offers", name, reason) for name, reason in rejected_service_offers(market, rules)]
    curves: dict[str, list[Any]] = {}
    for point in records(market.energy_only_offers):
        curves.setdefault(point.offer, []).append(point)
    for name, points in curves.items():
        rows += [("energy_only_offers", name, reason) for reason in _energy_only_faults(points, rules)]
    return pd.DataFrame(rows, columns=["table", "offer", "reason"])


def rejected_service_offers(market: ServiceMarket, rules: Rules) -> Iterator[tuple[str, str]]:
    """Each rejected offer's name, with a rule that it breaks."""
    offers, resources = (records(market.service_offers), {row.resource: row for row in records(market.resources)})
    clashing = _behind_one_breaker(offers, resources)
    for offer in offers:
        faults = [
            *_missing_terms(offer, "qse"),
            *_timing_faults(offer, market.settings.deadline or market.settings.award_time, rules),
            *_size_and_price_faults(offer, _rules_for_its_hours(offer, rules)),
            *_block_faults(offer, resources.get(offer.resource), rules),
        ]
        if offer.offer in clashing:
            faults.append("a load may not offer as controllable and on a relay behind one breaker at once")
        yield from ((offer.offer, f"{fault} ({_SERVICES})") for fault in faults)


def _rules_for_its_hours(offer: Any, rules: Rules) -> Rules:
    """The rules with the lowest SWCAP of the days that the offer covers (4.4.11)."""
    by_day = [rules_on(hour and hour.date(), rules) for hour in (offer.first_hour, offer.last_hour)]
    return min(by_day, key=lambda dated: dated.swcap)


def _missing_terms(offer: Any, *names: str) -> list[str]:
    missing = [name for name in (*names, "first_hour", "last_hour", "expires") if getattr(offer, name) is None]
    faults = [f"it gives no {' or '.join(missing)}"] if missing else []
    if offer.first_hour and offer.last_hour and offer.last_hour < offer.first_hour:
        faults.append("its last hour is before its first")
    if offer.submitted and offer.expires and offer.expires <= offer.submitted:
        faults.append("it had expired when it arrived")
    return faults


def _timing_faults(offer: Any, supplemental_deadline: datetime | None, rules: Rules) -> list[str]:
    """A day-ahead offer must arrive before 10:00 on the day before; a supplemental one before its market's deadline."""
    market = getattr(offer, "market", None) or ("supplemental" if supplemental_deadline else "day_ahead")
    if offer.submitted is None or offer.first_hour is None:
        return []
    if market == "day_ahead":
        deadline = datetime.combine(offer.first_hour.date() - timedelta(days=1), rules.day_ahead_deadline, CENTRAL)
    else:
        deadline = supplemental_deadline or offer.first_hour
    if offer.submitted.timestamp() < deadline.timestamp():
        return []
    times = [f"{time.astimezone(CENTRAL):%Y-%m-%d %H:%M}" for time in (offer.submitted, deadline)]
    return [f"it arrived at {times[0]}, not before the {market.replace('_', '-')} deadline of {times[1]}"]


def _size_and_price_faults(offer: Any, rules: Rules) -> Iterator[str]:
    if offer.mw < rules.min_service_mw:
        yield f"{offer.mw:g} MW is under the minimum of {rules.min_service_mw:g} MW"
    if offer.price < rules.service_price_floor:
        yield f"{dollars(offer.price)} is below the floor of {dollars(rules.service_price_floor)}"
    if offer.price > rules.swcap:
        yield f"{dollars(offer.price)} is above SWCAP of {dollars(rules.swcap)}"


def _block_faults(offer: Any, resource: Any, rules: Rules) -> Iterator[str]:
    """Who may offer each kind of block. Without a resources table, only the offer itself is checked."""
    if offer.block == "fixed_quantity":
        if offer.mw > rules.max_fixed_quantity_mw:
            yield f"a fixed quantity block of {offer.mw:g} MW is over the limit of {rules.max_fixed_quantity_mw:g} MW"
        if resource and resource.kind != "load":
            yield "only a load may offer a fixed quantity block"
    if offer.block == "fixed_time":
        if offer.service != "non_spin":
            yield "a fixed quantity and time block may offer only Non-Spin"
        if resource and (resource.kind == "load" or resource.on_line):
            yield "only off-line generation may offer a fixed quantity and time block"


def _behind_one_breaker(offers: list[Any], resources: dict[str, Any]) -> set[str]:
    """Offers that overlap in time with one of the other load type behind the same breaker."""
    by_breaker: dict[str, list[Any]] = {}
    for offer in offers:
        if offer.load_type and offer.first_hour and offer.last_hour:
            breaker = getattr(resources.get(offer.resource), "breaker", None) or offer.resource
            by_breaker.setdefault(breaker, []).append(offer)
    return {
        offer.offer
        for shared in by_breaker.values()
        for offer in shared
        for other in shared
        if offer.load_type != other.load_type
        and offer.first_hour <= other.last_hour
        and other.first_hour <= offer.last_hour
    }


def _energy_only_faults(rows: list[Any], rules: Rules) -> list[str]:
    """An offer's terms may be on any of its rows, but must not differ between them."""
    stated = {
        name: {getattr(row, name) for row in rows} - {None} for name in rows[0]._fields if name not in ("mw", "price")
    }
    offer = rows[0]._replace(**{name: min(values) for name, values in stated.items() if values})
    faults = [f"its rows differ in {name}" for name, values in stated.items() if len(values) > 1]
    faults += [*_missing_terms(offer, "qse", "settlement_point"), *_timing_faults(offer, None, rules)]
    if offer.block != "curve" and len(rows) > 1:
        faults.append(f"a {offer.block} block has one point, not {len(rows)}")
    points = sorted((row.mw, row.price) for row in rows)
    if points[0][0] < 0:
        faults.append(f"it offers {points[0][0]:g} MW, which is below zero")
    broken = broken_offer_rules(points, _rules_for_its_hours(offer, rules))
    curve_faults = [fault.replace("4.4.9.3.1", _ENERGY_ONLY) for fault in broken]
    return [f"{fault} ({_ENERGY_ONLY})" for fault in faults] + curve_faults
