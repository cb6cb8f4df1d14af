"""Reserves as a dispatch is given them: offers, demand curves, and the limits that tie awards to base points."""

from typing import NamedTuple

from scipy import sparse

from sced.basics.arrays import Floats, Ints
from sced.model.curve_set import CurveSet

SYSTEM = -1


class AwardLimits(NamedTuple):
    """One kind of limit, with a row for each resource or group that it applies to:

        base_point x the resource's base point + weights x awards <= high_mw

    Weights are never negative. With no awards, any base point between the dispatch limits meets every row.
    """

    name: str
    """Also its name in the Pyomo model."""
    resource: Ints
    """Whose base point and offers each row holds; `SYSTEM` for a limit on many resources' awards."""
    base_point: Floats
    weights: sparse.csr_array
    """Row by offer."""
    high_mw: Floats


class Reserves(NamedTuple):
    """The first four arrays are by offer. Any part of an offer's MW may be awarded, at its one price."""

    resource: Ints
    service: Ints
    mw: Floats
    price: Floats
    demand: CurveSet
    """A falling curve for each service, whose position stands in `resource`. Nothing is bought past its end."""
    limits: list[AwardLimits]
