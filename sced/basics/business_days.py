"""ERCOT's business days, and the fuel price of a day on which none is published."""

from datetime import date

import numpy as np
import pandas as pd
from pandas.tseries import holiday
from pandas.tseries.offsets import Day

_HOLIDAYS = [
    holiday.Holiday("New Year's Day", month=1, day=1, observance=holiday.nearest_workday),
    holiday.USMartinLutherKingJr,
    holiday.USMemorialDay,
    holiday.Holiday("Independence Day", month=7, day=4, observance=holiday.nearest_workday),
    holiday.USLaborDay,
    holiday.USThanksgivingDay,
    holiday.Holiday("Day after Thanksgiving", month=11, day=1, offset=[holiday.USThanksgivingDay.offset, Day()]),
    holiday.Holiday("Christmas Day", month=12, day=25, observance=holiday.nearest_workday),
]


def holidays(first: date, last: date) -> np.ndarray:
    """From `first` to `last`, in the form that NumPy's business day functions take."""
    return holiday.AbstractHolidayCalendar(rules=_HOLIDAYS).holidays(first, last).to_numpy("datetime64[D]")


def price_sources(published: pd.DatetimeIndex, days: pd.DatetimeIndex) -> np.ndarray:
    """Which of the sorted published days each day takes: its own, else the next, else the latest earlier one."""
    return published.searchsorted(days).clip(max=len(published) - 1)
