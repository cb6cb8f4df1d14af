"""Daily gas prices: a plain table of the Fuel Index Price, or a series as EIA or FRED publishes it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from sced.basics.errors import Findings, InputError, Notice, quoted
from sced.basics.names import header_key
from sced.tables.cell_faults import cell_problem
from sced.tables.conform import conform
from sced.tables.layout import known_columns
from sced.tables.reader import read_text_table
from sced.tables.schema import Column, Schema

_DATE = Column("date", "date", required=True, aliases=("day", "operating_day", "gas_day", "observation_date", "period"))
_FIP = Column("fip", unit="$/MMBtu", aliases=("price", "fuel_index_price", "gas_price"))
_EIA_SERIES = "RNGWHHD"
_SERIES = Column(
    "value", aliases=(_EIA_SERIES, "DHHNGSP", "Henry Hub Natural Gas Spot Price (Dollars per Million Btu)")
)
_HEADERS = Schema("fip", (_DATE, _FIP, _SERIES))
_NOT_PUBLISHED = (".", "-", "--", "NA", "ND", "#N/A")
_NOT_DAILY = {"weekof", "week", "month", "year"}
_OTHER_UNIT = re.compile(r"bbl|barrel|gal(lon)?\b|[mb]cf|cubic|mwh|cents|percent", re.IGNORECASE)
_WEEK = pd.Timedelta(days=7)


def read_fip(source: str | Path | pd.DataFrame, findings: Findings) -> pd.Series:
    """The published prices by date. A blank is a day with no publication."""
    text = source if isinstance(source, pd.DataFrame) else read_text_table(Path(source), _HEADERS, findings)
    if "date" not in known_columns(text, _HEADERS) and _NOT_DAILY.intersection(map(header_key, text)):
        raise _not_daily(text)
    series = None if "fip" in known_columns(text, _HEADERS) else _series_header(text, findings)
    text = _one_series(text, findings)
    _require_unit(text, series)
    if series is not None:
        text = _as_fip(text, series)
    table = conform(text, Schema("fip", (_DATE, _FIP), key=("date",), other_columns=True), findings)
    published = table.dropna().set_index("date").fip
    if table.fip.isna().all():
        remedy = "Give daily prices in $/MMBtu, under the headers date and fip."
        findings.problems.append(cell_problem(table, None, "fip", "there are no fuel prices", remedy))
    elif series is not None and len(published) > 2 and published.sort_index().index.diff().min() >= _WEEK:
        raise _not_daily(table)
    return published


def _not_daily(table: pd.DataFrame) -> InputError:
    message = "these prices are weekly, monthly or yearly"
    return InputError(cell_problem(table, None, "", message, "Download the daily series."))


def _series_header(text: pd.DataFrame, findings: Findings) -> str | None:
    """The header of Henry Hub's prices, or else of the only column beside the dates."""
    named = [header for header in text if known_columns([header], _HEADERS) == {_SERIES.name}]
    others = [header for header in text if not known_columns([header], _HEADERS)]
    header = named[0] if named else others[0] if len(others) == 1 else None
    # FRED's API calls every series `value`, and does not say which it is.
    if header is not None and (not named or (str(header).lower() == _SERIES.name and "series" not in text)):
        message = f"column {quoted(header)} is taken for the fuel price, in $/MMBtu"
        findings.notices.append(Notice("fip", text.attrs.get("source", "FIP"), message))
    return header


def _one_series(text: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """EIA's API can give several series in one table. Henry Hub's is taken, or else the only one."""
    if "series" not in text:
        return text
    names = text.series.dropna().astype(str).unique().tolist()
    if _EIA_SERIES in names:
        return text[text.series == _EIA_SERIES]
    if len(names) > 1:
        message = f"it holds {len(names)} series, and not Henry Hub's spot price"
        raise InputError(cell_problem(text, None, "series", message, f"Download {_EIA_SERIES}, or keep one series."))
    for name in names:
        message = f"series {quoted(name)} is taken for the fuel price, though it is not Henry Hub's spot price"
        findings.notices.append(Notice("fip", text.attrs.get("source", "FIP"), message))
    return text


def _require_unit(text: pd.DataFrame, series: str | None) -> None:
    """EIA gives the unit in a column of its own, or in the series' header."""
    columns = [header for header in text if str(header).strip().lower() in ("unit", "units")]
    given = [str(unit) for header in columns for unit in np.ravel(text[header].dropna())]
    wrong = [unit for unit in given if unit.strip() and not re.search("mmbtu|million btu", unit, re.IGNORECASE)]
    wrong += [series] if series and _OTHER_UNIT.search(series) else []
    if wrong:
        message = f"these prices are not in $/MMBtu, but {quoted(wrong[0])}"
        raise InputError(cell_problem(text, None, "", message, f"Give gas prices, such as EIA's series {_EIA_SERIES}."))


def _as_fip(text: pd.DataFrame, header: str) -> pd.DataFrame:
    """Both publishers mark a day that has no price."""
    prices = text.loc[:, text.columns == header].iloc[:, 0]
    return text.assign(fip=prices.mask(prices.astype(str).str.strip().isin(_NOT_PUBLISHED)))
