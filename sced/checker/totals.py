"""The figures that a result repeats or adds up."""

import numpy as np

from sced.basics.arrays import Floats
from sced.checker.faults import Faults, price_tolerance
from sced.checker.optimality import system_lambda
from sced.checker.run import Run
from sced.checker.stream import Rows


def check_prices(run: Run, base_points: Rows, lmps: Rows, faults: Faults) -> None:
    grid, buses, lmp = run.grid, run.grid.circuit.buses, lmps["lmp"]
    energy, cents = grid.circuit.island_totals(lmp * run.reference), price_tolerance(lmp)
    faults.compare("totals", grid.resources, "lmp", base_points["lmp"], lmp[grid.resource_bus], cents)
    faults.compare("totals", buses, "energy", lmps["energy"], energy, cents)
    faults.compare("totals", buses, "congestion", lmps["congestion"], lmp - energy, cents)
    faults.compare("totals", buses, "cut_off", lmps["cut_off"], run.cut_off)


def check_branches(run: Run, flows: Rows, faults: Faults) -> None:
    grid, buses = run.grid, run.grid.circuit.buses.to_numpy()
    for column, end in zip(("from_bus", "to_bus"), grid.circuit.ends, strict=True):
        faults.compare("rows", grid.branches, column, flows[column], buses[end])
    faults.compare("rows", grid.branches, "limit_mw", flows["limit_mw"], grid.limits_mw[: len(flows)])


def check_summary(run: Run, summary: Rows, output_mw: Floats, lmp: Floats, price: Floats, faults: Faults) -> None:
    """`price` is what each bus settles at. Load pays only for what is served."""
    supply, unserved_mw = run.supply, run.reference * run.shortfall_mw(output_mw)
    payment, revenue = price @ (run.load_mw - unserved_mw), price @ run.at_buses(output_mw)
    areas = supply.proxy.area(supply.lsl_mw, np.maximum(output_mw, supply.lsl_mw))[supply.has_curve]
    base_costs = [unit.base_cost for unit, on_line in zip(supply.units, supply.on_line, strict=True) if on_line]
    dollars = 0.01 + 1e-5 * max(abs(price).max(), run.swcap) + 1e-7 * abs(run.load_mw).sum()
    (row,) = summary
    faults.compare_row(
        "totals",
        "summary",
        row,
        demand_mw=run.load_mw.sum(),
        shortfall_mw=unserved_mw.clip(0).sum(),
        surplus_mw=np.clip(-unserved_mw, 0, None).sum(),
        minutes=run.moment.minutes,
    )
    faults.compare_row("totals", "summary", row, price_tolerance(lmp), system_lambda=system_lambda(run, lmp))
    faults.compare_row(
        "totals",
        "summary",
        row,
        dollars,
        offer_cost=areas.sum() + sum(base_costs),
        load_payment=payment,
        generator_revenue=revenue,
        congestion_rent=payment - revenue,
    )
