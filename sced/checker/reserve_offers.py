"""The reserve offers of one run: those in force and valid, their proxies, and who may sell what (6.5.7.3(5))."""

from collections import defaultdict
from dataclasses import dataclass
from math import inf
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats, Ints, Mask
from sced.checker.clock import Moment
from sced.checker.fleet import Unit, records
from sced.checker.limits import is_dispatched
from sced.checker.reserve_demand import Wanted
from sced.model.case import Case
from sced.model.rules import Rules
from sced.model.services import CAPABILITIES, PRODUCTS, SERVICES, service_of

SERVICE_OF_PRODUCT = np.array([SERVICES.index(service_of(product)) for product in PRODUCTS])  # type: ignore[arg-type]

_STATE = attrgetter("status", "category", *CAPABILITIES)
"""All that a resource's blocks depend on, of its own cells."""


class Block(NamedTuple):
    product: str
    mw: float
    price: float
    link: str | None = None
    proxy: bool = False


@dataclass(frozen=True)
class Blocks:
    """Arrays have an entry for each block that may be awarded. Products are numbered in the order of `PRODUCTS`."""

    resource: Ints
    product: Ints
    mw: Floats
    price: Floats
    proxy: Mask
    link: Ints
    """Its place in `links_mw`."""
    links_mw: Floats
    """The MW that each link's blocks share. The first is infinite, and is for blocks with no link."""
    rejected: set[str]
    """The resources with an offer that breaks a rule."""

    @property
    def service(self) -> Ints:
        return SERVICE_OF_PRODUCT[self.product]

    @property
    def award(self) -> Ints:
        """A number for each pair of a resource and a product."""
        return self.resource * len(PRODUCTS) + self.product


class ReserveBook:
    def __init__(self, case: Case, rules: Rules) -> None:
        self._rules, table = rules, case.reserve_offers
        self._start, self._end = (
            (table[name] - pd.Timestamp(0, tz="UTC")).dt.total_seconds().fillna(blank).to_numpy()
            for name, blank in (("start", -inf), ("end", inf))
        )
        self._rows = records(table[["resource", "service", "mw", "price", "link"]])
        self._last: tuple[tuple, Blocks] | None = None

    def blocks(self, moment: Moment, sellers: dict[int, Unit], wanted: Wanted, swcap: float) -> Blocks:
        """`sellers` are resources, by their place in the case. Worked out again only after a change."""
        seconds = 0.0 if pd.isna(moment.time) else moment.time.timestamp()
        in_force = np.flatnonzero((self._start <= seconds) & (seconds < self._end)).tolist() if wanted.plan_mw else []
        states = [(at, _STATE(unit)) for at, unit in sellers.items()] if wanted.plan_mw else []
        if self._last is None or self._last[0] != (in_force, states, wanted, swcap):
            self._last = (in_force, states, wanted, swcap), self._blocks(in_force, sellers, wanted, swcap)
        return self._last[1]

    def _blocks(self, in_force: list[int], sellers: dict[int, Unit], wanted: Wanted, swcap: float) -> Blocks:
        valid, rejected = self._valid(in_force, swcap)
        floors, rows, links_mw = _proxy_floors(wanted, self._rules), [], [inf]
        for at, unit in sellers.items() if wanted.plan_mw else ():
            own = valid.get(unit.resource, [])
            links: dict[str | None, int] = {}
            for link in dict.fromkeys(block.link for block in own if block.link):
                links[link] = len(links_mw)
                links_mw.append(max(block.mw for block in own if block.link == link))
            allowed = [product for product in _may_sell(unit, self._rules) if service_of(product) in wanted.plan_mw]
            rows += [
                (at, PRODUCTS.index(block.product), block.mw, block.price, block.proxy, links.get(block.link, 0))
                for block in (*own, *_proxies(unit, own, floors, self._rules))
                if block.product in allowed and capability_mw(unit, block.product) > 0
            ]
        resource, product, mw, price, proxy, link = np.array(rows, float).reshape(-1, 6).T
        return Blocks(
            resource=resource.astype(int),
            product=product.astype(int),
            mw=mw,
            price=price,
            proxy=proxy.astype(bool),
            link=link.astype(int),
            links_mw=np.array(links_mw),
            rejected=rejected,
        )

    def _valid(self, in_force: list[int], swcap: float) -> tuple[dict[str, list[Block]], set[str]]:
        """Each resource's valid blocks, and the resources with a rejected one."""
        rules, valid, rejected = self._rules, defaultdict(list), set()
        for place in in_force:
            resource, block = self._rows[place][0], Block(*self._rows[place][1:])
            large_enough = block.mw >= rules.min_service_mw * rules.reserve_scale - 1e-12
            if not rules.enforce_offer_limits or (large_enough and rules.service_price_floor <= block.price <= swcap):
                valid[resource].append(block)
            else:
                rejected.add(resource)
        return valid, rejected


def capability_mw(unit: Unit, product: str) -> float:
    """A blank sets no limit beyond what the resource offers."""
    given_mw = getattr(unit, f"{product}_capability_mw")
    return inf if given_mw is None else given_mw


def _may_sell(unit: Unit, rules: Rules) -> tuple[str, ...]:
    load = unit.category == "load"
    if unit.status == "OFFQS":
        return "ecrs", "non_spin"
    if is_dispatched(unit, rules):
        return tuple(product for product in PRODUCTS if not (load and product == "reg_down"))
    if unit.status in ("OFF", "OFFNS") and not load:
        return ("non_spin",)
    return ("rrs", "rrs_ffr", "rrs_ufr", "ecrs") if unit.status == "ONSC" and not load else ()


def _proxy_floors(wanted: Wanted, rules: Rules) -> dict[str, float]:
    plan_mw = np.array([wanted.plan_mw.get(service, 0.0) for service in SERVICES])
    worth = wanted.worth(rules.reserve_proxy_plan_share * plan_mw)
    floors = (np.minimum(worth, rules.reserve_proxy_floor_limit) - rules.proxy_step_price).clip(0)
    return dict(zip(SERVICES, floors.tolist(), strict=True))


def _proxies(unit: Unit, own: list[Block], floors: dict[str, float], rules: Rules) -> list[Block]:
    """All of each capability, at no less than the resource's highest price for the service."""
    if unit.status in ("OFF", "OFFNS"):
        return []
    committed = unit.status == "ONRUC"
    prices = dict.fromkeys(floors, rules.ruc_reserve_floor) if committed else dict(floors)
    for block in own:
        prices[service_of(block.product)] = max(prices[service_of(block.product)], block.price)
    if not committed:
        for service, slower in (("ecrs", "non_spin"), ("reg_up", "ecrs"), ("rrs", "ecrs")):
            prices[service] = max(prices[service], prices[slower])
    return [
        Block(product, capability_mw(unit, product), prices[service_of(product)], proxy=True)
        for product in PRODUCTS
        if capability_mw(unit, product) < inf
    ]
