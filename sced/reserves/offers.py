"""Reserve offers: those that count, and the proxy offers that are added to them (Protocols 6.5.7.3(5))."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats, Ints, Mask
from sced.basics.money import dollars
from sced.model.case import Case
from sced.model.rules import Rules
from sced.model.services import PRODUCTS, SERVICES, Service, service_of
from sced.reserves.plans import Demand
from sced.reserves.sellers import Sellers

UNLINKED = -1
SERVICE_OF_PRODUCT = np.array([SERVICES.index(service_of(product)) for product in PRODUCTS])


class Offers(NamedTuple):
    """Arrays by offer. `resource` and `product` are positions; `link` numbers each resource's links apart."""

    resource: Ints
    product: Ints
    mw: Floats
    price: Floats
    link: Ints
    proxy: Mask

    def take(self, which: Ints | Mask) -> Offers:
        return Offers._make(column[which] for column in self)

    def joined(self, other: Offers) -> Offers:
        """Both, by resource, product and price, whatever order the rows came in."""
        both = Offers._make(map(np.append, self, other))
        return both.take(np.lexsort((both.link, both.mw, both.proxy, both.price, both.product, both.resource)))


class SubmittedOffers:
    """All of a case's reserve offers, in the order of its table."""

    def __init__(self, case: Case) -> None:
        table = case.reserve_offers
        link = table.groupby(["resource", "link"]).ngroup().fillna(UNLINKED)
        self.offers = Offers(
            resource=pd.Index(case.resources.resource).get_indexer(table.resource),
            product=pd.Index(PRODUCTS).get_indexer(table.service),
            mw=table.mw.to_numpy(),
            price=table.price.to_numpy(),
            link=link.to_numpy(np.intp),
            proxy=np.zeros(len(table), bool),
        )
        self._start, self._end = _seconds(table.start, -np.inf), _seconds(table.end, np.inf)

    def in_force(self, time: pd.Timestamp | None) -> Ints:
        """From its start up to, but not including, its end. Offers that overlap add up."""
        seconds = time.timestamp() if time else 0.0
        return np.flatnonzero((self._start <= seconds) & (seconds < self._end))

    def broken_rules(self, rules: Rules) -> dict[int, str]:
        """By position, why each offer that breaks a rule is rejected (4.4.7.2.1)."""
        mw, price, least_mw = self.offers.mw, self.offers.price, rules.min_service_mw * rules.reserve_scale
        tests = [
            (price > rules.swcap, f"its price is above SWCAP of {dollars(rules.swcap)} (4.4.11)"),
            (price < rules.service_price_floor, f"its price is below {dollars(rules.service_price_floor)} (4.4.7.2.1)"),
            (mw < least_mw - 1e-12, f"it is under the minimum of {least_mw:g} MW (4.4.7.2.1)"),
        ]
        return {
            at: f"{PRODUCTS[self.offers.product[at]]} offer of {mw[at]:g} MW at {dollars(price[at])} rejected: {reason}"
            for broken, reason in (tests if rules.enforce_offer_limits else [])
            for at in np.flatnonzero(broken).tolist()
        }


def _seconds(times: pd.Series, blank: float) -> Floats:
    return (times - pd.Timestamp(0, tz="UTC")).dt.total_seconds().fillna(blank).to_numpy()


def proxy_offers(submitted: Offers, sellers: Sellers, demand: Demand, rules: Rules) -> Offers:
    """All of each capability is offered once more, at the proxy price. An off-line unit gets no such offer."""
    resource, product = np.nonzero((sellers.capability_mw > 0) & ~sellers.off_line[:, None])
    return Offers(
        resource=resource,
        product=product,
        mw=sellers.capability_mw[resource, product],
        price=proxy_prices(submitted, sellers.ruc, demand, rules)[resource, SERVICE_OF_PRODUCT[product]],
        link=np.full(len(resource), UNLINKED),
        proxy=np.ones(len(resource), bool),
    )


def proxy_prices(submitted: Offers, ruc: Mask, demand: Demand, rules: Rules) -> Floats:
    """By resource and service: the floor, its own highest price, and the proxy price of the next slower service."""
    top = np.full((len(ruc), len(SERVICES)), -np.inf)
    np.maximum.at(top, (submitted.resource, SERVICE_OF_PRODUCT[submitted.product]), submitted.price)
    price = {service: top[:, at].clip(proxy_floor(service, demand, rules)) for at, service in enumerate(SERVICES)}
    price["ecrs"] = np.maximum(price["ecrs"], price["non_spin"])
    price["reg_up"] = np.maximum(price["reg_up"], price["ecrs"])
    price["rrs"] = np.maximum(price["rrs"], price["ecrs"])
    return np.where(ruc[:, None], top.clip(rules.ruc_reserve_floor), np.column_stack(list(price.values())))


def proxy_floor(service: Service, demand: Demand, rules: Rules) -> float:
    """A cent under the demand curve at 95% of the plan, or under 2,000; never below the least price of an offer."""
    curve = demand.curves.get(service)
    worth = curve.price_at(rules.reserve_proxy_plan_share * demand.plan_mw[service]) if curve else 0.0
    return max(min(worth, rules.reserve_proxy_floor_limit) - rules.proxy_step_price, rules.service_price_floor)
