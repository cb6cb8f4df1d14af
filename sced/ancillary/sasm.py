"""The Supplemental Ancillary Services Market (Protocols 6.4.9.2.2)."""

from dataclasses import dataclass

import pandas as pd

from sced.ancillary.auction import ROUNDING_MW, UP_SERVICES, Auction, Key, auction_of
from sced.ancillary.price_cap import caps_reached, shares_met
from sced.ancillary.purchase import Purchase
from sced.ancillary.reg_down import clear_reg_down
from sced.ancillary.up_services import clear_up_services
from sced.basics.errors import Notice
from sced.basics.notebook import fields_html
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

    def _repr_html_(self) -> str:
        return fields_html(f"SASM under {self.rules.name}", self)

    @property
    def offer_cost(self) -> float:
        """What the awards cost at their offer prices, $."""
        return float(self.awards.mw @ self.awards.offer_price)

    @property
    def payment(self) -> float:
        """What they are paid at the clearing prices, $."""
        return float(self.awards.mw @ self.awards.mcpc)


def clear_sasm(market: ServiceMarket, rules: Rules) -> SasmResult:
    auction = auction_of(market, rules)
    awards_mw = clear_up_services(auction, rules)
    shares, caps = shares_met(auction, awards_mw), caps_reached(auction, awards_mw, rules)
    awards_mw |= clear_reg_down(auction, awards_mw, caps)
    mcpc = _clearing_prices(auction, awards_mw, caps, rules)
    bought_mw = auction.bought_mw(awards_mw)

    prices = pd.DataFrame(
        {
            "hour": auction.hours[key[0]],
            "service": key[1],
            "need_mw": auction.need_mw(*key),
            "bought_mw": round(bought_mw[key], 7),
            "short_mw": round(max(auction.need_mw(*key) - bought_mw[key], 0.0), 6),
            "share_met_percent": round(100 * shares[key[0]], 7),
            "cap": caps[key],
            "mcpc": mcpc[key],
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


def _clearing_prices(
    auction: Auction, awards_mw: dict[int, float], caps: dict[Key, float], rules: Rules
) -> dict[Key, float]:
    """Each requirement's shadow price with the blocks fixed, within its cap. One that ends short takes its cap."""
    up_awards_mw = {at: mw for at, mw in awards_mw.items() if auction.lots[at].offer.service in UP_SERVICES}
    up, down = Purchase(auction, UP_SERVICES, rules, up_awards_mw), Purchase(auction, ["reg_down"], rules, awards_mw)
    shadow_prices = up.shadow_prices(up.up_cost()) | down.shadow_prices(down.reg_down_cost(caps))
    bought_mw = auction.bought_mw(awards_mw)
    return {
        key: cap if bought_mw[key] < auction.need_mw(*key) - ROUNDING_MW else min(shadow_prices.get(key, 0.0), cap)
        for key, cap in caps.items()
    }


def _awards(
    market: ServiceMarket, auction: Auction, awards_mw: dict[int, float], mcpc: dict[Key, float]
) -> pd.DataFrame:
    """A row for each accepted offer in each of its hours."""
    kinds = dict(zip(market.resources.resource, market.resources.kind, strict=True))
    rows = []
    for at, exact_mw in awards_mw.items():
        (offer, hours), mw = auction.lots[at], round(exact_mw, 7)
        terms = (
            offer.resource,
            offer.service,
            round(mw, 7),
            kinds[offer.resource],
            offer.offer,
            offer.block,
            offer.price,
        )
        if mw > ROUNDING_MW:
            rows += [(auction.hours[hour], *terms, mcpc.get((hour, offer.service), 0.0)) for hour in hours]
    columns = ["hour", "resource", "service", "mw", "kind", "offer", "block", "offer_price", "mcpc"]
    types = {"hour": market.requirements.hour.dtype, "mw": float, "offer_price": float, "mcpc": float}
    return (
        pd.DataFrame(rows, columns=columns).astype(types).sort_values(["hour", "service", "offer"], ignore_index=True)
    )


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
