"""The columns of `base_points` that describe a resource's limits and curves."""

import numpy as np

from sced.basics.arrays import Floats
from sced.checker.curves import Curves
from sced.checker.faults import ROUNDING, TOLERANCE_MW, Faults, price_tolerance
from sced.checker.run import Run
from sced.checker.stream import Rows


def check_limits_and_proxies(run: Run, rows: Rows, faults: Faults) -> None:
    names, supply = run.grid.resources, run.supply
    faults.compare("limits", names, "soc_mwh", rows["soc_mwh"], supply.soc_mwh)
    faults.compare("limits", names, "ldl_mw", rows["ldl_mw"], supply.ldl_mw)
    faults.compare("limits", names, "hdl_mw", rows["hdl_mw"], supply.hdl_mw)
    faults.compare(
        "proxy curves", names, "proxy", rows["proxy"], np.array([own.rule for own in supply.offered], object)
    )
    faults.compare("rows", names, "bus", rows["bus"], run.grid.circuit.buses.to_numpy()[run.grid.resource_bus])


def check_price_at_base_point(run: Run, rows: Rows, column: str, curves: Curves, faults: Faults) -> None:
    mw, price, everyone = rows["base_point_mw"], rows[column], np.arange(len(rows))
    on_curve = curves.passes_through(everyone, mw, price, ROUNDING, price_tolerance(curves.price))
    can_move = run.supply.hdl_mw > run.supply.ldl_mw
    blank_allowed = run.supply.hdl_mw <= run.supply.ldl_mw + ROUNDING
    wrong = np.where(np.isnan(price), ~blank_allowed, ~(on_curve & run.supply.has_curve))
    right = np.where(can_move, curves.price_at(mw, "left"), np.nan)
    faults.where("base points", wrong, run.grid.resources, column + " is {:,.4f}, but should be {:,.4f}", price, right)


def check_mitigated_mw(run: Run, rows: Rows, lmp: Floats, mitigated: Curves | None, faults: Faults) -> None:
    """How far the base point is from where the resource's own curve meets its LMP."""
    if mitigated and run.wanted.plan_mw:
        lmp = _own_price(run, rows["base_point_mw"], lmp, mitigated)
    names, given_mw, near = run.grid.resources, rows["mitigated_mw"], price_tolerance(lmp) / 5
    least_mw, right_mw, most_mw = (
        _beyond_own_curve(run, rows["base_point_mw"], lmp + side) for side in (near, 0, -near)
    )
    inside = (given_mw >= least_mw - TOLERANCE_MW) & (given_mw <= most_mw + TOLERANCE_MW)
    faults.where("base points", ~inside, names, "mitigated_mw is {:,.4f}, but should be {:,.4f}", given_mw, right_mw)
    moved = np.where(abs(given_mw) > TOLERANCE_MW, True, rows["mitigated"] & (given_mw != 0))
    faults.compare("base points", names, "mitigated", rows["mitigated"], moved)


def _own_price(run: Run, output_mw: Floats, lmp: Floats, mitigated: Curves) -> Floats:
    """Where reserves hold a resource away from its LMP, its mitigated price stands in for the LMP."""
    lower_mw, higher_mw = output_mw - 2 * ROUNDING, output_mw + 2 * ROUNDING
    below = np.where(lower_mw > run.supply.ldl_mw, mitigated.price_at(lower_mw, "left"), -np.inf)
    above = np.where(higher_mw < run.supply.hdl_mw, mitigated.price_at(higher_mw, "right"), np.inf)
    return lmp.clip(below, above)


def _beyond_own_curve(run: Run, output_mw: Floats, lmp: Floats) -> Floats:
    supply = run.supply
    low_mw, high_mw = (supply.proxy.mw_at(lmp, side).clip(supply.ldl_mw, supply.hdl_mw) for side in ("left", "right"))
    return np.where(supply.has_curve, output_mw - output_mw.clip(low_mw, high_mw), 0.0)
