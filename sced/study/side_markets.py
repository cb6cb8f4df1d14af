"""The market around SCED from Python: scarcity pricing, the SASM, and Balancing Up Load payments."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from sced.ancillary.sasm import SasmResult, clear_sasm
from sced.basics.errors import Findings, InputError, Problem
from sced.basics.input_limits import MAGNITUDE
from sced.importers.ercot.prices import Source, read_prices
from sced.importers.fuel_prices import read_fip
from sced.io.rule_files import DEFAULT_RULES, load_rules
from sced.io.service_files import load_service_market
from sced.model.result import Result
from sced.model.service_market import service_market
from sced.pricing.balancing_up_load import DEPLOYMENTS, capacity_payments
from sced.pricing.scarcity import Scarcity, track_scarcity
from sced.pricing.settlement import HUB_AVERAGE
from sced.running import RulesLike, rules_for
from sced.tables.conform import conform
from sced.tables.reader import read_table


def scarcity(
    prices: Source | Result,
    fip: Source,
    rules: RulesLike = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    point: str = HUB_AVERAGE,
    starting_pnm: float = 0.0,
) -> Scarcity:
    """Each day's FIP, POC, PNM, LCAP, HCAP, SWCAP and posting date.

    Args:
        prices: 15-minute prices as a file, a DataFrame, a Result or a result folder.
        fip: dates and Fuel Index Prices, as a file or a DataFrame.
        point: the settlement point, where the prices have several.
        starting_pnm: the margin before the first price, $/MW.
    """
    if not 0 <= starting_pnm <= MAGNITUDE:
        raise InputError(Problem(f"the starting PNM cannot be {starting_pnm}", "Give it in $/MW."))
    findings, rule_set = Findings(), load_rules(rules or DEFAULT_RULES, overrides)
    published = read_fip(fip, findings)
    return track_scarcity(read_prices(prices, point, findings), published, starting_pnm, rule_set, findings.notices)


def sasm(
    market: str | Path | Mapping[str, Any], rules: RulesLike = None, *, overrides: Mapping[str, Any] | None = None
) -> SasmResult:
    """Clear a SASM from its folder, or from a mapping of its DataFrames and settings by name."""
    loaded = (
        service_market(market, "settings", Findings()) if isinstance(market, Mapping) else load_service_market(market)
    )
    return clear_sasm(loaded, rules_for(loaded.settings, rules, overrides))


def bul_payments(
    deployments: Source, rules: RulesLike = None, *, overrides: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """PRR739's capacity payment for each 15-minute deployment of a Balancing Up Load."""
    given = isinstance(deployments, pd.DataFrame)
    table = conform(deployments, DEPLOYMENTS) if given else read_table(Path(deployments), DEPLOYMENTS)
    return capacity_payments(table, load_rules(rules or DEFAULT_RULES, overrides))
