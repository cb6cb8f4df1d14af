"""A grid file as a case."""

from pathlib import Path

import numpy as np
import pandas as pd

from sced.basics.errors import Findings, InputError, Notice, Problem, require_known
from sced.basics.input_limits import MAGNITUDE
from sced.basics.names import numbered
from sced.grid.topology import bridges
from sced.importers.grids.grid import Branch, Bus, Grid, Load
from sced.importers.grids.reading import read_grid, read_outages
from sced.importers.grids.resources import dc_line_rows, generator_rows
from sced.model.case import Case
from sced.model.network import BASE_MVA, Network

DC_MODELS = ("matpower", "series")
_FIP = 3.0


def import_grid(
    path: str | Path,
    *,
    n_1: bool = False,
    emergency_factor: float | None = None,
    dc_model: str = "matpower",
    contingencies: str | Path | None = None,
) -> Case:
    """Read a grid file as a `textbook` case.

    Args:
        n_1: add a contingency for each single branch outage that does not split the network.
        emergency_factor: set each emergency limit to this times the normal one, in place of the file's rating B.
        dc_model: "matpower" takes susceptance as 1/x, with taps and phase shifts; "series" takes
            x/(r^2 + x^2) without them, as PowerModels.jl does.
        contingencies: a PSS/E .con file or a MATPOWER change table, whose branch outages are added.
    """
    require_known(dc_model, DC_MODELS, "DC model")
    if emergency_factor is not None and not 0 < emergency_factor < np.inf:
        raise InputError(Problem(f"the emergency factor cannot be {emergency_factor:g}", "Give one such as 1.1."))
    findings = Findings()
    grid = read_grid(Path(path), findings)
    buses = pd.DataFrame(grid.buses.values(), columns=Bus._fields).assign(bus=list(grid.buses))
    dead = set(buses.bus[~buses.in_service])
    resources, offers = generator_rows(grid, dead, findings)
    tables = {
        "buses": pd.DataFrame({"bus": buses.bus, "kv": buses.kv.replace(0, np.nan), "zone": buses.zone}),
        "branches": _branches(grid, dead, emergency_factor, dc_model, findings),
        "resources": pd.DataFrame(resources + dc_line_rows(grid, dead, findings)),
        "offers": pd.DataFrame(offers, columns=["resource", "mw", "price"]),
        "loads": _loads(grid, dead),
    }
    if contingencies is not None:
        tables["contingencies"] = read_outages(Path(contingencies), grid).table(tables["branches"].branch)
    findings.raise_problems()
    for name, table in tables.items():
        table.index += 1
        table.attrs["source"] = f"{path}, {name}"
    try:
        case = Case(name=Path(path).stem, notices=findings.notices, rules="textbook", fip=_FIP, **tables)
    except InputError as error:
        raise InputError(*map(grid.placed, error.problems)) from None
    return with_single_outages(case) if n_1 else case


def with_single_outages(case: Case) -> Case:
    """The case with a contingency for each branch whose outage does not split the network, unless it has one."""
    network, listed = Network.of(case), case.contingencies
    branches = network.elements[: network.branch_count][~bridges(network)]
    singles = pd.DataFrame({"contingency": "OUT_" + branches, "branch": branches})
    if listed.empty:
        return case.replace(contingencies=singles)
    singles = singles[~singles.branch.isin(listed.drop_duplicates("contingency", keep=False).branch)]
    taken = list(listed.contingency.unique())
    singles = singles.assign(contingency=numbered([*taken, *singles.contingency])[len(taken) :])
    return case.replace(contingencies=pd.concat([listed, singles], ignore_index=True))


def _branches(
    grid: Grid, dead: set[str], emergency_factor: float | None, dc_model: str, findings: Findings
) -> pd.DataFrame:
    lines = pd.DataFrame(grid.branches, columns=Branch._fields).astype(Branch.__annotations__)
    names = pd.Series(numbered(line.name or f"{line.from_bus}-{line.to_bus}" for line in grid.branches), dtype=object)
    rating, emergency = (
        lines[rate].where((lines[rate] > 0) & (lines[rate] < MAGNITUDE))
        for rate in ("rating_mw", "emergency_rating_mw")
    )
    if negative := (lines[["rating_mw", "emergency_rating_mw"]] < 0).any(axis=1).sum():
        grid.notice(f"{negative} branches have a rating below zero, which is taken as no limit")
    in_service = lines.in_service & ~lines.from_bus.isin(dead) & ~lines.to_bus.isin(dead)
    branches = pd.DataFrame(
        {
            "branch": names,
            "from_bus": lines.from_bus,
            "to_bus": lines.to_bus,
            "x_pu": lines.x * BASE_MVA / grid.base_mva,
            "limit_mw": rating,
            "emergency_limit_mw": emergency if emergency_factor is None else rating * emergency_factor,
            "tap": lines.tap,
            "shift_deg": lines.shift_deg,
            "in_service": in_service,
        }
    )
    if dc_model == "series":
        resistive = in_service & (lines.x == 0) & (lines.r != 0)
        message = "taken out of service, as with resistance but no reactance its series susceptance is zero"
        findings.notices += [Notice("import", name, message) for name in names[resistive]]
        branches["in_service"] = in_service = in_service & ~resistive
        x_pu = branches.x_pu * (1 + (lines.r / lines.x.replace(0, np.inf)) ** 2)
        branches = branches.assign(x_pu=x_pu, tap=1.0, shift_deg=0.0)
    angle_deg = np.fmin(
        *(
            lines[side].abs().where(lambda limit: (limit > 0) & (limit < 360))
            for side in ("min_angle_deg", "max_angle_deg")
        )
    )
    if tighter := (BASE_MVA * np.radians(angle_deg) / branches.x_pu.abs() < rating.fillna(np.inf))[in_service].sum():
        message = f"angle limits are not modelled; on {tighter} branches they are tighter than the rating"
        grid.notice(message)
    looped = branches.from_bus == branches.to_bus
    findings.notices += [Notice("import", name, "left out, as both ends are at one bus") for name in names[looped]]
    return branches[~looped].copy()


def _loads(grid: Grid, dead: set[str]) -> pd.DataFrame:
    loads = pd.DataFrame(grid.loads, columns=Load._fields).astype({"mw": float})
    # Infinite loads of both signs must reach the case's checks, and not be summed as nothing.
    load_mw = loads[~loads.bus.isin(dead)].groupby("bus").mw.sum().fillna(np.inf)
    load_mw = load_mw.reindex(sorted(load_mw.index, key=lambda bus: (len(bus), bus)))
    return load_mw[load_mw != 0].rename("mw").reset_index()
