"""What the user should know about a run's reserves."""

from collections.abc import Sequence

import numpy as np

from sced.basics.errors import Notice
from sced.model.resource import Resource
from sced.model.rules import Rules
from sced.model.services import PRODUCTS, SERVICES
from sced.reserves.limits import Ranges
from sced.reserves.offers import SERVICE_OF_PRODUCT, Offers
from sced.reserves.plans import Demand
from sced.reserves.sellers import Sellers, products_for
from sced.solver.reserves import Reserves

_FAR_TOO_SMALL = 0.25
_LEFT_BY_A_FIXED_FIGURE = ("fast_rrs", "load_non_spin")


def unusable_offers(submitted: Offers, resources: Sequence[Resource], sellers: Sellers, demand: Demand) -> list[Notice]:
    """For valid offers that the resource cannot provide, or of a service that is not bought."""
    offered = np.zeros(sellers.allowed.shape, bool)
    offered[submitted.resource, submitted.product] = True
    notices = []
    for at in np.flatnonzero((offered & ~sellers.qualified).any(axis=1)).tolist():
        resource = resources[at]
        state = f"{'a load with ' if resource.category == 'load' else ''}status {resource.status}"
        for reason, barred in (
            (f"{state} cannot provide it", ~sellers.allowed[at]),
            ("its capability is 0 MW", sellers.allowed[at] & ~sellers.qualified[at]),
        ):
            if products := ", ".join(np.array(PRODUCTS)[offered[at] & barred]):
                notices.append(Notice("ignored", resource.resource, f"its offer of {products} is not used: {reason}"))
    for at in np.unique(SERVICE_OF_PRODUCT[submitted.product]):
        if SERVICES[at] not in demand.curves:
            notices.append(Notice("ignored", SERVICES[at], "it is offered, but the plan has none, so none is bought"))
    return notices


def idle_loads(resources: Sequence[Resource], ranges: Ranges) -> list[Notice]:
    message = "it has no consumption in telemetered_mw, so it can sell no reserves"
    idle = [resources[at] for at in np.flatnonzero(ranges.consumption_mw == 0).tolist()]
    return [Notice("default", load.resource, message) for load in idle if products_for(load.status, load.category)]


def too_small_for_scale(demand: Demand, reserves: Reserves, ranges: Ranges, rules: Rules) -> list[Notice]:
    """Where figures of ERCOT's size would keep a small system short, or shut its fast response and loads out."""
    shut_out = any(limit.name in _LEFT_BY_A_FIXED_FIGURE and limit.high_mw[0] == 0 for limit in reserves.limits)
    if not (demand.scaled or shut_out):
        return []
    capacity_mw = ranges.hsl_mw[np.isnan(ranges.consumption_mw)].clip(0).sum()
    figures = "the demand curves and system limits" if demand.scaled else "the system limits on reserves"
    return scale_notices(figures, capacity_mw, rules)


def scale_notices(figures: str, capacity_mw: float, rules: Rules) -> list[Notice]:
    """One, with the remedy, if a fleet of this capacity is far too small for the rules' fixed MW figures."""
    fitting = capacity_mw / rules.reserve_scale_capacity_mw
    if not 0 < fitting < _FAR_TOO_SMALL * rules.reserve_scale:
        return []
    suited_mw = rules.reserve_scale_capacity_mw * rules.reserve_scale
    message = (
        f"{figures} suit a fleet of {suited_mw:,.0f} MW, and this one is far smaller. "
        f"Use --set reserve_scale={fitting:.1g} if the command has --set, or else a rule file with that"
    )
    return [Notice("default", "reserve_scale", message)]
