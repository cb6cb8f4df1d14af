"""How far to go along a Newton direction: to where the dual objective stops rising."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats

# Corners are taken this far outside their segments, so that rounding cannot leave one part of the way along.
_HAIR = 1e-14


class Wishes(NamedTuple):
    """How far each segment would move at its unit's price if it had no ends, and how far it can."""

    mw: Floats
    low_mw: Floats
    high_mw: Floats
    response: Floats
    """MW for each dollar."""


def step_length(gain: float, noise: float, price_change: Floats, wishes: Wishes) -> float:
    """The objective starts to rise at the rate `gain`, which falls in a straight line until a segment meets an end.

    A rate under `noise` is rounding in the gap. The step ends there: beyond it the objective may be level for ever.
    """
    moving = np.flatnonzero(
        np.where(price_change > 0, wishes.mw < wishes.high_mw, (price_change < 0) & (wishes.mw > wishes.low_mw))
    )
    price_change, wish_mw, low_mw, high_mw, response = (values[moving] for values in (price_change, *wishes))
    rate, now_mw = price_change * response, np.minimum(np.maximum(wish_mw, low_mw), high_mw)

    def fall(length: float) -> float:
        return price_change @ (np.minimum(np.maximum(wish_mw + length * rate, low_mw), high_mw) - now_mw)

    at_one = gain - fall(1.0)
    if gain <= 0 or (-1e-9 * gain <= at_one <= noise and fall(0.5) <= 0.9 * gain):
        return 1.0
    gain -= min(noise, gain) / 2
    ends = (low_mw - wish_mw) / rate, (high_mw - wish_mw) / rate
    corners = np.append(np.minimum(*ends) * (1 - _HAIR), np.maximum(*ends) * (1 + _HAIR))
    lengths = np.sort(np.append(corners[(corners > 0) & ((corners < 1) | (at_one >= 0))], [0.0, at_one < 0]))
    high = bisect_left(lengths, gain, 1, len(lengths) - 1, key=fall)
    before, after = gain - fall(lengths[high - 1]), gain - fall(lengths[high])
    share = before / (before - after) if before > 0 > after else 1.0
    return float(lengths[high - 1] + (lengths[high] - lengths[high - 1]) * share)
