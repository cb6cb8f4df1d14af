"""The optimality conditions of one step: limits, curves, balance, flows, shadow prices and LMPs."""

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.checker.faults import TOLERANCE_MW, TOLERANCE_PRICE, Faults
from sced.checker.layout import Layout
from sced.checker.network import Circuit
from sced.checker.transmission import check_transmission

_COLUMNS = {1: ("reference_mw", "reference_lmp", "proxy"), 2: ("base_point_mw", "lmp", "mitigated")}


def check_step(step: int, layout: Layout, circuit: Circuit, faults: Faults) -> None:
    output, price, stage = _COLUMNS[step]
    output_mw, lmp = layout.by_resource[output], layout.by_bus[price]
    # Penalties of a million dollars leave fewer digits for cents.
    tolerance = TOLERANCE_PRICE + 1e-9 * abs(lmp).max(axis=1, keepdims=True)
    _check_curves(f"step {step} ", stage, output_mw, lmp[:, layout.resource_bus], tolerance, layout, faults)

    reference, shortfall_mw = layout.reference(circuit), layout.shortfall_mw(output_mw, circuit)
    injection_mw = layout.at_buses(output_mw) - layout.by_bus["load_mw"] + reference * shortfall_mw
    congestion = -check_transmission(step, circuit.flows(injection_mw.T), layout, circuit, faults)
    congestion -= circuit.island_totals(congestion * reference)
    island_lambda = circuit.island_totals(lmp * reference)
    live = (
        circuit.island_totals(abs(layout.by_bus["load_mw"]) + layout.at_buses(layout.by_resource["proxy"] != "off")) > 0
    )
    wrong = live & (abs(lmp - island_lambda - congestion) > tolerance)
    message = "its price is {:,.4f}, but system lambda and the shadow prices give {:,.4f}"
    faults.where(f"step {step} LMPs", wrong, layout.buses, message, lmp, island_lambda + congestion)

    low, high = (_penalty(shortfall_mw + side, layout) for side in (-TOLERANCE_MW, TOLERANCE_MW))
    first_bus = np.isin(range(len(layout.buses)), np.unique(circuit.island, return_index=True)[1])
    wrong = live & first_bus & ((island_lambda < low - tolerance) | (island_lambda > high + tolerance))
    message = "its island is {:,.3f} MW short of demand, which system lambda of {:,.4f} does not match"
    faults.where(f"step {step} balance", wrong, layout.buses, message, shortfall_mw, island_lambda)


def _penalty(shortfall_mw: Floats, layout: Layout) -> Floats:
    """The price of the power balance penalty at each shortfall."""
    rules = layout.result.rules
    last = (
        layout.by_run["swcap"] if rules.shortfall_price == "swcap" else rules.shortfall_price
    ) + rules.shortfall_adder
    edges_mw = [0.0, *(mw for mw, _ in rules.shortfall_steps)]
    prices = np.array([-rules.surplus_price, *(price for _, price in rules.shortfall_steps), np.inf])
    return np.minimum(prices[np.searchsorted(edges_mw, shortfall_mw)], last)


def _check_curves(
    step: str, stage: str, output_mw: Floats, lmp: Floats, tolerance: Floats, layout: Layout, faults: Faults
) -> None:
    """A resource that could go lower must not cost more than its LMP, nor one that could go higher less."""
    ldl_mw, hdl_mw = layout.by_resource["ldl_mw"], layout.by_resource["hdl_mw"]
    outside = (output_mw < ldl_mw - TOLERANCE_MW) | (output_mw > hdl_mw + TOLERANCE_MW)
    message = "{:,.3f} MW is outside its limits of {:,.3f} to {:,.3f}"
    faults.where(step + "limits", outside, layout.resources, message, output_mw, ldl_mw, hdl_mw)

    curves = layout.result.curves[layout.result.curves.stage == stage]
    run, resource = layout.run_of(curves), layout.resources.get_indexer(curves.resource)
    points = curves[["mw", "price"]].assign(cell=run * len(layout.resources) + resource)[(run >= 0) & (resource >= 0)]
    points = points.sort_values(["cell", "mw", "price"])
    below, above = (_prices_at(points, output_mw + side) for side in (-TOLERANCE_MW, TOLERANCE_MW))
    too_high = (output_mw > ldl_mw + TOLERANCE_MW) & ~(below <= lmp + tolerance)
    too_low = (output_mw < hdl_mw - TOLERANCE_MW) & ~(above >= lmp - tolerance)
    message = f"at {{:,.3f}} MW its {stage} curve is at {{:,.4f}}, but its price is {{:,.4f}}"
    wrong = too_high | too_low
    faults.where(step + "curves", wrong, layout.resources, message, output_mw, np.where(too_high, below, above), lmp)


def _prices_at(points: pd.DataFrame, mw: Floats) -> Floats:
    """Each run's and resource's curve at `mw`; NaN where the curve does not reach."""
    cell, x, y = (points[column].to_numpy() for column in ("cell", "mw", "price"))
    wanted = mw.ravel()[cell[:-1]]
    at = np.flatnonzero((cell[:-1] == cell[1:]) & (x[:-1] <= wanted) & (wanted < x[1:]))
    prices = np.full(mw.size, np.nan)
    prices[cell[at]] = y[at] + (y[at + 1] - y[at]) * (wanted[at] - x[at]) / (x[at + 1] - x[at])
    return prices.reshape(mw.shape)
