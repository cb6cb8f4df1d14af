"""Settlement point prices and Fuel Index Prices, as people have them."""

from pathlib import Path
from typing import TypeAlias

import pandas as pd

from sced.basics.errors import Findings, InputError, quoted, suggest
from sced.basics.names import header_key
from sced.importers.ercot.flagged_times import flagged_times
from sced.io.result_files import load_result
from sced.model.result import Result
from sced.pricing.settlement import INTERVAL_SECONDS
from sced.tables.cell_faults import cell_problem, report_off_the_clock, report_rows
from sced.tables.conform import conform
from sced.tables.reader import read_text_table
from sced.tables.schema import Column, Schema

_MINUTES = INTERVAL_SECONDS // 60
_FIP = Schema(
    "fip",
    (
        Column("date", "date", required=True, aliases=("day", "operating_day", "gas_day")),
        Column("fip", unit="$/MMBtu", aliases=("price", "fuel_index_price", "gas_price")),
    ),
    key=("date",),
    other_columns=True,
)
_POINT = Column("settlement_point", "text", aliases=("settlement_point_name", "location", "hub"))
_REPEATED = Column("repeated_hour_flag", "flag", aliases=("dst_flag",))
_TIME = Column(
    "interval_start", "text", required=True, aliases=("interval", "time", "timestamp", "datetime", "date_time")
)
_DELIVERY = (
    Column("delivery_date", "date", required=True),
    Column("delivery_hour", required=True, minimum=1, maximum=24),
    Column("delivery_interval", required=True, minimum=1, maximum=4),
)

Source: TypeAlias = str | Path | pd.DataFrame


def read_fip(source: Source, findings: Findings) -> pd.Series:
    """The published prices by date. A blank is a day with no publication."""
    table = conform(_text(source, _FIP, findings), _FIP, findings)
    if table.fip.isna().all():
        findings.problems.append(cell_problem(table, None, "fip", "there are no fuel prices", "Head their column fip."))
    return table.dropna().set_index("date").fip


def read_prices(source: Source | Result, point: str, findings: Findings) -> pd.DataFrame:
    """One settlement point's prices: interval, price, minutes and doubled, with one row for each interval."""
    if isinstance(source, str | Path) and Path(source).is_dir():
        source = load_result(source)
    table = source.settlement_prices if isinstance(source, Result) else _from_table(source, point, findings)
    findings.raise_problems()
    points = table.settlement_point.dropna().unique()
    if len(points):
        if point not in points:
            remedy = f"{suggest(point, points)} Choose with --point."
            raise InputError(
                cell_problem(table, None, "settlement_point", f"there are no prices for {quoted(point)}", remedy)
            )
        table = table[table.settlement_point == point]
    table = table.dropna(subset=["interval", "price"])
    if table.empty:
        raise InputError(cell_problem(table, None, "price", "there are no prices with times", "Give 15-minute prices."))
    report_off_the_clock(table, "interval", _MINUTES, findings)
    differs = table.price != table.groupby("interval").price.transform("first")
    report_rows(table, differs, "price", "a second, different price for {interval}", "Keep one.", findings)
    findings.raise_problems()
    return table.assign(doubled=table.interval.duplicated(keep=False)).drop_duplicates("interval")


def _text(source: Source, schema: Schema, findings: Findings) -> pd.DataFrame:
    return source if isinstance(source, pd.DataFrame) else read_text_table(Path(source), schema, findings)


def _from_table(source: Source, point: str, findings: Findings) -> pd.DataFrame:
    """A plain table of times and prices, or ERCOT's report, whose hours are numbered by their ends."""
    price = Column("price", unit="$/MWh", aliases=("settlement_point_price", "spp", "lmp", "hub_average", point))
    text = _text(source, Schema("prices", (_TIME, *_DELIVERY, _POINT, _REPEATED, price)), findings)
    times = _DELIVERY if "deliverydate" in map(header_key, text) else (_TIME,)
    table = conform(text, Schema("prices", (*times, _POINT, _REPEATED, price), other_columns=True), findings)
    if len(table) and table.price.isna().all():
        findings.problems.append(
            cell_problem(table, None, "price", "there are no prices", f"Head their column price or {point}.")
        )
    findings.raise_problems()
    if times is _DELIVERY:
        minutes = 60 * (table.delivery_hour - 1) + _MINUTES * (table.delivery_interval - 1)
        table[_TIME.name] = (table.delivery_date + pd.to_timedelta(minutes, "min")).astype(str)
    table["interval"] = flagged_times(table, _TIME.name, findings)
    return table.assign(minutes=float(_MINUTES))
