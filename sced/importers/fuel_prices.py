"""Daily gas prices: a plain table of the Fuel Index Price, or a series as EIA or FRED publishes it."""

from pathlib import Path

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
_WEEK = pd.Timedelta(days=7)


def read_fip(source: str | Path | pd.DataFrame, findings: Findings) -> pd.Series:
    """The published prices by date. A blank is a day with no publication."""
    text = source if isinstance(source, pd.DataFrame) else read_text_table(Path(source), _HEADERS, findings)
    if "date" not in known_columns(text, _HEADERS) and _NOT_DAILY.intersection(map(header_key, text)):
        raise _not_daily(text)
    series = None if "fip" in known_columns(text, _HEADERS) else _series_header(text, findings)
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
    if named or len(others) != 1:
        return next(iter(named), None)
    message = f"column {quoted(others[0])} is taken for the fuel price, in $/MMBtu"
    findings.notices.append(Notice("fip", text.attrs.get("source", "FIP"), message))
    return others[0]


def _as_fip(text: pd.DataFrame, header: str) -> pd.DataFrame:
    """EIA's API can give several series in one table, and both publishers mark a day that has no price."""
    if "series" in text and (text.series == _EIA_SERIES).any():
        text = text[text.series == _EIA_SERIES]
    prices = text.loc[:, text.columns == header].iloc[:, 0]
    return text.assign(fip=prices.mask(prices.astype(str).str.strip().isin(_NOT_PUBLISHED)))
