"""Reg-Up, RRS and Non-Spin, cleared together at least offer cost (Protocols 6.4.9.2.2)."""

from collections import defaultdict
from itertools import chain
from statistics import mean

from sced.ancillary.auction import UP_SERVICES, Auction
from sced.ancillary.price_cap import caps_reached
from sced.ancillary.purchase import Purchase
from sced.model.rules import Rules

# Proving the best of all equal-cost choices among hundreds of blocks takes minutes, against seconds for the least cost.
_MOST_BLOCKS_SEARCHED = 60


def clear_up_services(auction: Auction, rules: Rules) -> dict[int, float]:
    """The MW awarded to each lot.

    Among awards of equal cost, take those that leave Reg-Down cheapest; then offers before shortage, and variable
    offers before blocks; then share pro rata.
    """
    if not any(auction.need_mw(*key) for key in auction.requirements if key[1] in UP_SERVICES):
        return {}
    purchase = Purchase(auction, (*UP_SERVICES, "reg_down") if _bears_on_reg_down(auction) else UP_SERVICES, rules)
    program = purchase.program
    up_lots = {at: lot for at, lot in enumerate(auction.lots) if lot.offer.service in UP_SERVICES}
    blocks = [at for at, lot in up_lots.items() if lot.whole]
    program.choose(blocks, [purchase.up_cost()])
    reg_down_cost = purchase.reg_down_cost(caps_reached(auction, purchase.up_awards_mw(), rules))

    searched = _blocks_to_search_for_ties(auction, program.values)
    program.fix_as_chosen(at for at in blocks if at not in searched)
    if searched:
        block_mw = {at: up_lots[at].offer.mw * len(up_lots[at].hours) for at in blocks}
        fewest_blocks = block_mw | dict.fromkeys(purchase.shortage_mw(), 2.0)
        program.choose(searched, [purchase.up_cost(), reg_down_cost, fewest_blocks])
        program.fix_as_chosen(searched)

    for aim in (purchase.up_cost(), reg_down_cost, purchase.shortage_mw()):
        program.keep_optima(aim)
    program.level(up_lots)
    return purchase.up_awards_mw()


def _blocks_to_search_for_ties(auction: Auction, shares: list[float]) -> list[int]:
    """Every block; or, in a large market, those that could change places with an offer at the same price."""
    blocks = {at: lot for at, lot in enumerate(auction.lots) if lot.whole}
    if len(blocks) <= _MOST_BLOCKS_SEARCHED:
        return list(blocks)
    alike = defaultdict(list)
    for at, (offer, hours) in enumerate(auction.lots):
        for hour in hours if offer.service in UP_SERVICES else ():
            alike[hour, offer.service, offer.price].append(at)
    partly_taken = [lots for lots in alike.values() if len(lots) > 1 and _is_part(mean(shares[at] for at in lots))]
    return sorted(blocks.keys() & chain(*partly_taken))[:_MOST_BLOCKS_SEARCHED]


def _is_part(share: float) -> bool:
    return 0 < round(share, 6) < 1


def _bears_on_reg_down(auction: Auction) -> bool:
    """Whether any capacity is offered both for Reg-Down and for another service."""
    offered = ({auction.lots[at].offer.service for at in members} for members in auction.shared)
    return any("reg_down" in services and len(services) > 1 for services in offered)
