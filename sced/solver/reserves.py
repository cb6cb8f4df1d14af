"""Reserves as a dispatch is given them: offers, demand curves, and the limits that tie awards to base points."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sced.basics.arrays import Floats, Ints, Mask
from sced.model.curve_set import CurveSet

SYSTEM = -1
_FAR_POINTS_APART = 64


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

    def priced_between(self, low: Floats, high: Floats) -> tuple["Reserves", Mask]:
        """A smaller market, and the offers in it. It clears the same if each MCPC lies strictly between these prices.

        Dearer offers are left out, and demand curves are thinned away from those prices.
        """
        kept = self.price <= high[self.service]
        service, mw, price = self.demand.resource, self.demand.mw, self.demand.price
        needed = np.arange(len(mw)) % _FAR_POINTS_APART == 0
        between = (price[1:] <= high[service[1:]]) & (price[:-1] >= low[service[1:]])
        joins = between | (np.diff(service) != 0)
        needed[1:] |= joins
        needed[:-1] |= joins
        needed[-1] = True
        fewer = Reserves(
            resource=self.resource[kept],
            service=self.service[kept],
            mw=self.mw[kept],
            price=self.price[kept],
            demand=CurveSet(service[needed], mw[needed], price[needed]),
            limits=[limits._replace(weights=_columns(limits.weights, kept)) for limits in self.limits],
        )
        return fewer, kept


def _columns(weights: sparse.csr_array, kept: Mask) -> sparse.csr_array:
    """As `weights[:, kept]`, which is several times slower."""
    entries, position = kept[weights.indices], kept.cumsum() - 1
    starts = np.append(0, entries.cumsum())[weights.indptr]
    return sparse.csr_array(
        (weights.data[entries], position[weights.indices[entries]], starts), (len(starts) - 1, kept.sum())
    )
