"""What a run amounts to: MW mitigated, violated and served, its cost, and its warnings."""

import numpy as np

from sced.basics.arrays import Floats
from sced.basics.errors import Notice
from sced.basics.money import dollars
from sced.dispatch.consecutive import Run
from sced.dispatch.fleet import Fleet
from sced.simulation.price_notices import price_notices
from sced.solver.supply import Supply

ROUNDING = 1e-5


def mitigated_mw(run: Run) -> Floats:
    """How far each base point is from where the resource's unmitigated curve meets its price.

    Where reserves hold a resource away from its LMP, its price is that of its mitigated curve at the base point.
    """
    final, step_2 = run.steps.final, run.steps.step_2
    price = final.resource_price
    if step_2.reserves:
        price = price.clip(*step_2.supply.prices_around(final.output_mw, 1e-6))
    margin = ROUNDING + 1e-10 * abs(price).max()
    willing_mw = [run.fleet.supply.output_at(price + side) for side in (-margin, margin)]
    moved_mw = final.output_mw - final.output_mw.clip(*willing_mw)
    return np.where(abs(moved_mw) > 1e-4, moved_mw, 0.0)


def past_limit_mw(excess_mw: Floats) -> Floats:
    return np.where(excess_mw > ROUNDING, excess_mw, 0.0)


def served_load_mw(run: Run) -> Floats:
    """Each bus's load, less its share of any shortfall."""
    return run.grid.load_mw - run.grid.reference * run.imbalance_mw[run.grid.bus_island]


def offer_costs(fleet: Fleet, output_mw: Floats) -> Floats:
    """Each resource's base cost plus the area under its proxy curve from LSL, $/h."""
    lsl_mw, base_cost = np.array([(own.resource.lsl_mw, own.resource.base_cost) for own in fleet.curves]).T
    return Supply.of(fleet.caps.offers, lsl_mw, output_mw).cost(output_mw) + base_cost * fleet.on_line


def run_notices(run: Run) -> list[Notice]:
    """The notices on the run's input, and a warning wherever a price is not set by offers alone."""
    grid, final, warnings = run.grid, run.steps.final, price_notices(run)
    for bus in grid.grid.network.buses[grid.bus_island < 0]:
        warnings.append(Notice("island", bus, "cut off from all load and generation, so it takes system lambda"))
    if grid.island_count > 1:
        warnings.append(
            Notice("island", "network", f"it has {grid.island_count} islands, each balanced and priced apart")
        )
    for name, price in zip(run.side_constraints, final.side_price.tolist(), strict=True):
        if abs(price) > ROUNDING:
            warnings.append(
                Notice("constraint", name, f"this added constraint binds at {dollars(abs(price))} per unit")
            )
    return [*run.notices, *warnings]
