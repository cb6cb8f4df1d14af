"""Look at the reserve demand curves that a plan gives."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sced.io.rule_files import load_rules
from sced.model.case_schemas import RESERVE_PLAN
from sced.reserves.demand import demand_curves, demand_table
from sced.running import RulesLike
from sced.tables.conform import conform
from sced.tables.frames import row_tuples


def reserve_demand(
    plan: Mapping[str, float], rules: RulesLike = None, *, overrides: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """The demand curves of a plan of MW by service, as a `reserve_demand` table. By default under `ercot-2026`."""
    table = conform(pd.DataFrame(list(dict(plan).items()), columns=["service", "mw"]), RESERVE_PLAN)
    checked = dict(row_tuples(table, ["service", "mw"]))
    return demand_table(demand_curves(checked, load_rules(rules or "ercot-2026", overrides)))
