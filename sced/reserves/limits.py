"""The limits on awards, a function for each. p is the base point; RU, RD, RRS, ECRS and NS are awards."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sced.basics.arrays import Floats, Ints, Mask
from sced.model.resource import Resource
from sced.model.rules import Rules
from sced.model.services import PRODUCTS, Product
from sced.reserves.demand import Plan
from sced.reserves.offers import UNLINKED, Offers
from sced.reserves.sellers import UPWARD, Sellers
from sced.reserves.storage import Storage
from sced.solver.reserves import SYSTEM, AwardLimits


class Ranges(NamedTuple):
    """By resource, what its base point and awards must fit in."""

    lsl_mw: Floats
    hsl_mw: Floats
    ldl_mw: Floats
    hdl_mw: Floats
    """Both before any state of charge narrows them."""
    consumption_mw: Floats
    """NaN for all but the category `load`."""

    @staticmethod
    def of(
        resources: Sequence[Resource], output_mw: Sequence[float | None], ldl_mw: Floats, hdl_mw: Floats
    ) -> "Ranges":
        """`output_mw` is the telemetry, which for a load is what it consumes."""
        pairs = zip(resources, output_mw, strict=True)
        return Ranges(
            lsl_mw=np.array([resource.lsl_mw for resource in resources]),
            hsl_mw=np.array([resource.hsl_mw for resource in resources]),
            ldl_mw=ldl_mw,
            hdl_mw=hdl_mw,
            consumption_mw=np.array([(mw or 0.0) if own.category == "load" else np.nan for own, mw in pairs]),
        )


def reg_up_ramp(offers: Offers, ranges: Ranges, rules: Rules) -> AwardLimits:
    """p + (5/7) RU <= HDL (6.5.7.3(12))."""
    high_mw = np.where(np.isnan(ranges.consumption_mw), ranges.hdl_mw, np.inf)
    return _by_resource("reg_up_ramp", offers, {"reg_up": rules.regulation_ramp_share}, 1.0, high_mw)


def reg_down_ramp(offers: Offers, ranges: Ranges, rules: Rules) -> AwardLimits:
    """p - (5/7) RD >= LDL (6.5.7.3(12))."""
    return _by_resource("reg_down_ramp", offers, {"reg_down": rules.regulation_ramp_share}, -1.0, -ranges.ldl_mw)


def headroom(offers: Offers, ranges: Ranges) -> AwardLimits:
    """p + RU + RRS + ECRS + NS <= max(HSL, HDL)."""
    high_mw = np.where(np.isnan(ranges.consumption_mw), np.maximum(ranges.hsl_mw, ranges.hdl_mw), np.inf)
    return _by_resource("headroom", offers, dict.fromkeys(UPWARD, 1.0), 1.0, high_mw)


def footroom(offers: Offers, ranges: Ranges) -> AwardLimits:
    """p - RD >= min(LSL, LDL)."""
    return _by_resource("footroom", offers, {"reg_down": 1.0}, -1.0, -np.minimum(ranges.lsl_mw, ranges.ldl_mw))


def load_consumption(offers: Offers, ranges: Ranges) -> AwardLimits:
    """A load's upward awards <= its consumption less its low limit."""
    high_mw = (ranges.consumption_mw - ranges.lsl_mw).clip(0)
    return _by_resource("load_consumption", offers, dict.fromkeys(UPWARD, 1.0), 0.0, high_mw)


def stored_energy(offers: Offers, ranges: Ranges, storage: Storage, rules: Rules) -> list[AwardLimits]:
    """max(p, e p) x hours + each upward award x its hours <= SOC - minimum SOC, as two linear rows.

    The right side gives way to what LDL forces.
    """
    hours = {product: rules.storage_hours[product] for product in UPWARD}
    stored_mwh = np.maximum(storage.stored_mwh, storage.drawn_mwh(ranges.ldl_mw[storage.resource]))
    high = storage.by_resource(stored_mwh, len(ranges.hdl_mw))
    charging = storage.by_resource(storage.efficiency * storage.hours, len(ranges.hdl_mw))
    return [
        _by_resource("stored_energy", offers, hours, storage.hours, high),
        _by_resource("stored_energy_charging", offers, hours, charging, high),
    ]


