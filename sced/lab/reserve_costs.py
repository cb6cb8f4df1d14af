"""What holding reserves costs a resource, beside the energy that it forgoes."""

import numpy as np
import pandas as pd
from scipy import sparse

from sced.basics.arrays import Floats, Ints
from sced.model.case import Case
from sced.model.services import PRODUCTS
from sced.reserves.offers import UNLINKED, Offers, SubmittedOffers

_ROUNDING_MW = 1e-6


class ReserveCosts:
    """The cheapest submitted offers that cover the awards, held flat past their end. A proxy price is no cost."""

    def __init__(self, case: Case) -> None:
        self._submitted = SubmittedOffers(case)

    def of(self, time: pd.Timestamp | None, award_mw: Floats) -> Floats:
        """Each resource's cost, $/h, of awards that are by resource and product."""
        offers = self._submitted.offers.take(self._submitted.in_force(time))
        offers = offers.take(np.lexsort((offers.price, offers.product, offers.resource)))
        if not (award_mw.any() and len(offers.mw)):
            return np.zeros(len(award_mw))
        price = offers.price.clip(0)
        groups, first, group = np.unique(
            offers.resource * len(PRODUCTS) + offers.product, return_index=True, return_inverse=True
        )
        wanted_mw, dearest = award_mw.ravel()[groups], np.maximum.reduceat(price, first)
        taken_mw = _taken_mw(offers, group, wanted_mw, dearest)
        cost = np.bincount(group, taken_mw * price) + (wanted_mw - np.bincount(group, taken_mw)) * dearest
        return np.bincount(groups // len(PRODUCTS), cost, len(award_mw)).astype(float)


def _taken_mw(offers: Offers, group: Ints, wanted_mw: Floats, dearest: Floats) -> Floats:
    """Cheapest first in each group of one resource and product, unless that would use a linked MW twice."""
    earlier_mw = offers.mw.cumsum() - offers.mw
    cheaper_mw = earlier_mw - earlier_mw[np.searchsorted(group, group)]
    taken_mw = (wanted_mw[group] - cheaper_mw).clip(0, offers.mw)
    linked = np.flatnonzero(offers.link != UNLINKED)
    link_mw = np.zeros(offers.link.max() + 1)
    np.maximum.at(link_mw, offers.link[linked], offers.mw[linked])
    if (np.bincount(offers.link[linked], taken_mw[linked], len(link_mw)) <= link_mw + _ROUNDING_MW).all():
        return taken_mw
    from scipy.optimize import linprog

    row = np.append(group, len(wanted_mw) + offers.link[linked])
    column = np.append(np.arange(len(group)), linked)
    limits = sparse.coo_array((np.ones(len(row)), (row, column)), (len(wanted_mw) + len(link_mw), len(group)))
    # The reward makes the offers cover all that they can, before any MW counts as beyond them.
    reward = len(PRODUCTS) * dearest.max() + 1
    saving = dearest[group] - offers.price.clip(0) + reward
    bounds = np.column_stack([np.zeros(len(group)), offers.mw])
    return linprog(-saving, limits, np.append(wanted_mw, link_mw).clip(0), bounds=bounds).x
