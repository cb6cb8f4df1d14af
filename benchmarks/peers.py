"""Each peer's dispatch of a MATPOWER file. A function reads the file, and returns the call to be timed.

That call gives the cost in $/h.
"""

import copy
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sced

Solve = Callable[[], float]


def _ppc(path: Path) -> dict[str, Any]:
    from matpowercaseframes import CaseFrames

    frames = CaseFrames(str(path))
    tables = {name: getattr(frames, name).to_numpy(float) for name in ("bus", "gen", "branch", "gencost")}
    return {"version": "2", "baseMVA": float(frames.baseMVA)} | tables


def pypower(path: Path) -> Solve:
    from pypower.api import ppoption, rundcopf

    ppc = _ppc(path)
    return lambda: rundcopf(copy.deepcopy(ppc), ppoption(VERBOSE=0, OUT_ALL=0))["f"]


def pandapower(path: Path) -> Solve:
    from pandapower import rundcopp
    from pandapower.converter.pypower import from_ppc

    net = from_ppc(_ppc(path), f_hz=60)

    def solve() -> float:
        rundcopp(net)
        return net.res_cost

    return solve


def pypsa_linear(path: Path) -> Solve:
    """With the linear cost terms alone: HiGHS does not solve PyPSA's quadratic program on this grid."""
    import pypsa

    ppc, network = _ppc(path), pypsa.Network()
    bus, on, line = ppc["bus"], ppc["gen"][:, 7] > 0, ppc["branch"][ppc["branch"][:, 10] > 0]
    gen, cost = ppc["gen"][on], ppc["gencost"][on]

    def names(numbers: np.ndarray) -> list[str]:
        return [str(int(number)) for number in numbers]

    network.add("Bus", names(bus[:, 0]))
    network.add("Load", names(bus[:, 0]), bus=names(bus[:, 0]), p_set=bus[:, 2] + bus[:, 4])
    reactance = line[:, 3] * np.where(line[:, 8] == 0, 1, line[:, 8]) / ppc["baseMVA"]
    network.add(
        "Line",
        names(np.arange(len(line))),
        bus0=names(line[:, 0]),
        bus1=names(line[:, 1]),
        x=reactance,
        s_nom=line[:, 5],
    )
    size = gen[:, 8].clip(1e-9)
    network.add(
        "Generator",
        names(np.arange(len(gen))),
        bus=names(gen[:, 0]),
        p_nom=size,
        p_min_pu=gen[:, 9] / size,
        marginal_cost=cost[:, 5],
    )

    def solve() -> float:
        network.optimize(solver_name="highs", log_to_console=False, progress=False)
        return network.objective

    return solve


def linear_cost(path: Path) -> float:
    """What `pypsa_linear` should find: this package's answer with the same linear costs."""
    ppc, case = _ppc(path), sced.import_grid(path)
    price = pd.Series(ppc["gencost"][:, 5], case.resources.resource)
    result = sced.run(case.replace(offers=case.offers.assign(price=case.offers.resource.map(price))))
    return float(result.base_points.base_point_mw @ price.to_numpy())


def egret(path: Path, case: sced.Case, run: sced.Result | None = None) -> Solve:
    """Egret's lazy shift-factor model, with the case's limits and outages; and one run's loads and offers if given."""
    import pyomo.environ as pyo
    import pyomo.opt.base as solver_base
    from egret.models import dcopf, scopf
    from egret.parsers.matpower_parser import create_ModelData

    logging.getLogger("egret").setLevel(logging.ERROR)
    data = create_ModelData(str(path))
    elements = data.data["elements"]
    name_of = dict(zip(case.branches.branch, elements["branch"], strict=True))
    for branch, row in zip(elements["branch"].values(), case.branches.itertuples(), strict=True):
        branch["rating_long_term"], branch["rating_emergency"] = row.limit_mw, row.emergency_limit_mw
    outages = case.contingencies.itertuples()
    elements["contingency"] = {row.contingency: {"branch_contingency": name_of[row.branch]} for row in outages}
    if run:
        _set_run(elements, run)

    def solve() -> float:
        solver = pyo.SolverFactory("highs")
        # Egret 0.6.2 accepts only Pyomo's older solver class; the newer HiGHS wrapper works as well.
        older, solver_base.OptSolver = solver_base.OptSolver, (solver_base.OptSolver, type(solver))
        try:
            if elements["contingency"]:
                solved = scopf.solve_scopf(data, solver, solver_tee=False)
            else:
                solved = dcopf.solve_dcopf(
                    data, solver, solver_tee=False, dcopf_model_generator=dcopf.create_ptdf_dcopf_model
                )
        finally:
            solver_base.OptSolver = older
        return solved.data["system"]["total_cost"]

    return solve


def _set_run(elements: dict[str, Any], run: sced.Result) -> None:
    """Egret takes piecewise-linear costs, so each sloped stretch of an offer becomes a flat block."""
    load_mw = run.lmps.set_index("bus").load_mw
    for load in elements["load"].values():
        load["p_load"] = load_mw[load["bus"]]
    proxies = {
        name: sced.Curve(zip(rows.mw, rows.price, strict=True))
        for name, rows in run.curves.query("stage == 'proxy'").groupby("resource")
    }
    for generator, row in zip(elements["generator"].values(), run.base_points.itertuples(), strict=True):
        if curve := proxies.get(row.resource):
            corners = sorted(
                {row.ldl_mw, row.hdl_mw, *(mw for mw in curve.mw if row.ldl_mw + 0.01 < mw < row.hdl_mw - 0.01)}
            )
            costs = [(mw, curve.area(curve.mw[0], mw)) for mw in corners]
            generator |= {"p_min": row.ldl_mw, "p_max": row.hdl_mw}
            generator["p_cost"] = {"data_type": "cost_curve", "cost_curve_type": "piecewise", "values": costs}
