"""The rows of the reserve tables for one run, as columns by name. docs/results.md describes them."""

from typing import Any

import numpy as np

from sced.model.services import PRODUCTS
from sced.reserves.offers import Offers
from sced.simulation.timeline import SettledRun

_ROUNDING_MW = 1e-7
_NO_OFFERS = Offers._make(np.zeros(0, kind) for kind in (np.intp, np.intp, float, float, np.intp, bool))


def reserve_awards(settled: SettledRun) -> dict[str, Any]:
    """A row for each resource and product with an award, described by the dearest offer taken."""
    market, award_mw = settled.run.fleet.reserves, settled.run.steps.final.award_mw
    offers = market.offers if market else _NO_OFFERS
    _, group = np.unique(offers.resource * len(PRODUCTS) + offers.product, return_inverse=True)
    # Offers are in order of price, with a proxy offer after the submitted ones, whose top price it may share.
    taken = np.flatnonzero(award_mw > _ROUNDING_MW)
    last = taken[np.diff(group[taken], append=-1) != 0]
    dearest, total_mw = offers.take(last), np.bincount(group, award_mw)[group[last]].astype(float)
    submitted_mw = np.bincount(group, offers.mw * ~offers.proxy)[group[last]]
    as_submitted = (total_mw <= submitted_mw + _ROUNDING_MW) & (offers.price[last - 1] == dearest.price)
    return {
        "resource": dearest.resource,
        "service": [PRODUCTS[product] for product in dearest.product.tolist()],
        "award_mw": total_mw,
        "offer_price": dearest.price,
        "proxy": dearest.proxy & ~as_submitted,
    }


def reserve_prices(settled: SettledRun) -> dict[str, Any]:
    run, market = settled.run, settled.run.fleet.reserves
    services = list(market.demand.curves) if market else []
    return {
        "service": services,
        "plan_mw": np.array([market.demand.plan_mw[service] for service in services] if market else []),
        "awarded_mw": run.awarded_mw,
        "mcpc": run.mcpc,
        "uncapped_mcpc": run.steps.final.mcpc,
        "reference_mcpc": run.steps.reference.mcpc,
        "deployment_adder": settled.adders.mcpc,
    }


def reserve_payment(settled: SettledRun) -> float:
    """Each award is paid its service's MCPC with its adder, $/h."""
    return float(settled.mcpc @ settled.run.awarded_mw)
