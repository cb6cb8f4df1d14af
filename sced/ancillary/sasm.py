"""The Supplemental Ancillary Services Market (Protocols 6.4.9.2.2)."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from sced.ancillary.auction import ROUNDING_MW, UP_SERVICES, Auction, Key, auction_of
from sced.ancillary.price_cap import band_caps, band_reached
from sced.ancillary.reg_down import clear_reg_down
from sced.basics.errors import Notice
from sced.model.rules import Rules
from sced.model.service_market import ServiceMarket


@dataclass(frozen=True)
class SasmResult:
    """docs/ancillary.md describes the tables."""

    prices: pd.DataFrame
    awards: pd.DataFrame
    underpaid: pd.DataFrame
    rejected: pd.DataFrame
    rules: Rules
    notices: list[Notice]

    @property
    def offer_cost(self) -> float:
        """What the awards cost at their offer prices, $."""
        return float(self.awards.mw @ self.awards.offer_price)

    @property
    def payment(self) -> float:
        """What they are paid at the clearing prices, $."""
        return float(self.awards.mw @ self.awards.mcpc)


def clear_sasm(market: ServiceMarket, rules: Rules) -> SasmResult:
    from sced.ancillary.up_services import clear_up_services

    auction = auction_of(market, rules)
    awards_mw, mcpc = clear_up_services(auction, rules)
    bought_mw = _bought_mw(auction, awards_mw)
    shares = [_share_met(auction, hour, bought_mw) for hour in range(len(auction.hours))]
    caps = {
        key: band_caps(row.day_ahead_price, rules)[band_reached(shares[key[0]], rules)]
        for key, row in auction.requirements.items()
    }
    mcpc |= clear_reg_down(auction, awards_mw, caps)
    bought_mw = _bought_mw(auction, awards_mw)

    prices = pd.DataFrame(
        {
            "hour": auction.hours[key[0]],
            "service": key[1],
            "need_mw": auction.need_mw(*key),
            "bought_mw": bought_mw[key],
            "short_mw": round(max(auction.need_mw(*key) - bought_mw[key], 0.0), 6),
            "share_met_percent": 100 * shares[key[0]],
            "cap": caps[key],
            "mcpc": mcpc.get(key, 0.0),
        }
        for key in sorted(auction.requirements)
    )
    awards = _awards(market, auction, awards_mw, mcpc)
    rejected = pd.DataFrame(auction.rejected, columns=["offer", "reason"])
    return SasmResult(
        prices=prices,
        awards=awards,
        underpaid=_underpaid(awards),
        rejected=rejected,
        rules=rules,
        notices=market.notices,
    )


def _awards(
    market: ServiceMarket, auction: Auction, awards_mw: dict[int, float], mcpc: dict[Key, float]
) -> pd.DataFrame:
    """A row for each accepted offer in each of its hours."""
    kinds = dict(zip(market.resources.resource, market.resources.kind, strict=True))
    rows = []
    for at, mw in awards_mw.items():
        offer, hours = auction.lots[at]
        terms = (offer.resource, offer.service, mw, kinds[offer.resource], offer.offer, offer.block, offer.price)
        if mw > ROUNDING_MW:
            rows += [(auction.hours[hour], *terms, mcpc.get((hour, offer.service), 0.0)) for hour in hours]
    columns = ["hour", "resource", "service", "mw", "kind", "offer", "block", "offer_price", "mcpc"]
    types = {"hour": market.requirements.hour.dtype, "mw": float, "offer_price": float, "mcpc": float}
    return (
        pd.DataFrame(rows, columns=columns).astype(types).sort_values(["hour", "service", "offer"], ignore_index=True)
    )


def _bought_mw(auction: Auction, awards_mw: dict[int, float]) -> dict[Key, float]:
    bought_mw: dict[Key, float] = defaultdict(float)
    for at, mw in awards_mw.items():
        for hour in auction.lots[at].hours:
            bought_mw[hour, auction.lots[at].offer.service] += mw
    return bought_mw


def _share_met(auction: Auction, hour: int, bought_mw: dict[Key, float]) -> float:
    short_mw = sum(max(auction.need_mw(hour, service) - bought_mw[hour, service], 0) for service in UP_SERVICES)
    return 1 - short_mw / auction.total_up_mw(hour) if short_mw else 1.0


def _underpaid(awards: pd.DataFrame) -> pd.DataFrame:
    """Accepted offers that are paid less than they asked. Each hour of a fixed quantity block stands alone."""
    lots = awards.assign(
        shortfall=awards.mw * (awards.offer_price - awards.mcpc),
        lot=awards.hour.where(awards.block == "fixed_quantity"),
    )
    totals = lots.groupby(["offer", "resource", "service", "block", "lot"], dropna=False, as_index=False).agg(
        first_hour=("hour", "min"),
        last_hour=("hour", "max"),
        mw=("mw", "first"),
        offer_price=("offer_price", "first"),
        payment_shortfall=("shortfall", "sum"),
    )
    return totals[totals.payment_shortfall > 0.005].drop(columns="lot").reset_index(drop=True)
