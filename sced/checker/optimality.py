"""The optimality conditions of one step: a dispatch that meets them costs least, and its prices support it."""

from dataclasses import dataclass

import numpy as np

from sced.basics.arrays import Floats
from sced.checker.competitiveness import Findings
from sced.checker.curves import Curves
from sced.checker.faults import TOLERANCE_MW, Faults, price_tolerance
from sced.checker.run import Run
from sced.checker.stream import Rows
from sced.checker.transmission import check_flows, check_shadow_prices


@dataclass(frozen=True)
class Step:
    """One step as the result gives it."""

    number: int
    output_mw: Floats
    lmp: Floats
    mcpc: Floats
    """By service. Both prices are those before any cap at VOLL."""
    awards: Rows | None
    """None in step 1, whose awards a result does not keep."""
    constraints: Rows
    flow_mw: Floats | None
    """None where the flows table was left out."""


def check_network(run: Run, step: Step, findings: Findings, faults: Faults) -> None:
    """Flows, shadow prices, balance, and the LMPs that follow from them."""
    circuit, name = run.grid.circuit, f"step {step.number}"
    flow_mw, tolerance = run.flows(step.output_mw), price_tolerance(step.lmp)
    if step.flow_mw is not None:
        column = "flow_mw" if step.number == 2 else "reference_flow_mw"
        faults.compare(f"{name} flows", run.grid.branches, column, step.flow_mw, flow_mw[: len(step.flow_mw)])
    check_flows(run, step.number, step.constraints, flow_mw, findings, faults)
    priced_flows = check_shadow_prices(run, step.number, step.constraints, flow_mw, findings, faults)

    island_lambda = circuit.island_totals(step.lmp * run.reference)
    right = np.where(run.cut_off, run.lambda_weights @ step.lmp, island_lambda - run.shift_factors(priced_flows))
    message = "its price is {:,.4f}, but system lambda and the shadow prices give {:,.4f}"
    faults.where(f"{name} LMPs", ~(abs(step.lmp - right) <= tolerance), circuit.buses, message, step.lmp, right)

    shortfall_mw = run.shortfall_mw(step.output_mw)
    low, high = (_penalty(run, shortfall_mw + side) for side in (-TOLERANCE_MW, TOLERANCE_MW))
    wrong = (
        ~run.cut_off
        & circuit.first_of_island
        & ((island_lambda < low - tolerance) | (island_lambda > high + tolerance))
    )
    message = "its island is {:,.3f} MW short of demand, which system lambda of {:,.4f} does not match"
    faults.where(f"{name} balance", wrong, circuit.buses, message, shortfall_mw, island_lambda)


def _penalty(run: Run, shortfall_mw: Floats) -> Floats:
    """The price of the power balance penalty at each shortfall."""
    edges_mw, prices = np.array([(0.0, -run.rules.surplus_price), *run.shortfall_steps]).T
    return prices[np.searchsorted(edges_mw, shortfall_mw).clip(0, len(prices) - 1)]


def check_within_limits(run: Run, step: Step, faults: Faults) -> None:
    ldl_mw, hdl_mw, output_mw = run.supply.ldl_mw, run.supply.hdl_mw, step.output_mw
    inside = (output_mw >= ldl_mw - TOLERANCE_MW) & (output_mw <= hdl_mw + TOLERANCE_MW)
    message = "{:,.3f} MW is outside its limits of {:,.3f} to {:,.3f}"
    faults.where(f"step {step.number} limits", ~inside, run.grid.resources, message, output_mw, ldl_mw, hdl_mw)


def check_on_curves(run: Run, step: Step, curves: Curves, faults: Faults) -> None:
    """A resource that could go lower must not cost more than its LMP, nor one that could go higher less."""
    output_mw, lmp, tolerance = step.output_mw, step.lmp[run.grid.resource_bus], price_tolerance(step.lmp)
    below, above = curves.price_at(output_mw - TOLERANCE_MW, "left"), curves.price_at(output_mw + TOLERANCE_MW, "right")
    too_high = (output_mw > run.supply.ldl_mw + TOLERANCE_MW) & (below > lmp + tolerance)
    too_low = (output_mw < run.supply.hdl_mw - TOLERANCE_MW) & (above < lmp - tolerance)
    stage = "proxy" if step.number == 1 else "mitigated"
    message = f"at {{:,.3f}} MW its {stage} curve is at {{:,.4f}}, but its price is {{:,.4f}}"
    wrong, price = run.supply.has_curve & (too_high | too_low), np.where(too_high, below, above)
    faults.where(f"step {step.number} curves", wrong, run.grid.resources, message, output_mw, price, lmp)