def room_to_charge(offers: Offers, ranges: Ranges, storage: Storage, rules: Rules) -> AwardLimits:
    """-p x hours + RD x its hours <= (maximum SOC - SOC) / e. The right side gives way to what p is forced to."""
    lowest_mw = storage.narrowed(ranges.ldl_mw, ranges.hdl_mw)[0][storage.resource]
    room_mwh = np.maximum(storage.room_mwh / storage.efficiency, -lowest_mw * storage.hours)
    hours: dict[Product, float] = {"reg_down": rules.storage_hours["reg_down"]}
    return _by_resource(
        "room_to_charge", offers, hours, -storage.hours, storage.by_resource(room_mwh, len(ranges.hdl_mw))
    )


def capabilities(offers: Offers, sellers: Sellers) -> AwardLimits:
    """The awards of one product, proxy offer included, <= the capability for it."""
    capability_mw = sellers.capability_mw[offers.resource, offers.product]
    group = np.where(np.isnan(capability_mw), UNLINKED, offers.resource * len(PRODUCTS) + offers.product)
    return _by_group("capability", offers, group, sellers.capability_mw.ravel())


def links(offers: Offers, submitted: Offers) -> AwardLimits:
    """Offers with one link share the largest of their MW, whether or not that one can be awarded."""
    linked = submitted.take(submitted.link != UNLINKED)
    largest_mw = np.zeros(linked.link.max(initial=0) + 1)
    np.maximum.at(largest_mw, linked.link, linked.mw)
    return _by_group("link", offers, offers.link, largest_mw)


def system_limits(offers: Offers, sellers: Sellers, plan: Plan, rules: Rules) -> list[AwardLimits]:
    """How much of a service may come from fast response, or from the category `load` (3.16)."""
    rrs_mw, ecrs_mw, non_spin_mw = plan.get("rrs", 0.0), plan.get("ecrs", 0.0), plan.get("non_spin", 0.0)
    sells = {product: offers.product == at for at, product in enumerate(PRODUCTS)}
    load, scale = sellers.load[offers.resource], rules.reserve_scale
    fast_mw = min(rules.fast_rrs_share * rrs_mw, rrs_mw - rules.min_primary_rrs_mw * scale)
    return [
        _system("fast_rrs", sells["rrs_ffr"] | sells["rrs_ufr"], fast_mw),
        _system("ffr", sells["rrs_ffr"], rules.max_ffr_mw * scale),
        _system("load_ecrs", sells["ecrs"] & load, rules.load_ecrs_share * ecrs_mw),
        _system("load_non_spin", sells["non_spin"] & load, non_spin_mw - rules.min_generation_non_spin_mw * scale),
    ]


def _by_resource(
    name: str, offers: Offers, weights: Mapping[Product, float], base_point: Floats | float, high_mw: Floats
) -> AwardLimits:
    """A row for each resource that has a finite limit and an offer with a weight."""
    weight = np.array([weights.get(product, 0.0) for product in PRODUCTS])[offers.product]
    held = np.flatnonzero((weight > 0) & np.isfinite(high_mw)[offers.resource])
    resource, matrix = _rows(offers.resource[held], held, weight)
    return AwardLimits(
        name=name,
        resource=resource,
        base_point=np.broadcast_to(base_point, len(high_mw))[resource],
        weights=matrix,
        high_mw=high_mw[resource],
    )


def _by_group(name: str, offers: Offers, group: Ints, high_mw: Floats) -> AwardLimits:
    """A row for each group of one resource's offers."""
    held = np.flatnonzero(group != UNLINKED)
    held = held[np.argsort(group[held], kind="stable")]
    groups, matrix = _rows(group[held], held, np.ones(len(group)))
    return AwardLimits(
        name=name,
        resource=offers.resource[held[matrix.indptr[:-1]]],
        base_point=np.zeros(len(groups)),
        weights=matrix,
        high_mw=high_mw[groups],
    )


def _system(name: str, held: Mask, high_mw: float) -> AwardLimits:
    resource, matrix = _rows(np.full(held.sum(), SYSTEM), np.flatnonzero(held), np.ones(len(held)))
    return AwardLimits(
        name=name,
        resource=resource,
        base_point=np.zeros(len(resource)),
        weights=matrix,
        high_mw=np.full(len(resource), max(high_mw, 0.0)),
    )


def _rows(group: Ints, held: Ints, weight: Floats) -> tuple[Ints, sparse.csr_array]:
    """The distinct groups, and a row of weights for each. The offers `held` are in order of their `group`."""
    first = np.flatnonzero(np.diff(group, prepend=group[:1] - 1))
    return group[first], sparse.csr_array((weight[held], held, np.append(first, len(held))), (len(first), len(weight)))
