"""What holding reserves costs a resource, beside the energy that it forgoes."""

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.model.case import Case
from sced.model.services import PRODUCTS
from sced.reserves.offers import SubmittedOffers


class ReserveCosts:
    """The submitted offers, cheapest first and held flat past their end. A proxy price is no cost."""

    def __init__(self, case: Case) -> None:
        self._submitted = SubmittedOffers(case)

    def of(self, time: pd.Timestamp | None, award_mw: Floats) -> Floats:
        """Each resource's cost, $/h, of awards that are by resource and product."""
        if not award_mw.any():
            return np.zeros(len(award_mw))
        offers = self._submitted.offers.take(self._submitted.in_force(time))
        offers = offers.take(np.lexsort((offers.price, offers.product, offers.resource)))
        group = offers.resource * len(PRODUCTS) + offers.product
        earlier_mw = offers.mw.cumsum() - offers.mw
        cheaper_mw = earlier_mw - earlier_mw[np.searchsorted(group, group)]
        room_mw = np.where(np.diff(group, append=-1) == 0, offers.mw, np.inf)
        taken_mw = (award_mw[offers.resource, offers.product] - cheaper_mw).clip(0, room_mw)
        return np.bincount(offers.resource, taken_mw * offers.price.clip(0), len(award_mw)).astype(float)
