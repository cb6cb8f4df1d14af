"""The floors and caps that ERCOT's step-2 curves reveal. Heat rates are not public."""

import pandas as pd

from sced.importers.ercot.day import Day

SAME_PRICE = 0.015
"""Prices are published to the cent."""


def curve_ends(day: Day) -> pd.DataFrame:
    """For each of the day's rows, where its step-1 curve starts, and the `floor` and `cap` of its step-2 curve.

    A floor raises the first price and a cap lowers the last. Each is blank where step 2 leaves that price alone.
    """
    ends = day.curves.end_prices()
    (first_1, last_1), (first_2, last_2) = ends[day.rows.step_1].T, ends[day.rows.step_2].T
    table = pd.DataFrame({"first_price": first_1, "floor": first_2, "cap": last_2}, day.rows.index)
    return table.assign(
        has_step_2=table.floor.notna(),
        floor=table.floor.where(first_2 > first_1 + SAME_PRICE),
        cap=table.cap.where(last_2 < last_1 - SAME_PRICE),
    )


def revealed_limits(day: Day) -> pd.DataFrame:
    """For each row, its resource's `mitigated_offer_floor` and `mitigated_offer_cap` on that day, or blanks.

    Step 2 caps at the higher of the cap and the Reference LMP, so the day's lowest level is the cap, unless the level
    is never the same twice: then it follows the LMP. The day's highest floor is taken in the same way.
    """
    ends, key = curve_ends(day), day.rows.groupby(["resource", day.rows.interval.dt.normalize()]).ngroup()
    limits = {}
    for name, tightest in (("floor", "max"), ("cap", "min")):
        levels = ends[name].groupby(key)
        level = levels.transform(tightest)
        repeats = ((ends[name] - level).abs() < SAME_PRICE / 2).groupby(key).transform("sum")
        limits[f"mitigated_offer_{name}"] = level.where((repeats > 1) | (levels.transform("count") == 1))
    return pd.DataFrame(limits)
