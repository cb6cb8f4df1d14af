"""Prices for an hour or a half hour, as the 15-minute settlement intervals that they cover."""

import numpy as np
import pandas as pd

from sced.basics.errors import Findings, InputError, Notice
from sced.pricing.settlement import INTERVAL_SECONDS
from sced.tables.cell_faults import cell_problem, report_off_the_clock

MINUTES = INTERVAL_SECONDS // 60
_LONGER = {30: "half-hourly", 60: "hourly"}


def quarter_hours(table: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """A row for each quarter hour. Where `period_minutes` is blank, the spacing of the prices tells it."""
    source = table.attrs.get("source", "prices")
    unknown = table.period_minutes.isna()
    spacing = _spacing(table.interval) if unknown.any() else MINUTES
    period = table.period_minutes.fillna(spacing if spacing in _LONGER else MINUTES)
    if unknown.all() and spacing > max(_LONGER):
        message = f"the prices are {spacing / 60:g} hours apart, and each counts for only {MINUTES} minutes"
        findings.notices.append(Notice("prices", source, message))
    for minutes in period.unique():
        if minutes in _LONGER:
            effect = "Each stands for all its quarter hours, which leaves out spikes within them"
            findings.notices.append(Notice("prices", source, f"the prices are {_LONGER[minutes]}. {effect}"))
        elif minutes != MINUTES:
            message, remedy = f"these prices are for {minutes:g} minutes each", "Give 15-minute or hourly prices."
            raise InputError(cell_problem(table, None, "interval_end", message, remedy))
    report_off_the_clock(table, "interval", MINUTES, findings)
    positions = np.repeat(np.arange(len(table)), (period // MINUTES).astype(int))
    later = pd.to_timedelta(MINUTES * pd.Series(positions).groupby(positions).cumcount().to_numpy(), "min")
    spread = table.iloc[positions]
    return spread.assign(interval=spread.interval.array + later)


def _spacing(starts: pd.Series) -> float:
    """The minutes between prices, if at least three are evenly spaced but for a few gaps."""
    gaps = starts.drop_duplicates().sort_values().diff().dropna().dt.total_seconds() / 60
    even = len(gaps) > 1 and gaps.median() == gaps.min() and not (gaps % gaps.min()).any()
    return gaps.min() if even else MINUTES
