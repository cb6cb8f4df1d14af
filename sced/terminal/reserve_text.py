"""Reserves and storage in the text of a result."""

from dataclasses import dataclass, field

import pandas as pd

from sced.model.result import Result
from sced.terminal.output import table_text

PRICE_HEADERS = {
    "service": "service",
    "plan_mw": "plan",
    "awarded_mw": "awarded",
    "reference_mcpc": "step 1",
    "mcpc": "MCPC",
}
AWARD_HEADERS = {
    "resource": "resource",
    "service": "service",
    "award_mw": "award",
    "offer_price": "offered at",
    "proxy": "proxy",
}


def reserve_prices_text(result: Result) -> str:
    """One run's plan, awards and price for each service; empty if it buys none."""
    prices = result.reserve_prices
    uncapped = {"uncapped_mcpc": "uncapped"} if (prices.uncapped_mcpc > prices.mcpc).any() else {}
    adder = {"deployment_adder": "adder"} if prices.deployment_adder.any() else {}
    return table_text("Reserves (MW, $/MW)", prices, PRICE_HEADERS | uncapped | adder) if len(prices) else ""


@dataclass
class ReserveOutline:
    """Gathers a series' reserve prices and its storage's charge, a batch of runs at a time."""

    prices: list[pd.DataFrame] = field(default_factory=list)
    charges: list[pd.Series] = field(default_factory=list)

    def add(self, result: Result) -> None:
        if len(result.reserve_prices):
            self.prices.append(result.reserve_prices.merge(result.summary[["interval", "minutes"]]))
        if len(storage := result.base_points.dropna(subset="soc_mwh")):
            self.charges.append(storage.groupby("interval").soc_mwh.sum())

    def stored_mwh(self, intervals: pd.Series) -> pd.Series | None:
        """The whole fleet's charge at the start of these runs, if any is known."""
        return intervals.map(pd.concat(self.charges)) if self.charges else None

    def text(self) -> str:
        if not self.prices:
            return ""
        prices = pd.concat(self.prices, ignore_index=True)
        sums = prices[["plan_mw", "awarded_mw", "mcpc"]].mul(prices.minutes, axis=0).assign(minutes=prices.minutes)
        sums = sums.groupby(prices.service, sort=False).sum()
        means = sums.div(sums.minutes, axis=0).assign(highest=prices.groupby("service").mcpc.max()).reset_index()
        headers = {"service": "service", "plan_mw": "mean plan", "awarded_mw": "mean awarded", "mcpc": "mean MCPC"}
        return table_text("Reserves (MW, $/MW)", means, headers | {"highest": "highest MCPC"})
