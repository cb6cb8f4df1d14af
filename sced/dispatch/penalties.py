"""What it costs to miss demand or to exceed a limit, so that a run is never infeasible."""

import numpy as np

from sced.basics.arrays import Floats, Ints
from sced.grid.constraints import Grid
from sced.grid.loaded_grid import LoadedGrid
from sced.model.rules import Rules
from sced.solver.program import Balance


def last_shortfall_price(rules: Rules) -> float:
    """The price of the penalty curve's last step, which has no end."""
    if isinstance(rules.shortfall_price, str):
        return rules.swcap + (rules.voll if rules.shortfall_price == "voll+swcap" else 0.0) + rules.shortfall_adder
    return rules.shortfall_price + rules.shortfall_adder


def power_balance(grid: LoadedGrid, rules: Rules) -> Balance:
    """Each island's demand with the penalty curve. No step of it is dearer than the last."""
    last = last_shortfall_price(rules)
    widths_mw = np.diff([0.0, *(mw for mw, _ in rules.shortfall_steps), np.inf])
    prices = np.minimum([*(price for _, price in rules.shortfall_steps), last], last)
    return Balance(
        island=grid.resource_island,
        demand_mw=grid.demand_mw,
        shortfall_widths_mw=widths_mw,
        shortfall_prices=prices,
        surplus_price=rules.surplus_price,
    )


def max_shadow_prices(grid: Grid, keys: Ints, rules: Rules) -> Floats:
    """The element's own, or else the default for the base case or, after a contingency, for its voltage."""
    if not len(keys):
        return np.zeros(0)
    element, after = grid.element(keys), grid.contingency(keys) >= 0
    kv = np.full(len(keys), np.nan)
    kv[after] = grid.network.kv[element[after]]
    if grid.given:
        after = np.array([bool(contingency) for contingency in grid.names(keys)[1]], bool)
    kv = kv[after]
    default = np.full(len(keys), rules.max_shadow_price_base_case)
    default[after] = np.where(
        kv > rules.high_kv_above,
        rules.max_shadow_price_high_kv,
        np.where(kv < rules.medium_kv_from, rules.max_shadow_price_low_kv, rules.max_shadow_price_medium_kv),
    )
    own = grid.network.max_shadow_price[element]
    return np.where(np.isnan(own), default, own)
