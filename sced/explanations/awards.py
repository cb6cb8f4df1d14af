"""One resource's reserves: what holds each award, and what its awards do to its base point."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats, Ints
from sced.basics.money import dollars, number
from sced.dispatch.consecutive import Run
from sced.model.services import PRODUCTS
from sced.solver.reserves import SYSTEM

_SAME_PRICE = 1e-4
_SAME_MW = 1e-5
_LIMITS = {
    "reg_up_ramp": "its HDL",
    "reg_down_ramp": "its LDL",
    "headroom": "its HSL",
    "footroom": "its LSL",
    "load_consumption": "its consumption above its low limit",
    "stored_energy": "its state of charge",
    "stored_energy_charging": "its state of charge",
    "room_to_charge": "its room to charge",
    "capability": "its capability",
    "link": "the MW that its linked offers share",
    "fast_rrs": "the system's limit on FFR and UFR",
    "ffr": "the system's limit on FFR",
    "load_ecrs": "the system's limit on ECRS from loads",
    "load_non_spin": "the system's limit on Non-Spin from loads",
}
_IN_MWH = ("stored_energy", "stored_energy_charging", "room_to_charge")
_LOWER_LIMITS = ("reg_down_ramp", "footroom")


class _Limit(NamedTuple):
    """base_point x the base point + weights x the resource's awards <= high_mw, with nothing to spare."""

    name: str
    base_point: float
    weights: Floats
    high_mw: float


class Seller:
    """Arrays are by the resource's own reserve offers, in order of product and price."""

    def __init__(self, run: Run, at: int) -> None:
        market, final = run.fleet.reserves, run.steps.final
        assert market is not None
        assert market.reserves is not None
        own = np.flatnonzero(market.offers.resource == at)
        self._offers, self._award_mw, self._output_mw = (
            market.offers.take(own),
            final.award_mw[own],
            final.output_mw[at],
        )
        self._mcpc, self._paid = final.mcpc[market.reserves.service[own]], run.mcpc[market.reserves.service[own]]
        self._taken, self._open = self._award_mw > _SAME_MW, self._award_mw < self._offers.mw - _SAME_MW
        self._reached = []
        for limits in market.reserves.limits:
            used_mw = limits.base_point * self._output_mw + limits.weights @ final.award_mw
            for row in np.flatnonzero(np.isin(limits.resource, [at, SYSTEM]) & (used_mw > limits.high_mw - _SAME_MW)):
                weights = limits.weights[[row]].toarray()[0, own]
                self._reached.append(_Limit(limits.name, limits.base_point[row], weights, limits.high_mw[row]))

    @staticmethod
    def of(run: Run, at: int) -> "Seller | None":
        """None for a resource with nothing on offer that the run buys."""
        market = run.fleet.reserves
        return Seller(run, at) if market and market.reserves and (market.offers.resource == at).any() else None

    def awards(self) -> pd.DataFrame:
        products = self._offers.product
        return awards_table([self._award(np.flatnonzero(products == product)) for product in np.unique(products)])

    def _award(self, offers: Ints) -> tuple:
        """Priced at the dearest offer taken, or the cheapest if none is."""
        taken = offers[self._taken[offers]]
        price = self._offers.price[taken[-1] if len(taken) else offers[0]]
        product = PRODUCTS[self._offers.product[offers[0]]]
        return product, self._award_mw[offers].sum(), price, self._paid[offers[0]], self._held_by(offers)

    def _held_by(self, offers: Ints) -> str:
        """Why there is no more of one product."""
        left, price, mcpc = offers[self._open[offers]], self._offers.price, self._mcpc[offers[0]]
        if not len(left):
            return "all that it offers"
        worth_taking = left[price[left] <= mcpc + _SAME_PRICE]
        if not len(worth_taking):
            return f"its next MW asks {dollars(price[left[0]])}"
        limits = [_LIMITS[limit.name] for limit in self._reached if limit.weights[worth_taking].any()]
        if limits and price[left[0]] < mcpc - _SAME_PRICE:
            return " and ".join(dict.fromkeys(limits))
        return "its offer equals the MCPC" + " before the cap" * bool(mcpc > self._paid[offers[0]])

    def limits_on_base_point(self, direction: int) -> list[str]:
        """The limits that its awards have used up, on the side that the base point would move to."""
        return [
            self._limit_text(limit)
            for limit in self._reached
            if limit.base_point * direction > 0 and limit.weights[self._taken].any()
        ]

    def _limit_text(self, limit: _Limit) -> str:
        def term(weight: float, name: str, mw: float) -> str:
            factor = f"{abs(weight):.4g} x " * bool(abs(weight) != 1)
            return f"{'-' if weight < 0 else '+'} {factor}{name} {number(mw)}"

        sign = -1 if limit.name in _LOWER_LIMITS else 1
        terms = [term(sign * limit.base_point, "base point", self._output_mw)]
        held = self._taken & (limit.weights != 0)
        for product in np.unique(self._offers.product[held]):
            own = held & (self._offers.product == product)
            terms.append(term(sign * limit.weights[own][0], PRODUCTS[product], self._award_mw[own].sum()))
        total = f"{number(sign * limit.high_mw)} {'MWh' if limit.name in _IN_MWH else 'MW'}"
        return f"{_LIMITS[limit.name]} ({' '.join(terms).removeprefix('+ ')} = {total})"

    def cheapest_way(self, direction: int) -> tuple[float, dict[str, float]]:
        """What its awards would earn less if its base point moved 1 MW, and how each product's award would change.

        This is the resource's own best choice at the run's prices, so it does not depend on the prices of its limits.
        """
        from scipy.optimize import linprog

        margin, weights = self._mcpc - self._offers.price, np.array([limit.weights for limit in self._reached])
        # The variables are each award's rise, then its fall. A slight cost on both keeps needless trades out.
        found = linprog(
            np.append(-margin, margin) + _SAME_PRICE / 10,
            np.hstack([weights, -weights]),
            [-direction * limit.base_point for limit in self._reached],
            bounds=[(0, 1e4 * free) for free in np.append(self._open, self._taken)],
        )
        if not found.success:
            return np.nan, {}
        change_mw = np.subtract(*np.split(found.x, 2))
        by_product = np.bincount(self._offers.product, change_mw, len(PRODUCTS))
        return float(-margin @ change_mw), {PRODUCTS[at]: by_product[at] for at in np.flatnonzero(by_product.round(4))}


def system_limit_sentences(run: Run, service: int) -> list[str]:
    """One for each system limit that keeps out offers cheaper than the MCPC of the run's service at this position."""
    market, final = run.fleet.reserves, run.steps.final
    assert market is not None
    assert market.reserves is not None
    cheaper = (market.reserves.service == service) & (market.offers.price < final.mcpc[service] - _SAME_PRICE)
    left = cheaper & (final.award_mw < market.offers.mw - _SAME_MW)
    return [
        f"Cheaper offers are left, because {_LIMITS[limits.name]}, {number(limits.high_mw[row])} MW, is reached (3.16)."
        for limits in market.reserves.limits
        for row in np.flatnonzero(limits.resource == SYSTEM)
        if (weights := limits.weights[[row]].toarray()[0])[left].any()
        and weights @ final.award_mw > limits.high_mw[row] - _SAME_MW
    ]


def awards_table(rows: list[tuple]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["service", "award_mw", "offer_price", "mcpc", "held_by"])
    return table.astype(dict.fromkeys(["award_mw", "offer_price", "mcpc"], float))
