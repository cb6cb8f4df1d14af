"""Scarcity pricing and the SASM as text."""

import pandas as pd

from sced.ancillary.sasm import SasmResult
from sced.basics.money import dollars
from sced.basics.plain import printable
from sced.pricing.scarcity import Scarcity
from sced.terminal.output import table_text

_DAYS_SHOWN = 14
_AWARDS_SHOWN = 30
DAY_HEADERS = (
    {"date": "date", "fip": "FIP"}
    | {name: name.upper() for name in ("poc", "pnm", "lcap", "hcap", "swcap")}
    | {"posting_date": "posted"}
)


def scarcity_findings(outcome: Scarcity) -> list[str]:
    """Each year's PNM, and the day of any switch."""
    findings, threshold = [], dollars(outcome.rules.pnm_threshold, 0)
    for year in outcome.years.itertuples():
        findings.append(f"PNM on {year.last_day:%Y-%m-%d} is {dollars(year.pnm)}/MW.")
        if pd.notna(year.threshold_crossed):
            findings.append(f"It passed {threshold} on {year.threshold_crossed:%Y-%m-%d}.")
        if pd.notna(year.lcap_from):
            findings.append(f"SWCAP is LCAP from {year.lcap_from:%Y-%m-%d}.")
        elif pd.isna(year.threshold_crossed):
            findings.append(f"It has not passed {threshold}, so SWCAP stays at HCAP.")
    for kind in ("missing", "doubled"):
        if count := outcome.days[f"{kind}_intervals"].sum():
            findings.append(f"Intervals {kind}: {count:,}.")
    return findings


def scarcity_sections(outcome: Scarcity) -> list[str]:
    days, title = outcome.days, "Days"
    if len(days) > _DAYS_SHOWN:
        switch = days.at_lcap & ~days.at_lcap.shift(fill_value=False)
        days = days[
            days.date.dt.is_month_end | switch | switch.shift(-1, fill_value=False) | (days.index == len(days) - 1)
        ]
        title = "Month ends and any switch; --out FILE.csv writes every day"
    findings = "\n".join([printable(f"Scarcity pricing under {outcome.rules.name}"), *scarcity_findings(outcome)])
    return [findings, table_text(title, days, DAY_HEADERS)]


def _costs(outcome: SasmResult) -> str:
    cap = "With" if outcome.rules.sasm_cap else "Without"
    return f"{cap} the NPRR872 cap: offer cost {dollars(outcome.offer_cost)}, payment {dollars(outcome.payment)}"


def sasm_sections(outcome: SasmResult) -> list[str]:
    prices = {
        "hour": "hour",
        "service": "service",
        "need_mw": "need",
        "bought_mw": "bought",
        "short_mw": "short",
        "mcpc": "MCPC",
    }
    awards = {
        "hour": "hour",
        "service": "service",
        "offer": "offer",
        "resource": "resource",
        "mw": "MW",
        "offer_price": "offer price",
    }
    underpaid = {
        "offer": "offer",
        "first_hour": "from",
        "mw": "MW",
        "offer_price": "offer price",
        "payment_shortfall": "shortfall $",
    }
    return [
        _costs(outcome),
        table_text("Clearing prices (MW, $/MW per hour)", outcome.prices, prices),
        table_text("Awards", outcome.awards, awards, top=_AWARDS_SHOWN, rest="--out DIR writes them all"),
        table_text("Accepted above the clearing price", outcome.underpaid, underpaid) if len(outcome.underpaid) else "",
        table_text("Offers left out", outcome.rejected) if len(outcome.rejected) else "",
    ]


def sasm_side_by_side(uncapped: SasmResult, capped: SasmResult) -> list[str]:
    both = uncapped.prices.join(capped.prices.add_suffix("_capped"))
    headers = {"hour": "hour", "service": "service", "need_mw": "need", "short_mw": "short", "mcpc": "MCPC"}
    headers |= {"short_mw_capped": "short with cap", "mcpc_capped": "MCPC with cap"}
    return [f"{_costs(uncapped)}\n{_costs(capped)}", table_text("Clearing prices (MW, $/MW per hour)", both, headers)]
