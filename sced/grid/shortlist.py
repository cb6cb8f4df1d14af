"""The few pairs of branch and contingency that can reach a limit while base-case flows stay near known ones."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sced.basics.arrays import Floats, Ints

# Shares of a branch's limit. Any leeway keeps the screen exact: more means a longer list that lasts longer.
_LEAST_LEEWAY = 0.08
_MOST_LEEWAY = 0.3
_GROWTH = 2.0
_DECAY = 0.9


class Shortlist(NamedTuple):
    """No other pair reaches its threshold so long as each flow is within `leeway_mw` of `centre_mw`."""

    centre_mw: Floats
    leeway_mw: Floats
    branch: Ints
    contingency: Ints
    weights: sparse.csr_array
    """For each pair, the weights on base-case flows that give the change in the branch's flow."""
    threshold_mw: Floats

    def covers(self, flow_mw: Floats) -> bool:
        return bool((abs(flow_mw - self.centre_mw) <= self.leeway_mw).all())

    def reached(self, flow_mw: Floats) -> tuple[Ints, Ints, Floats]:
        """The branch, contingency and flow of each pair at or past its threshold."""
        after_mw = flow_mw[self.branch] + self.weights @ flow_mw
        hits = np.flatnonzero(abs(after_mw) >= self.threshold_mw)
        return self.branch[hits], self.contingency[hits], after_mw[hits]


def next_leeway_mw(last: Shortlist | None, flow_mw: Floats, scale_mw: Floats) -> Floats:
    """More leeway for the flows that have been moving."""
    if last is None:
        return _LEAST_LEEWAY * scale_mw
    moving_mw = np.maximum(_GROWTH * abs(flow_mw - last.centre_mw), _DECAY * last.leeway_mw)
    return moving_mw.clip(_LEAST_LEEWAY * scale_mw, _MOST_LEEWAY * scale_mw)
