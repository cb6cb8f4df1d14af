"""Who may be awarded what, by status, category and capability (Protocols 6.5.7.3(5))."""

from collections.abc import Sequence
from functools import cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.model.resource import HELD_IF_CO_OPTIMISED, NOT_DISPATCHED, OFF_LINE, Resource
from sced.model.services import CAPABILITIES, PRODUCTS, Product

UPWARD: tuple[Product, ...] = tuple(product for product in PRODUCTS if product != "reg_down")
_BY_STATUS: dict[str, tuple[Product, ...]] = {
    "OFFQS": ("ecrs", "non_spin"),
    "OFF": ("non_spin",),
    "OFFNS": ("non_spin",),
    "ONSC": ("rrs", "rrs_ffr", "rrs_ufr", "ecrs"),
}
# All that `Sellers` depends on.
qualification = attrgetter("status", "category", *CAPABILITIES)


@cache
def products_for(status: str, category: str) -> tuple[Product, ...]:
    """What a resource in this state may be awarded. A load has no base point to regulate down from."""
    dispatched = status not in (*OFF_LINE, *NOT_DISPATCHED, *HELD_IF_CO_OPTIMISED)
    if category == "load":
        return _BY_STATUS.get(status, UPWARD) if dispatched else ()
    return _BY_STATUS.get(status, PRODUCTS if dispatched else ())


class Sellers(NamedTuple):
    """Arrays are by resource, or by resource and product."""

    allowed: Mask
    """By its status and category."""
    capability_mw: Floats
    """NaN where it is blank: the resource is then qualified for what it offers, and gets no proxy offer."""
    off_line: Mask
    ruc: Mask
    load: Mask

    @staticmethod
    def of(resources: Sequence[Resource]) -> "Sellers":
        states = [(resource.status, resource.category) for resource in resources]
        allowed = {state: [product in products_for(*state) for product in PRODUCTS] for state in set(states)}
        return Sellers(
            allowed=np.array([allowed[state] for state in states]),
            capability_mw=np.array(list(map(attrgetter(*CAPABILITIES), resources)), float),
            off_line=np.array([status in OFF_LINE for status, _ in states]),
            ruc=np.array([status == "ONRUC" for status, _ in states]),
            load=np.array([category == "load" for _, category in states]),
        )

    @property
    def qualified(self) -> Mask:
        return self.allowed & (self.capability_mw != 0)
