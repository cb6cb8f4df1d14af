"""ERCOT's demand, which its base points miss by whatever it bought on the power balance penalty curve."""

import numpy as np
import pandas as pd

from sced.basics.errors import Findings, Notice
from sced.dispatch.penalties import last_shortfall_price
from sced.importers.ercot.day import Day
from sced.model.rules import Rules

_SAME_PRICE = 0.005
_ENDLESS_STEP_MW = 1.0
"""How far a run is taken to be into a step that has no end. No report says."""


def demand(day: Day, rules: Rules, findings: Findings) -> pd.DataFrame:
    """Each run's `mw`: the sum of its base points, and the shortfall or surplus that ERCOT's lambda shows."""
    lambdas = day.lambdas.set_index("interval").reindex(day.runs)
    price = lambdas.uncapped_system_lambda.fillna(lambdas.system_lambda).to_numpy(float)
    short_mw = _shortfall_mw(price, rules)
    if short_mw.any():
        message = (
            f"in {np.count_nonzero(short_mw):,} runs, the first at {day.runs[short_mw != 0][0].isoformat()}, ERCOT's "
            "lambda shows that its base points missed demand. The MW are estimated from the power balance penalty "
            f"curve and counted in demand: up to {abs(short_mw).max():g} MW, or more if lambda is at the curve's end"
        )
        findings.notices.append(Notice("import", "demand", message))
    return (day.rows.groupby("interval").base_point_mw.sum() + short_mw).rename("mw").reset_index()


def _shortfall_mw(price: np.ndarray, rules: Rules) -> np.ndarray:
    """All of each step that is cheaper than lambda, and half of one at lambda. A surplus is negative."""
    last = last_shortfall_price(rules)
    steps = np.array(rules.shortfall_steps, float).reshape(-1, 2)
    above = price[:, None] - np.minimum(steps[:, 1], last)
    used = np.select([above > _SAME_PRICE, above >= -_SAME_PRICE], [1.0, 0.5])
    endless = 1.0 * (price >= last - _SAME_PRICE) - (price <= _SAME_PRICE - rules.surplus_price)
    used[endless > 0] = 1.0
    return used @ np.diff(steps[:, 0], prepend=0.0) + _ENDLESS_STEP_MW * endless
