"""What the page asks for, and the address that it leads to."""

import json
from dataclasses import replace

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat

from sced.basics.errors import InputError, Problem, require_known
from sced.explorer.address import Address, as_typed
from sced.explorer.market import Market, Markets
from sced.offers.submitted import broken_offer_rules


class Offer(BaseModel):
    resource: str
    points: list[tuple[FiniteFloat, FiniteFloat]] = Field(min_length=1)
    moved: int | None = None
    """The point that was dragged, which pushes the others along."""


class Gesture(BaseModel):
    """An address, and what to do to it."""

    model_config = ConfigDict(extra="forbid")

    address: str
    view: dict[str, str] = {}
    restore: list[tuple[str, str]] | None = None
    """Edits to take the place of all the address's."""
    edits: dict[str, str | None] = {}
    offer: Offer | None = None
    merge: tuple[str, str] | None = None
    """An owner, and the one that takes over its resources."""


def carried_out(gesture: Gesture, markets: Markets) -> Market:
    address = markets.shelf.completed(Address.of(gesture.address).viewing(gesture.view))
    if gesture.restore is not None:
        address = replace(address, edits=tuple(dict(gesture.restore).items()))
    edits = dict(gesture.edits)
    if gesture.offer:
        edits |= _offer_edits(markets.at(address), gesture.offer)
    if gesture.merge:
        edits |= _merger_edits(markets.at(address), *gesture.merge)
    keys = [key for key, text in edits.items() if text is not None]
    try:
        market = markets.at(address.with_edits(edits))
    except InputError as error:
        raise InputError(*(_blamed(problem, keys) for problem in error.problems)) from None
    _require_offers_accepted(market, keys)
    return market


def _blamed(problem: Problem, keys: list[str]) -> Problem:
    """The case's files were good until this edit, so their rows are not at fault."""
    return Problem(problem.message, problem.remedy, keys[0]) if keys and problem.row is not None else problem


def _offer_edits(market: Market, offer: Offer) -> dict[str, str | None]:
    """The points are those on the page, which already hold any markup."""
    run, points = market.now.settled.run, offer.points
    units = {unit.resource: unit for unit in run.fleet.resources}
    require_known(offer.resource, units, "resource")
    if offer.moved is not None and offer.moved in range(len(points)):
        moved_mw, moved_price = points[offer.moved]
        limits = [min if at < offer.moved else max for at in range(len(points))]
        points = [
            (limit(mw, moved_mw), limit(price, moved_price)) for limit, (mw, price) in zip(limits, points, strict=True)
        ]
    unit = units[offer.resource]
    if broken := broken_offer_rules(points, run.rules, unit.offer_floor, unit.offer_cap):
        raise InputError(Problem(f"this offer would be rejected: {'; '.join(broken)}", "Change the offer."))
    text = json.dumps([[int(x) if x.is_integer() else x for x in point] for point in points], separators=(",", ":"))
    return {f"offers.{offer.resource}.markup": None, f"offers.{offer.resource}.points": text}


def _merger_edits(market: Market, owner: str, buyer: str) -> dict[str, str | None]:
    resources = market.now.settled.run.fleet.resources
    for name in (owner, buyer):
        require_known(name, dict.fromkeys(unit.controller for unit in resources), "owner")
    if owner == buyer:
        raise InputError(Problem("an owner cannot merge with itself", "Pick two owners."))
    return {f"resources.{unit.resource}.owner": as_typed(buyer) for unit in resources if unit.controller == owner}


def _require_offers_accepted(market: Market, keys: list[str]) -> None:
    """A run goes on without an offer that it rejects. Whoever has just made that offer wants to be stopped."""
    for notice in market.now.notices:
        own = {f"offers.{notice.subject}.points", f"offers.{notice.subject}.markup"}.intersection(keys)
        if own and notice.kind == "rejected":
            raise InputError(Problem(notice.message, "Change the offer.", own.pop()))
