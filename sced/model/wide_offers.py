"""Offers laid out as ERCOT does, a curve to a row: MW1, Price1, MW2, Price2, ..."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from sced.basics import input_limits
from sced.basics.arrays import Floats, Mask
from sced.basics.errors import Findings
from sced.basics.names import header_key
from sced.model.case_schemas import OFFERS
from sced.tables.cell_faults import cell_problem, report_rows
from sced.tables.conform import conform
from sced.tables.schema import Column, Schema

_POINT_HEADER = re.compile(r"(?:mw|price)(\d{1,6})(?:mwh?)?")
_OFFER_COLUMNS = tuple(column for column in OFFERS.columns if column.name not in ("mw", "price", "point"))


def real_points(mw: Floats, price: Floats) -> Mask:
    """Which cells of wide curves are points: not blank, and not the zeros that pad a row's end.

    A last (0, 0) that continues a curve from negative MW, as storage's can, is a point.
    """
    filled = (np.nan_to_num(mw) != 0) | (np.nan_to_num(price) != 0)
    real = np.logical_or.accumulate(filled[:, ::-1], axis=1)[:, ::-1]
    real[:, 1:] |= (mw[:, :-1] < 0) & (price[:, :-1] <= 0)
    return real & ~np.isnan(mw) & ~np.isnan(price)


def lengthened(offers: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The offers with a point to a row. A table that is not wide comes back as it is."""
    matches = [_POINT_HEADER.fullmatch(header_key(header)) for header in offers.columns]
    count = max((int(match[1]) for match in matches if match), default=0)
    if not count:
        return offers
    input_limits.require_at_most(count, input_limits.CURVE_POINTS, "points in a curve", offers.attrs.get("source", ""))
    mws = [Column(f"mw{number}", unit="MW") for number in range(1, count + 1)]
    prices = [replace(mw, name=mw.name.replace("mw", "price"), unit="$/MWh") for mw in mws]
    key = ("resource", "curve", "start", "end", "expires", "qse")
    wide = conform(offers, Schema("offers", (*_OFFER_COLUMNS, *mws, *prices), key), findings)
    mw, price = (wide[[column.name for column in columns]].to_numpy() for columns in (mws, prices))
    for row, point in np.argwhere(np.isnan(mw) != np.isnan(price)):
        blank = (mws if np.isnan(mw[row, point]) else prices)[point].name
        remedy = "Give both its MW and its price."
        findings.problems.append(cell_problem(wide, wide.index[row], blank, "half a point", remedy))
    real = real_points(mw, price)
    falls = (real & (mw < np.maximum.accumulate(np.where(real, mw, -np.inf), axis=1))).any(axis=1)
    report_rows(wide, falls, "mw1", "the MW fall along the row", "Put the points in MW order.", findings)
    long = wide[[column.name for column in _OFFER_COLUMNS]].iloc[np.nonzero(real)[0]]
    # Points keep their numbers only where sorting them would hide a fall in price.
    dips = real & (price < np.maximum.accumulate(np.where(real, price, -np.inf), axis=1))
    point = np.where(dips.any(axis=1)[:, None] & _repeats(mw, real), np.arange(1.0, count + 1), np.nan)
    return long.assign(mw=mw[real], price=price[real], point=point[real])


def _repeats(mw: Floats, real: Mask) -> Mask:
    """A column of whether each row has two points at one MW."""
    return (np.diff(np.sort(np.where(real, mw, np.nan)), axis=1) == 0).any(axis=1, keepdims=True)
