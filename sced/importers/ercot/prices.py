"""Settlement point prices, in the layouts of ERCOT's reports, its API and gridstatus, or as a plain table."""

from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from sced.basics.errors import Findings, InputError, Notice, quoted, suggest
from sced.importers.ercot.flagged_times import REPEATED_HOUR, flagged_times, hours_ending
from sced.importers.ercot.price_periods import MINUTES, quarter_hours
from sced.io.result_files import RUN_FILE, load_result
from sced.model.result import Result
from sced.tables.cell_faults import cell_problem, report_rows
from sced.tables.conform import conform
from sced.tables.layout import known_columns
from sced.tables.reports import Report, read_reports
from sced.tables.schema import Column, Schema

Source: TypeAlias = str | Path | pd.DataFrame

# Where a table has several of these, the first is used.
_STARTS = (
    Column("interval_start", "text", required=True),
    Column("interval_start_utc", "text", required=True),
    Column("interval_start_local", "text", required=True),
    Column("time", "text", required=True, aliases=("interval", "timestamp", "datetime", "date_time")),
)
_DATE = Column("delivery_date", "date", required=True)
_HOUR = Column("delivery_hour", required=True, minimum=1, maximum=24)
_HOUR_ENDING = Column("hour_ending", "text", required=True)
_QUARTER = Column("delivery_interval", required=True, minimum=1, maximum=4)
_ENDS = tuple(Column(f"interval_end{zone}", "text") for zone in ("_utc", "", "_local"))
_LABELS = (
    Column("settlement_point", "text", aliases=("settlement_point_name", "location", "hub")),
    Column("point_type", "text", aliases=("settlement_point_type", "location_type")),
    Column("market", "text"),
    REPEATED_HOUR,
)
_WEIGHTED = "_EW"


def read_prices(source: Source | Result, point: str, findings: Findings) -> pd.DataFrame:
    """One settlement point's prices: interval, price, minutes and doubled, with one row for each quarter hour."""
    if isinstance(source, str | Path) and (Path(source) / RUN_FILE).exists():
        source = load_result(source)
    if isinstance(source, Result):
        table = source.settlement_prices.assign(period_minutes=MINUTES)
        points = table.settlement_point.dropna().unique().tolist()
        table = table[table.settlement_point == point]
    else:
        table, points = _published(source, point, findings)
    findings.raise_problems()
    if table.empty and points:
        message, remedy = f"there are no prices for {quoted(point)}", f"{suggest(point, points)} Choose with --point."
        raise InputError(cell_problem(table, None, "settlement_point", message, remedy))
    table = table.dropna(subset=["interval", "price"])
    if table.empty:
        raise InputError(cell_problem(table, None, "price", "there are no prices with times", "Give 15-minute prices."))
    table = quarter_hours(table, findings)
    differs = table.price != table.groupby("interval").price.transform("first")
    remedy = "Keep one."
    if point.startswith(("LZ_", "DC_")):
        remedy += " ERCOT lists a load zone twice: its Settlement Point Type column tells LZ from LZEW."
    report_rows(table, differs, "price", "a second, different price for {interval}", remedy, findings)
    findings.raise_problems()
    return table.assign(doubled=table.interval.duplicated(keep=False)).drop_duplicates("interval")


def _published(source: Source, point: str, findings: Findings) -> tuple[pd.DataFrame, list[str]]:
    """The rows for the point, from every table of prices in the source, and the names of all its points."""
    price = Column("price", unit="$/MWh", aliases=("settlement_point_price", "spp", "lmp", "hub_average", point))
    report = Report(
        Schema("prices", (*_STARTS, *_ENDS, _DATE, _HOUR, _HOUR_ENDING, _QUARTER, *_LABELS, price)),
        marks=(tuple(column.name for column in (*_STARTS, _DATE)), ("price",)),
        remedy=f"Give ERCOT's settlement point prices, or a table headed interval_start and price or {point}.",
    )
    texts: Iterable[pd.DataFrame]
    if isinstance(source, pd.DataFrame):
        texts = [source.reset_index() if known_columns(source.index.names, report.schema) - {*source} else source]
        findings.problems += report.lacking([*source, *source.index.names], "prices")
        findings.raise_problems()
    else:
        texts = (text for _, text in read_reports(Path(source), [report], findings))
    parts, points = [], dict[str, None]()
    for text in texts:
        table = _typed(text, known_columns(text, report.schema), price, findings)
        names = _point_names(table)
        points |= dict.fromkeys(names.dropna().unique())
        wanted = (names == point) | (table.settlement_point == point) | names.isna().all()
        parts.append(_timed(table.assign(weighted=(names != point) & names.notna())[wanted], findings))
    table = pd.concat(parts)
    sources = {part.attrs["source"] for part in parts}
    table.attrs["source"] = sources.pop() if len(sources) == 1 else f"{source} (one of its {len(sources)} tables)"
    return _of_one_kind(table, point, findings), list(points)


