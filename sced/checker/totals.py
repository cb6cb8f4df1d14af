"""The figures that a result repeats or adds up."""

import numpy as np

from sced.basics.arrays import Floats
from sced.checker.faults import Faults, price_tolerance
from sced.checker.run import Run
from sced.checker.stream import Rows


def uncapped_lmp(run: Run, lmps: Rows) -> Floats:
    return lmps["uncapped_lmp" if run.rules.co_optimisation else "lmp"]


def check_prices(run: Run, tables: dict[str, Rows], faults: Faults) -> None:
    """With co-optimisation, lambda is capped at VOLL, and an LMP above VOLL loses as much (6.5.7.3(14)(d))."""
    grid, buses, lmps, summary = run.grid, run.grid.circuit.buses, tables["lmps"], tables["summary"]
    uncapped, voll = uncapped_lmp(run, lmps), run.price_cap
    island_lambda, system_lambda = grid.circuit.island_totals(uncapped * run.reference), run.lambda_weights @ uncapped
    energy, cents = np.minimum(island_lambda, voll), price_tolerance(uncapped)
    lmp = np.where(uncapped > voll, np.maximum(voll, uncapped - (island_lambda - energy)), uncapped)
    faults.compare("totals", buses, "lmp", lmps["lmp"], lmp, cents)
    faults.compare("totals", grid.resources, "lmp", tables["base_points"]["lmp"], lmp[grid.resource_bus], cents)
    faults.compare("totals", buses, "energy", lmps["energy"], energy, cents)
    faults.compare("totals", buses, "congestion", lmps["congestion"], lmp - energy, cents)
    faults.compare("totals", buses, "cut_off", lmps["cut_off"], run.cut_off)
    faults.compare("totals", ["summary"], "system_lambda", summary["system_lambda"], run.lambda_weights @ energy, cents)
    for subjects, rows, column, right in (
        (buses, lmps, "uncapped_lmp", uncapped),
        (["summary"], summary, "uncapped_lambda", system_lambda),
    ):
        may_be_blank = np.isnan(rows[column]) & (not run.rules.co_optimisation)
        faults.compare("totals", subjects, column, rows[column], np.where(may_be_blank, np.nan, right), cents)


def check_branches(run: Run, flows: Rows, faults: Faults) -> None:
    grid, buses = run.grid, run.grid.circuit.buses.to_numpy()
    for column, end in zip(("from_bus", "to_bus"), grid.circuit.ends, strict=True):
        faults.compare("rows", grid.branches, column, flows[column], buses[end])
    faults.compare("rows", grid.branches, "limit_mw", flows["limit_mw"], grid.limits_mw[: len(flows)])


def check_summary(run: Run, summary: Rows, output_mw: Floats, price: Floats, faults: Faults) -> None:
    """Each bus is paid its `price`, or the settlement floor. Load pays only for what is served."""
    if run.rules.settlement_price_floor != "none":
        price = np.maximum(price, run.rules.settlement_price_floor)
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
