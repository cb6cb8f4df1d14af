"""The Supplemental Ancillary Services Market (Protocols 6.4.9.2.2)."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from sced.ancillary.auction import UP_SERVICES, Auction, auction_of
from sced.ancillary.price_cap import band_caps, band_reached
from sced.model.errors import Notice
from sced.model.rules import Rules
from sced.model.service_market import ServiceMarket

Key = tuple[int, str]
_ROUNDING_MW = 1e-6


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
    mcpc |= _clear_reg_down(auction, awards_mw, caps)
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
    kinds = dict(zip(market.resources.resource, market.resources.kind, strict=True))
    rows = [
        (
            auction.hours[hour],
            *(offer.resource, offer.service, mw, kinds[offer.resource], offer.offer, offer.block),
            offer.price,
            mcpc.get((hour, offer.service), 0.0),
        )
        for at, mw in awards_mw.items()
        for offer, hours in [auction.lots[at]]
        for hour in hours
        if mw > _ROUNDING_MW
    ]
    columns = ["hour", "resource", "service", "mw", "kind", "offer", "block", "offer_price", "mcpc"]
    awards = pd.DataFrame(rows, columns=columns).astype(
        {"hour": prices.hour.dtype} | dict.fromkeys(["mw", "offer_price", "mcpc"], float)
    )
    awards = awards.sort_values(["hour", "service", "offer"], ignore_index=True)
    rejected = pd.DataFrame(auction.rejected, columns=["offer", "reason"])
    return SasmResult(prices, awards, _underpaid(awards), rejected, rules, market.notices)


def _bought_mw(auction: Auction, awards_mw: dict[int, float]) -> dict[Key, float]:
    bought_mw: dict[Key, float] = defaultdict(float)
    for at, mw in awards_mw.items():
        for hour in auction.lots[at].hours:
            bought_mw[hour, auction.lots[at].offer.service] += mw
    return bought_mw


def _share_met(auction: Auction, hour: int, bought_mw: dict[Key, float]) -> float:
    short_mw = sum(max(auction.need_mw(hour, service) - bought_mw[hour, service], 0) for service in UP_SERVICES)
    return 1 - short_mw / auction.total_up_mw(hour) if short_mw else 1.0


def _clear_reg_down(auction: Auction, awards_mw: dict[int, float], caps: dict[Key, float]) -> dict[Key, float]:
    """Take offers in ascending price order, from the capacity that the other services left, into `awards_mw`.

    Returns each hour's price: that of the last variable offer needed, or the cap if the hour is short.
    """
    wanted_mw = {key: auction.need_mw(*key) for key in auction.requirements if key[1] == "reg_down"}
    mcpc = dict.fromkeys(wanted_mw, 0.0)
    groups = defaultdict(list)
    for members in auction.shared:
        for at in members:
            groups[at].append(members)
    offered = [(at, lot) for at, lot in enumerate(auction.lots) if lot.offer.service == "reg_down"]
    for at, lot in sorted(offered, key=lambda pair: pair[1].offer.price):
        keys = [(hour, "reg_down") for hour in lot.hours]
        needing = [key for key in keys if wanted_mw.get(key, 0) > _ROUNDING_MW and lot.offer.price <= caps[key]]
        free_mw = [
            auction.shared[members] - sum(awards_mw.get(other, 0) for other in members) for members in groups[at]
        ]
        wants_mw = [wanted_mw[key] if key in needing else 0.0 for key in keys]
        mw = min(lot.offer.mw, min(wants_mw) if lot.whole else max(wants_mw), *free_mw)
        if mw < (lot.offer.mw - _ROUNDING_MW if lot.whole else _ROUNDING_MW):
            continue
        awards_mw[at] = mw
        for key in wanted_mw.keys() & keys:
            wanted_mw[key] -= mw
        mcpc |= {} if lot.whole else dict.fromkeys(needing, lot.offer.price)
    return mcpc | {key: caps[key] for key, mw in wanted_mw.items() if mw > _ROUNDING_MW}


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
