"""One run's reserve market, put together for the solver."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats, Mask
from sced.basics.errors import InputError, Notice
from sced.model.case import Case
from sced.model.resource import Resource
from sced.model.rules import Rules
from sced.model.services import SERVICES
from sced.reserves import limits, notices
from sced.reserves.limits import Ranges
from sced.reserves.offers import SERVICE_OF_PRODUCT, Offers, SubmittedOffers, proxy_offers
from sced.reserves.plans import Demand, Plans
from sced.reserves.sellers import Sellers, qualification
from sced.reserves.storage import Storage
from sced.solver.reserves import AwardLimits, Reserves
from sced.tables.cell_faults import cell_problem


class ReserveMarket(NamedTuple):
    """The solver's services are those of `demand.curves`, and its offers are `offers`."""

    demand: Demand
    offers: Offers
    reserves: Reserves | None
    """None where nothing is to be bought."""
    notices: list[Notice]

    def without(self, resources: Mask) -> ReserveMarket:
        """The same market, with nothing on offer from these resources."""
        mw = np.where(resources[self.offers.resource], 0.0, self.offers.mw)
        return self._replace(reserves=self.reserves and self.reserves._replace(mw=mw))

    def bought_mw(self, award_mw: Floats) -> Floats:
        """The awards of each service that has a curve."""
        by_service = np.bincount(SERVICE_OF_PRODUCT[self.offers.product], award_mw, len(SERVICES))
        return by_service[[SERVICES.index(service) for service in self.demand.curves]].astype(float)


class _Book(NamedTuple):
    """The part of a market that does not depend on dispatch limits or charge."""

    offers: Offers
    reserves: Reserves
    notices: list[Notice]


class ReserveMarkets:
    """Builds the offers again only when the plan, the offers in force or a resource's qualification has changed."""

    def __init__(self, case: Case, strict: bool) -> None:
        self._case, self._strict = case, strict
        self._plans, self._submitted = Plans(case), SubmittedOffers(case)
        self._last: tuple[Demand, tuple, _Book] | None = None
        self._last_limits: dict[str, AwardLimits] = {}

    def at(
        self, time: pd.Timestamp | None, resources: Sequence[Resource], ranges: Ranges, storage: Storage, rules: Rules
    ) -> ReserveMarket:
        demand = self._plans.at(time, rules)
        inputs = (self._submitted.in_force(time).tobytes(), list(map(qualification, resources)))
        if self._last is None or self._last[0] is not demand or self._last[1] != inputs:
            self._last, self._last_limits = (demand, inputs, self._book(time, resources, demand, rules)), {}
        offers, reserves, book_notices = self._last[2]
        if not demand.curves:
            return ReserveMarket(demand, offers, None, demand.notices)
        rows = [*map(self._with_last_weights, resource_limits(offers, ranges, storage, rules)), *reserves.limits]
        reserves = reserves._replace(limits=[limit for limit in rows if len(limit.resource)])
        found = notices.idle_loads(resources, ranges) + notices.too_small_for_scale(demand, reserves, ranges, rules)
        return ReserveMarket(demand, offers, reserves, demand.notices + book_notices + found)

    def _with_last_weights(self, limit: AwardLimits) -> AwardLimits:
        """Runs with the same rows share one matrix, so that a long result does not hold a copy for each."""
        last = self._last_limits.get(limit.name)
        if last is not None and np.array_equal(last.resource, limit.resource):
            limit = limit._replace(resource=last.resource, weights=last.weights)
        self._last_limits[limit.name] = limit
        return limit

    def _book(self, time: pd.Timestamp | None, resources: Sequence[Resource], demand: Demand, rules: Rules) -> _Book:
        sellers = Sellers.of(resources)
        submitted, rejections = self._valid_offers(time, resources, rules)
        offers = submitted.joined(proxy_offers(submitted, sellers, demand, rules))
        bought = np.array([service in demand.curves for service in SERVICES])
        wanted = bought[SERVICE_OF_PRODUCT[offers.product]]
        offers = offers.take(sellers.qualified[offers.resource, offers.product] & wanted & (offers.mw > 0))
        reserves = Reserves(
            resource=offers.resource,
            service=(bought.cumsum() - 1)[SERVICE_OF_PRODUCT[offers.product]],
            mw=offers.mw,
            price=offers.price,
            demand=demand.curve_set,
            limits=[
                limits.capabilities(offers, sellers),
                limits.links(offers, submitted),
                *limits.system_limits(offers, sellers, demand.plan_mw, rules),
            ],
        )
        return _Book(offers, reserves, rejections + notices.unusable_offers(submitted, resources, sellers, demand))

    def _valid_offers(
        self, time: pd.Timestamp | None, resources: Sequence[Resource], rules: Rules
    ) -> tuple[Offers, list[Notice]]:
        """Those in force that break no rule. The others are rejected, not clipped."""
        offers, in_force = self._submitted.offers, self._submitted.in_force(time)
        broken = self._submitted.broken_rules(rules)
        rejected = np.isin(in_force, list(broken))
        found = {
            at: Notice("rejected", resources[offers.resource[at]].resource, broken[at]) for at in in_force[rejected]
        }
        if found and self._strict:
            table = self._case.reserve_offers
            raise InputError(
                *(cell_problem(table, table.index[at], "price", str(found[at]), "Correct the offer.") for at in found)
            )
        return offers.take(in_force[~rejected]), list(found.values())


def resource_limits(offers: Offers, ranges: Ranges, storage: Storage, rules: Rules) -> list[AwardLimits]:
    """The limits that tie a resource's awards to its base point."""
    return [
        limits.reg_up_ramp(offers, ranges, rules),
        limits.reg_down_ramp(offers, ranges, rules),
        limits.headroom(offers, ranges),
        limits.footroom(offers, ranges),
        limits.load_consumption(offers, ranges),
        *limits.stored_energy(offers, ranges, storage, rules),
        limits.room_to_charge(offers, ranges, storage, rules),
    ]
