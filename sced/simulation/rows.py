"""Each result table's rows for one run, as columns by name. docs/results.md describes them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.basics.errors import Notice
from sced.dispatch.fleet import Fleet
from sced.model.curve_set import CurveSet
from sced.simulation.measures import ROUNDING, mitigated_mw, offer_costs, past_limit_mw, run_notices, served_load_mw
from sced.simulation.reserve_rows import reserve_awards, reserve_payment, reserve_prices
from sced.simulation.timeline import SettledRun
from sced.solver.supply import Supply
from sced.tables.conform import TEXT

Columns = dict[str, Any]


def base_points(settled: SettledRun) -> Columns:
    run = settled.run
    fleet, final = run.fleet, run.steps.final
    lmp = run.lmp[run.grid.grid.resource_bus]
    moved_mw = mitigated_mw(run)
    return {
        "base_point_mw": final.output_mw,
        "reference_mw": run.steps.reference.output_mw,
        "lmp": lmp,
        "ldl_mw": fleet.ldl_mw,
        "hdl_mw": fleet.hdl_mw,
        "proxy": [curves.rule for curves in fleet.curves],
        "mitigated": moved_mw != 0,
        "mitigated_mw": moved_mw,
        "offer_price": _price_at(fleet.supply, final.output_mw, moved_mw < 0),
        "mitigated_price": _price_at(run.steps.step_2.supply, final.output_mw, moved_mw < 0),
        "soc_mwh": fleet.storage.by_resource(fleet.storage.soc_mwh, len(lmp)),
    }


def _price_at(supply: Supply, mw: Floats, held_back: np.ndarray) -> Floats:
    """The price of the last MW dispatched; of the next for a resource at LDL or held back by its floor."""
    last, following = supply.prices_around(mw, 1e-6)
    price = np.where(held_back | np.isinf(last), following, last)
    return np.where(np.isinf(price), np.nan, price)


def bus_prices(settled: SettledRun) -> Columns:
    run = settled.run
    energy, congestion = run.lmp_parts
    columns: Columns = {
        "lmp": run.lmp,
        "reference_lmp": run.reference_lmp,
        "energy": energy,
        "congestion": congestion,
        "load_mw": run.grid.load_mw,
        "cut_off": run.grid.bus_island < 0,
    }
    if settled.adjustments is not None:
        columns |= {"adjusted_lmp": settled.adjusted_lmp, "adjustment": settled.adjustments}
    if run.rules.co_optimisation:
        columns["uncapped_lmp"] = np.add(*run.uncapped_lmp_parts)
    return columns


def constraints(settled: SettledRun) -> Columns:
    """Those with a shadow price, in each step."""
    steps, grid = settled.run.steps, settled.run.grid.grid
    keys, flow_mw, price = (
        np.append(getattr(steps.reference, name), getattr(steps.final, name))
        for name in ("keys", "flow_mw", "shadow_price")
    )
    step = np.repeat([1, 2], [len(steps.reference.keys), len(steps.final.keys)])
    order = np.lexsort((keys, step))
    keys, flow_mw, price, step = (values[order[price[order] != 0]] for values in (keys, flow_mw, price, step))
    names, contingencies = grid.names(keys)
    limit_mw = grid.limit_mw(keys)
    return {
        "constraint": names,
        "contingency": contingencies,
        "step": step,
        "competitive": steps.competitive(keys),
        "direction": np.sign(price).astype(int),
        "flow_mw": flow_mw,
        "limit_mw": limit_mw,
        "violation_mw": past_limit_mw(grid.excess_mw(keys, flow_mw)),
        "shadow_price": abs(price),
        "comment": [grid.network.comments.get(name, "") for name in names],
    }


def flows(settled: SettledRun) -> Columns:
    grid, steps = settled.run.grid, settled.run.steps
    branches = slice(grid.grid.network.branch_count)
    flow_mw, limit_mw = grid.flows(steps.final.output_mw)[branches], grid.grid.network.limit_mw[branches]
    same = steps.reference is steps.final
    return {
        "flow_mw": flow_mw,
        "reference_flow_mw": flow_mw if same else grid.flows(steps.reference.output_mw)[branches],
        "limit_mw": np.where(np.isinf(limit_mw), np.nan, limit_mw),
    }


def offer_curves(fleet: Fleet) -> dict[tuple[str, str], CurveSet]:
    """The curves that are known before any dispatch, by stage and kind."""
    kinds = ("energy", "dec", "inc")
    sets = {("submitted", kind): CurveSet.of([own.submitted.get(kind) for own in fleet.curves]) for kind in kinds}
    sets["proxy", "energy"] = CurveSet.of([own.proxy for own in fleet.curves])
    sets["cap", "energy"] = CurveSet.of([own.cap for own in fleet.curves])
    return sets


def curve_columns(sets: dict[tuple[str, str], CurveSet]) -> Columns:
    """`resource` holds positions."""
    resource, mw, price = (
        np.concatenate([getattr(own, name) for own in sets.values()]) for name in ("resource", "mw", "price")
    )
    order = np.argsort(resource, kind="stable")
    which = np.repeat(np.arange(len(sets)), [len(own.mw) for own in sets.values()])[order]
    stage, kind = (pd.array(names, TEXT).take(which) for names in zip(*sets, strict=True))
    return {"resource": resource[order], "stage": stage, "mw": mw[order], "price": price[order], "curve": kind}


def curves(settled: SettledRun) -> Columns:
    mitigated = settled.run.steps.mitigated.curves.simplified()
    return curve_columns(offer_curves(settled.run.fleet) | {("mitigated", "energy"): mitigated})


def summary(settled: SettledRun) -> Columns:
    run, margin = settled.run, settled.state.margin
    output_mw, imbalance_mw = run.steps.final.output_mw, run.imbalance_mw
    imbalance_mw = imbalance_mw * (abs(imbalance_mw) > ROUNDING)
    payment, revenue = (settled.price @ served_load_mw(run), settled.price[run.grid.grid.resource_bus] @ output_mw)
    values = {
        "demand_mw": run.grid.demand_mw.sum(),
        "system_lambda": run.system_lambda,
        "shortfall_mw": imbalance_mw.clip(0).sum(),
        "surplus_mw": (0.0 - imbalance_mw).clip(0).sum(),
        "offer_cost": offer_costs(run.fleet, output_mw).sum(),
        "load_payment": payment,
        "generator_revenue": revenue,
        "congestion_rent": payment - revenue,
        "minutes": run.conditions.minutes,
        "regulation_mw": run.regulation_mw,
        "cumulative_regulation_mwh": run.carry.cumulative_regulation_mwh,
        "swcap": run.rules.swcap,
        "pnm": margin.pnm if margin else np.nan,
        "reserve_payment": reserve_payment(settled),
        "uncapped_lambda": run.grid.system_lambda(run.steps.final.island_lambda),
        "ordc_adder": settled.adders.ordc,
        "deployment_adder": settled.adders.deployment,
    }
    return {name: np.array([value], float) for name, value in values.items()}


def notices(settled: SettledRun) -> Columns:
    listed = run_notices(settled.run)
    return {name: [getattr(notice, name) for notice in listed] for name in Notice._fields}


def competitiveness(settled: SettledRun) -> Columns:
    verdicts = settled.run.steps.verdicts
    names, contingencies = settled.run.grid.grid.names(np.array([verdict.key for verdict in verdicts], np.intp))
    return {
        "constraint": names,
        "contingency": contingencies,
        "loading_percent": np.array([verdict.loading_percent for verdict in verdicts]),
        "eci": np.array([verdict.eci for verdict in verdicts]),
        "pivotal_owners": ["; ".join(verdict.pivotal_owners) for verdict in verdicts],
        "competitive": np.array([verdict.competitive for verdict in verdicts], bool),
        "reason": [verdict.reason for verdict in verdicts],
    }


def flags(settled: SettledRun) -> Columns:
    run = settled.run
    flagged = [(at, flag) for at in sorted(run.steps.hour.flags) for flag in run.steps.hour.flags_of(at)]
    names, contingencies = run.grid.grid.names(np.array([flag.key for _, flag in flagged], np.intp))
    return {
        "resource": np.array([at for at, _ in flagged], np.intp),
        "owner": [run.fleet.curves[at].resource.controller for at, _ in flagged],
        "constraint": names,
        "contingency": contingencies,
        "shift_factor": np.array([flag.shift_factor for _, flag in flagged]),
        "reason": [flag.reason for _, flag in flagged],
    }


def overrides(settled: SettledRun) -> Columns:
    run = settled.run
    manual = np.array(sorted(run.conditions.overrides), np.intp)
    output_mw = run.steps.final.output_mw
    free_mw = output_mw if run.without_overrides_mw is None else run.without_overrides_mw
    return {
        "resource": manual,
        "ldl_mw": run.fleet.ldl_mw[manual],
        "hdl_mw": run.fleet.hdl_mw[manual],
        "base_point_mw": output_mw[manual],
        "impact_mw": (output_mw - free_mw)[manual],
        "comment": [run.conditions.overrides[at].get("comment", "") for at in manual],
    }


BY_TABLE: dict[str, Callable[[SettledRun], Columns]] = {
    "base_points": base_points,
    "lmps": bus_prices,
    "constraints": constraints,
    "curves": curves,
    "summary": summary,
    "flows": flows,
    "notices": notices,
    "competitiveness": competitiveness,
    "flags": flags,
    "overrides": overrides,
    "reserve_awards": reserve_awards,
    "reserve_prices": reserve_prices,
}
