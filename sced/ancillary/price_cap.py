"""What a SASM pays at most: VOLL, or the caps of NPRR872, a proposal that was tabled and not adopted."""

from collections.abc import Mapping

from sced.ancillary.auction import UP_SERVICES, Auction, Key
from sced.model.rules import Rules

HIGH, MIDDLE, LOW = range(3)


def band_caps(day_ahead_price: float | None, rules: Rules) -> tuple[float, float, float]:
    """A service's cap when a high, a middling and a low share of the requirement is met."""
    if not rules.sasm_cap:
        return rules.voll, rules.voll, rules.voll
    multiple = rules.sasm_cap_multiple * (day_ahead_price or 0.0)
    return (min(multiple, rules.voll), min(max(rules.sasm_cap_middle_minimum, multiple), rules.voll), rules.voll)


def band_widths(rules: Rules) -> tuple[float, float]:
    """The shares of the total requirement that may go short at the first cap and at the second."""
    return 1 - rules.sasm_high_share, rules.sasm_high_share - rules.sasm_low_share


def band_reached(share_met: float, rules: Rules) -> int:
    share_met = round(share_met, 8)
    return HIGH if share_met >= rules.sasm_high_share else MIDDLE if share_met > rules.sasm_low_share else LOW


def shares_met(auction: Auction, awards_mw: Mapping[int, float]) -> list[float]:
    """For each hour, of the total for Reg-Up, RRS and Non-Spin, counting what is already held."""
    bought_mw, shares = auction.bought_mw(awards_mw), []
    for hour in range(len(auction.hours)):
        short_mw = sum(max(auction.need_mw(hour, service) - bought_mw[hour, service], 0) for service in UP_SERVICES)
        shares.append(1 - short_mw / auction.total_up_mw(hour) if short_mw else 1.0)
    return shares


def caps_reached(auction: Auction, awards_mw: Mapping[int, float], rules: Rules) -> dict[Key, float]:
    """Each hour's and service's own cap, in the band that these awards reach."""
    shares = shares_met(auction, awards_mw)
    return {
        key: band_caps(row.day_ahead_price, rules)[band_reached(shares[key[0]], rules)]
        for key, row in auction.requirements.items()
    }
