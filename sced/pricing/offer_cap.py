"""The System-Wide Offer Cap and the Peaker Net Margin that lowers it (Protocols 4.4.11, 4.4.11.1)."""

from __future__ import annotations

from datetime import date
from typing import NamedTuple

from sced.model.rules import Rules
from sced.offers.swcap import hcap


def lcap(previous_day_fip: float, rules: Rules) -> float:
    """The low cap, set daily."""
    return max(rules.lcap_minimum, rules.lcap_heat_rate * previous_day_fip)


def peaking_operating_cost(fip: float, previous_day_fip: float, rules: Rules) -> float:
    """POC, $/MWh."""
    return rules.poc_heat_rate * (previous_day_fip if rules.poc_fip_lag_days else fip)


class PeakerNetMargin(NamedTuple):
    """The margin so far in one year, $/MW, and the day on which it first exceeded the threshold."""

    year: int
    pnm: float = 0.0
    crossed: date | None = None

    @staticmethod
    def starting(day: date, pnm: float, rules: Rules) -> PeakerNetMargin:
        """The margin at the start of `day`. One already over the threshold puts LCAP in force at once."""
        return PeakerNetMargin(day.year, pnm, date.min if _exceeds(pnm, rules) else None)

    def on(self, day: date) -> PeakerNetMargin:
        """The same margin, or zero again if `day` is in a new year."""
        return self if day.year == self.year else PeakerNetMargin(day.year)

    def plus(self, day: date, margin: float, rules: Rules) -> PeakerNetMargin:
        """With more margin, earned on `day`."""
        year, pnm, crossed = self.on(day)
        return PeakerNetMargin(year, pnm + margin, crossed or (day if _exceeds(pnm + margin, rules) else None))

    def at_lcap(self, day: date, rules: Rules) -> bool:
        crossed = self.on(day).crossed
        return crossed is not None and (day - crossed).days >= rules.lcap_delay_days

    def swcap(self, day: date, previous_day_fip: float, rules: Rules) -> float:
        """HCAP, until the margin has exceeded the threshold; then LCAP to the end of the year."""
        return lcap(previous_day_fip, rules) if self.at_lcap(day, rules) else hcap(day, rules)


def _exceeds(pnm: float, rules: Rules) -> bool:
    """To a hundredth of a cent, so that rounding in a sum cannot cross the threshold."""
    return round(pnm, 4) > rules.pnm_threshold
