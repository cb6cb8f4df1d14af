"""Scarcity pricing day by day, from 15-minute prices and the Fuel Index Price (Protocols 4.4.11.1)."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd

from sced.basics.business_days import holidays, price_sources
from sced.basics.clock import CENTRAL
from sced.basics.errors import Notice
from sced.basics.notebook import fields_html
from sced.model.rules import Rules
from sced.offers.swcap import hcap
from sced.pricing.offer_cap import PeakerNetMargin, lcap, peaking_operating_cost
from sced.pricing.settlement import INTERVAL_SECONDS

_INTERVAL = pd.Timedelta(seconds=INTERVAL_SECONDS)
_USUAL_FIP_GAP_DAYS = 5


@dataclass(frozen=True)
class Scarcity:
    """docs/scarcity.md describes the tables."""

    days: pd.DataFrame
    years: pd.DataFrame
    rules: Rules
    notices: list[Notice]

    def _repr_html_(self) -> str:
        return fields_html(f"Scarcity pricing under {self.rules.name}", self)


def track_scarcity(
    prices: pd.DataFrame, fip: pd.Series, starting_pnm: float, rules: Rules, notices: list[Notice]
) -> Scarcity:
    """`prices` has interval, price, minutes and doubled, with one row for each interval; `fip` is by date."""
    first, last = prices.interval.min().date(), prices.interval.max().date()
    days = pd.date_range(first, last)
    expected = pd.date_range(first, last + timedelta(days=1), freq=_INTERVAL, tz=CENTRAL, inclusive="left")
    rows = prices.set_index("interval").reindex(expected)
    day_of = (expected.tz_localize(None).normalize() - days[0]).days.to_numpy()
    daily_fip, fip_notices = fuel_index_prices(fip, first - timedelta(days=1), last)
    poc = np.array([peaking_operating_cost(today, before, rules) for before, today in pairwise(daily_fip)])
    earned = np.bincount(day_of, ((rows.price - poc[day_of]).clip(0) * rows.minutes / 60).fillna(0))

    margin, records, crossings = PeakerNetMargin.starting(first, starting_pnm, rules), [], {}
    for at, day in enumerate(days.date):
        caps = (
            lcap(daily_fip[at], rules),
            hcap(day, rules),
            margin.swcap(day, daily_fip[at], rules),
            margin.at_lcap(day, rules),
        )
        margin = margin.plus(day, float(earned[at]), rules)
        records.append((margin.pnm, *caps))
        crossings[day.year] = None if margin.crossed == date.min else margin.crossed
    table = pd.DataFrame(records, columns=["pnm", "lcap", "hcap", "swcap", "at_lcap"])
    table = pd.concat([pd.DataFrame({"date": days, "fip": daily_fip[1:], "poc": poc}), table], axis="columns").assign(
        posting_date=posting_dates(days),
        missing_intervals=np.bincount(day_of, rows.price.isna()).astype(int),
        doubled_intervals=np.bincount(day_of, rows.doubled.eq(True)).astype(int),
    )
    notices = [*notices, *fip_notices, *_gap_notices(rows)]
    if (first.month, first.day) != (1, 1) and not starting_pnm:
        notices.append(Notice("default", "PNM", f"the prices begin on {first}, so it leaves out the year before then"))
    return Scarcity(table, _years(table, crossings), rules, notices)


def fuel_index_prices(published: pd.Series, first: date, last: date) -> tuple[np.ndarray, list[Notice]]:
    """Each day's FIP: its own, else the next published day's, else the latest earlier one."""
    days, published = pd.date_range(first, last), published.sort_index()
    source = price_sources(pd.DatetimeIndex(published.index), days)
    far = days[abs((published.index[source] - days).days) > _USUAL_FIP_GAP_DAYS]
    message = f"{len(far)} days take a price published more than {_USUAL_FIP_GAP_DAYS} days away, the first being "
    return published.to_numpy()[source], [Notice("fip", "FIP", message + str(day.date())) for day in far[:1]]


def posting_dates(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The next business day after each."""
    closed = holidays(days[0], days[-1] + timedelta(days=10))
    after = np.busday_offset(days.to_numpy("datetime64[D]"), 1, "backward", holidays=closed)
    return pd.DatetimeIndex(after)


def _gap_notices(rows: pd.DataFrame) -> list[Notice]:
    notices = []
    for kind, faulty, effect in (
        ("missing", rows.price.isna(), "missing, and add nothing to PNM"),
        ("doubled", rows.doubled.eq(True), "given twice, and counted once"),
        ("partial", rows.minutes < INTERVAL_SECONDS / 60 - 1e-6, "only partly covered, and counted in part"),
    ):
        for _, spell in faulty[faulty].groupby((~faulty).cumsum()[faulty]):
            notices.append(Notice(kind, spell.index[0].isoformat(), f"intervals from here: {len(spell):,} {effect}"))
    return notices


def _years(days: pd.DataFrame, crossings: dict[int, date | None]) -> pd.DataFrame:
    years = days.assign(year=days.date.dt.year, lcap_from=days.date.where(days.at_lcap))
    table = years.groupby("year", as_index=False).agg(
        last_day=("date", "last"), pnm=("pnm", "last"), lcap_from=("lcap_from", "min")
    )
    table.insert(3, "threshold_crossed", pd.to_datetime(table.year.map(crossings)))
    return table
