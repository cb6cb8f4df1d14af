"""How far to go along a Newton direction: to where the dual objective stops rising."""

from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats, Ints

# So that rounding cannot leave a segment short of its end.
_JUST_PAST = 1 + 1e-14


class Wishes(NamedTuple):
    """How far each segment would move at its unit's price if it had no ends, and how far it can."""

    mw: Floats
    low_mw: Floats
    high_mw: Floats
    response: Floats
    """MW for each dollar."""


def step_lengths(gain: Floats, noise: Floats, price_change: Floats, group: Ints, wishes: Wishes) -> Floats:
    """A length for each group of segments, whose part of the objective starts to rise at the rate `gain`.

    That rate falls in straight stretches, between the lengths at which a segment meets one of its ends. A rate
    under `noise` is rounding in the gap. The step ends there, since beyond it the objective may be level for ever.
    """
    moving = np.flatnonzero(
        ((price_change > 0) & (wishes.mw < wishes.high_mw)) | ((price_change < 0) & (wishes.mw > wishes.low_mw))
    )
    price_change, group, wish_mw, low_mw, high_mw, response = (
        values[moving] for values in (price_change, group, *wishes)
    )
    rate, now_mw = price_change * response, np.minimum(np.maximum(wish_mw, low_mw), high_mw)

    def fall(length: Floats) -> Floats:
        moved_mw = np.minimum(np.maximum(wish_mw + length[group] * rate, low_mw), high_mw) - now_mw
        return np.bincount(group, price_change * moved_mw, len(gain))

    full = np.ones(len(gain))
    at_one = gain - fall(full)
    searching = (gain > 0) & ((at_one < -1e-9 * gain) | (at_one > noise) | (fall(full / 2) > 0.9 * gain))
    if not searching.any():
        return full

    gain = gain - np.minimum(noise, gain) / 2
    corners = np.concatenate([(low_mw - wish_mw) / rate, (high_mw - wish_mw) / rate]) * _JUST_PAST
    groups = np.tile(group, 2)
    within = searching[groups] & (corners > 0) & ((corners < 1) | (at_one >= 0)[groups])
    every_group = np.arange(len(gain))
    corners = np.concatenate([corners[within], 0 * full, at_one < 0])
    groups = np.concatenate([groups[within], every_group, every_group])
    corners = corners[np.lexsort((corners, groups))] if len(gain) > 1 else np.sort(corners)
    ends = np.bincount(groups).cumsum()
    low, high = np.append(0, ends[:-1]), ends - 1
    while (wide := high - low > 1).any():
        middle = (low + high) // 2
        rising = gain > fall(corners[middle])
        low, high = np.where(wide & rising, middle, low), np.where(wide & ~rising, middle, high)
    before, after = gain - fall(corners[low]), gain - fall(corners[high])
    share = np.divide(before, before - after, out=full.copy(), where=(before > 0) & (after < 0))
    return np.where(searching, corners[low] + (corners[high] - corners[low]) * share, 1.0)