def _typed(text: pd.DataFrame, given: set[str], price: Column, findings: Findings) -> pd.DataFrame:
    """The table with one way of telling each period's start, and at most one of telling its end."""
    hour = _HOUR_ENDING if _HOUR_ENDING.name in given and _HOUR.name not in given else _HOUR
    times = [column for column in _STARTS if column.name in given][:1]
    if not times or {_DATE.name, _HOUR.name, _QUARTER.name} <= given:
        times = [_DATE, hour, _QUARTER] if _QUARTER.name in given else [_DATE, hour]
    else:
        times += [column for column in _ENDS if column.name in given][:1]
    table = conform(text, Schema("prices", (*times, *_LABELS, price), other_columns=True), findings)
    findings.raise_problems()
    return table


def _point_names(table: pd.DataFrame) -> pd.Series:
    """ERCOT lists a load zone twice under one name. Its energy-weighted price gets _EW, as gridstatus names it."""
    names = table.settlement_point
    weighted = table.point_type.str.contains("EW$|Energy Weighted", case=False, na=False)
    return names.mask(weighted & ~names.str.endswith(_WEIGHTED, na=True), names + _WEIGHTED)


def _timed(table: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The prices with the start of each period, and its length where the table gives that."""
    minutes: float | pd.Series = float("nan")
    if _DATE.name in table:
        minutes = MINUTES if _QUARTER.name in table else 60
        hour = table[_HOUR.name] if _HOUR.name in table else hours_ending(table, findings)
        since_midnight = pd.to_timedelta(60 * (hour - 1) + MINUTES * (table.get(_QUARTER.name, 1) - 1), "min")
        own = _HOUR.name if _HOUR.name in table else _HOUR_ENDING.name
        start = flagged_times(table.assign(**{own: (table.delivery_date + since_midnight).astype(str)}), own, findings)
    else:
        start = flagged_times(table, next(column.name for column in _STARTS if column.name in table), findings)
    for end in (column.name for column in _ENDS if column.name in table):
        minutes = _lengths(table, start, end)
    day_ahead = table.market.str.contains("DAY.AHEAD|DAM", case=False, na=False)
    day_ahead |= _HOUR_ENDING.name in table and _QUARTER.name not in table and table.settlement_point.notna()
    columns = {"interval": start, "period_minutes": minutes, "minutes": float(MINUTES), "day_ahead": day_ahead}
    return table[["price", "weighted"]].assign(**columns)


def _lengths(table: pd.DataFrame, start: pd.Series, end: str) -> pd.Series:
    """Each period's minutes. An end without an offset is an hour out where the clocks change, so the usual is taken."""
    minutes = ((flagged_times(table, end, Findings()) - start).dt.total_seconds() / 60).round()
    has_offset = table[end].str.contains(r":\d\d.*[-+Z]", na=False) | end.endswith("utc")
    return minutes.where(has_offset, minutes.dropna().median())


def _of_one_kind(table: pd.DataFrame, point: str, findings: Findings) -> pd.DataFrame:
    """Real-time prices rather than day-ahead ones, and a load zone's time-weighted price, where there is a choice."""
    source = table.attrs["source"]
    if table.weighted.any() and not table.weighted.all():
        message = f"{point} is listed twice, and type LZ is used. For the energy-weighted LZEW, use {point}{_WEIGHTED}"
        findings.notices.append(Notice("prices", source, message))
        table = table[~table.weighted]
    if table.day_ahead.any():
        only = table.day_ahead.all()
        message = "these are day-ahead prices" if only else "its day-ahead prices are left out"
        findings.notices.append(Notice("prices", source, f"{message}. ERCOT counts the PNM on real-time prices"))
        table = table if only else table[~table.day_ahead]
    return table
