"""Fuel prices by date, the Peaker Net Margin and the System-Wide Offer Cap (4.4.11, 4.4.11.1)."""

from datetime import date, timedelta
from functools import cache
from itertools import chain, count

import numpy as np

from sced.basics.business_days import holidays
from sced.checker.clock import Moment
from sced.model.case import Case
from sced.model.rules import Rules


@cache
def _is_business_day(day: date) -> bool:
    return bool(np.is_busday(day, holidays=holidays(day, day)))


class FuelPrices:
    """One fuel's price: `fip` or `fop`. NaN where the case gives none."""

    def __init__(self, case: Case, fuel: str) -> None:
        standing = getattr(case.settings, fuel)
        self._fuel, self._standing = fuel, np.nan if standing is None else standing
        given = case.intervals[["interval", fuel]].dropna().sort_values("interval")
        self._given: dict[date, float] = {}
        for time, price in given.itertuples(index=False):
            self._given.setdefault(time.date(), price)
        self._last_day = case.all_times[-1].date() if case.times else date.min

    def _published(self, day: date) -> float:
        """The first price that the case gives on a day, or else on a business day its standing one."""
        return self._given.get(day, self._standing if _is_business_day(day) else np.nan)

    def of_day(self, day: date) -> float:
        """A day with no published price takes the next published day's, or else the latest earlier one."""
        if not self._given:
            return self._standing
        later = (day + timedelta(days) for days in range((self._last_day - day).days + 1))
        earlier = (day - timedelta(days) for days in count(1))
        return next(price for price in map(self._published, chain(later, earlier)) if not np.isnan(price))

    def of_run(self, moment: Moment) -> float:
        own = getattr(moment.given, self._fuel)
        if not np.isnan(own):
            return own
        if moment.day is None or (moment.day in self._given and not np.isnan(self._standing)):
            return self._standing
        return self.of_day(moment.day)


class Scarcity:
    def __init__(self, case: Case, rules: Rules, fip: FuelPrices) -> None:
        self._rules, self._fip = rules, fip
        self.pnm = np.nan if case.settings.starting_pnm is None else case.settings.starting_pnm
        """NaN where the case does not track it."""
        self._year = case.times[0].year if case.times else 0
        self._lcap_from = date.min if self.pnm > rules.pnm_threshold else date.max

    def swcap(self, day: date | None) -> float:
        """HCAP, until the margin has passed its threshold; then LCAP to the end of the year."""
        rules = self._rules
        if day is None:
            return rules.swcap
        self._turn_year(day)
        if day >= self._lcap_from:
            return max(rules.lcap_minimum, rules.lcap_heat_rate * self._fip.of_day(day - timedelta(1)))
        return rules.early_hcap if day < rules.early_hcap_before else rules.swcap

    def voll(self, day: date | None) -> float:
        rules = self._rules
        return rules.low_voll if rules.low_voll != "none" and day and day >= self._lcap_from else rules.voll

    def earn(self, day: date, hub_average: float, minutes: float) -> None:
        """Add what a peaker makes over its operating cost in a settlement interval."""
        rules = self._rules
        if np.isnan(self.pnm):
            return
        self._turn_year(day)
        cost = rules.poc_heat_rate * self._fip.of_day(day - timedelta(rules.poc_fip_lag_days))
        self.pnm += max(0.0, hub_average - cost) * minutes / 60
        if self.pnm > rules.pnm_threshold:
            self._lcap_from = min(self._lcap_from, day + timedelta(rules.lcap_delay_days))

    def _turn_year(self, day: date) -> None:
        if day.year > self._year and not np.isnan(self.pnm):
            self._year, self.pnm, self._lcap_from = day.year, 0.0, date.max
