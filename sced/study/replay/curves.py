"""ERCOT's published curves against ours: proxy curves in step 1, floors and caps in step 2."""

from functools import lru_cache

import numpy as np
import pandas as pd

from sced.importers.ercot.day import Day
from sced.importers.ercot.mitigation import SAME_PRICE, curve_ends
from sced.model.curve import Curve
from sced.model.rules import Rules
from sced.offers.resource_curves import ResourceCurves

# The file rounds submitted MW to 0.1 and prices to a cent.
_SAME_MW = 0.06
_SAME_PRICE = 0.02
_COMPARED_AT = (0.1, 0.3, 0.5, 0.7, 0.9)
_LEAST_RANGE_MW = 1.0
_MAY_BE_QUALIFYING = ("combined_cycle", "combustion_turbine", "gas_steam", "coal")
"""The disclosure gives a qualifying facility the type of its machine."""


@lru_cache(maxsize=8192)
def published(packed: bytes) -> Curve | None:
    """A published curve, made non-decreasing where rounding has put a point out of order."""
    return Curve(np.maximum.accumulate(np.frombuffer(packed).reshape(-1, 2)).tolist()) if packed else None


def proxy_matches(rows: pd.DataFrame, ours: list[ResourceCurves], ercots: list[Curve | None]) -> pd.Series:
    """Whether each of a run's rows has the proxy curve that we build. Blank for those that are not compared."""
    compared = rows.reported_status.fillna("").str.upper().str.startswith("ON") & ~rows.category.str.endswith("load")
    compared &= rows.hsl_mw - rows.lsl_mw > _LEAST_RANGE_MW
    matches = [
        _same_curve(own.proxy, curve, own.resource.lsl_mw, own.resource.hsl_mw) if wanted else None
        for own, curve, wanted in zip(ours, ercots, compared, strict=True)
    ]
    return pd.Series(matches, rows.index, "boolean")


@lru_cache(maxsize=8192)
def _same_curve(ours: Curve | None, ercots: Curve | None, lsl_mw: float, hsl_mw: float) -> bool:
    """Whether the curves agree, to the file's rounding, at five points between LSL and HSL."""
    if not (ours and ercots):
        return False
    return all(
        ours.price_at(mw - _SAME_MW) - _SAME_PRICE
        <= ercots.price_at(mw)
        <= ours.price_after(mw + _SAME_MW) + _SAME_PRICE
        for mw in (lsl_mw + share * (hsl_mw - lsl_mw) for share in _COMPARED_AT)
    )


def mitigation_table(day: Day, rules: Rules) -> pd.DataFrame:
    """A row for each resource in each run that ERCOT floored or capped, or that our floor would have raised."""
    rows, ends = day.rows, curve_ends(day)
    pairs = rows.loc[ends.has_step_2 & (rows.step_1 != rows.step_2), ["step_1", "step_2"]]
    cuts = {pair: _largest_cut(*map(day.curves.points, pair)) for pair in set(map(tuple, pairs.to_numpy().tolist()))}
    cut = pd.Series([cuts[pair] for pair in zip(pairs.step_1, pairs.step_2, strict=True)], pairs.index, float)
    our_floor = rows.category.map(rules.mitigated_offer_floors).astype(float)
    qualifying = rows.category.isin(_MAY_BE_QUALIFYING) & (ends.floor == rules.mitigated_offer_floors["qf"])
    qualifying &= ends.floor.groupby(rows.resource).transform("max") == ends.floor
    our_floor = our_floor.mask(qualifying, rules.mitigated_offer_floors["qf"])
    floor_applies = ends.floor.notna() | (ends.has_step_2 & (ends.first_price < our_floor - SAME_PRICE))
    table = rows[["interval", "resource"]].assign(
        category=rows.category.mask(qualifying, "qf"),
        floor=ends.floor,
        raised_by=ends.floor - ends.first_price,
        our_floor=our_floor.where(floor_applies),
        floor_matches=((ends.floor - our_floor).abs() < SAME_PRICE).astype("boolean").where(floor_applies),
        cap=ends.cap,
        lowered_by=cut.where(cut > SAME_PRICE),
    )
    return table[floor_applies | table.lowered_by.notna()].reset_index(drop=True)


def _largest_cut(step_1: np.ndarray, step_2: np.ndarray) -> float:
    """The most by which step 2 lowers a price. Where a curve is steep, the rounding of MW is not taken for a cut."""
    if not len(step_1):
        return 0.0
    (mw_1, price_1), (mw_2, price_2) = step_1.T, step_2.T
    at_step_1_points = price_1 - np.interp(mw_1 + _SAME_MW, mw_2, price_2)
    at_step_2_points = np.interp(mw_2 - _SAME_MW, mw_1, price_1) - price_2
    return round(float(max(at_step_1_points.max(), at_step_2_points.max())), 2)
