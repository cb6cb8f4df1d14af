"""The parts of a grid file that a dispatch needs, read through powerio."""

import re
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import powerio

from sced.basics import input_limits
from sced.basics.errors import Findings, InputError, Notice, Problem
from sced.tables.text import decode, read_bytes

_NUMBERS = ("r", "x", "rate_a", "rate_b", "tap", "shift", "angmin", "angmax")
_FORMATS = {".m": "matpower", ".raw": "psse"}


class GridFile(NamedTuple):
    path: Path
    base_mva: float
    buses: pd.DataFrame
    branches: pd.DataFrame
    loads: pd.DataFrame
    shunts: pd.DataFrame
    generators: list[dict[str, Any]]
    dc_lines: list[dict[str, Any]]


def read_grid_file(path: Path, findings: Findings) -> GridFile:
    def refuse(message: str, remedy: str) -> InputError:
        return InputError(Problem(message, remedy, str(path)))

    if path.suffix.lower() not in _FORMATS:
        raise refuse("this is not a grid file", "Give a MATPOWER .m or PSS/E .raw file.")
    text = decode(read_bytes(path), str(path), findings).replace("\r\n", "\n").replace("\r", "\n")
    try:
        module = powerio.parse(BytesIO(text.encode()), format=_FORMATS[path.suffix.lower()], name=path.name)
    except (powerio.PowerIOError, ValueError) as error:
        raise refuse(f"cannot be read: {error}", "Correct it, or save it again with plain numbers.") from None
    for finding in module.diagnostics:
        if "INDEXED_ASSIGNMENT" in finding.code:
            remedy = "Load it in MATPOWER and write it out with savecase."
            raise refuse("it changes its tables with MATLAB code, which is not run here", remedy)
        if str(finding).startswith(("WARNING", "ERROR")):
            findings.notices.append(Notice("import", path.name, finding.message))
    assigned = re.findall(r"^\s*mpc\.(\w+)\s*=", text, re.MULTILINE)
    if twice := [name for name in ("baseMVA", "bus", "gen", "branch", "gencost", "dcline") if assigned.count(name) > 1]:
        raise refuse(f"it sets mpc.{twice[0]} twice", "Keep one, or write it out again with MATPOWER's savecase.")
    if {"dcbus", "busdc"} & set(assigned):
        raise refuse("it has a DC grid of converters, which is not modelled", "Give each transfer in mpc.dcline.")
    for field in re.findall(r"^\s*mpc\.(if|reserves|A|N|softlims|dclinecost)\b", text, re.MULTILINE):
        findings.notices.append(Notice("import", path.name, f"its extension mpc.{field} is left out"))
    network = module.value
    input_limits.require_at_most(network.n_buses, input_limits.BUSES, "buses", str(path))
    if not 0 < network.base_mva < input_limits.MAGNITUDE:
        raise refuse(f"its MVA base is {network.base_mva:g}", "Give a base above zero.")
    generators = [dict(generator) for generator in network.generators]
    for field, key in (("genfuel", "fuel"), ("gentype", "unit_type")):
        labels = re.search(rf"^\s*mpc\.{field}\s*=\s*\{{(.*?)\}}", text, re.MULTILINE | re.DOTALL)
        if labels and len(values := re.findall(r"'([^'\n]*)'", labels[1])) == len(generators):
            for generator, value in zip(generators, values, strict=True):
                generator[key] = value
    buses, branches = _with_windings(network)
    if network.n_storage:
        findings.notices.append(Notice("import", path.name, f"its {network.n_storage} storage units are left out"))
    return GridFile(
        path=path,
        base_mva=network.base_mva,
        buses=pd.DataFrame(buses, columns=["id", "kind", "base_kv", "area"]).astype({"base_kv": float, "kind": str}),
        branches=pd.DataFrame(branches, columns=["from_id", "to_id", "in_service", *_NUMBERS]).astype(
            dict.fromkeys(_NUMBERS, float)
        ),
        loads=_draws(network.loads, "p"),
        shunts=_draws(network.shunts, "g"),
        generators=generators,
        dc_lines=list(network.hvdc),
    )


def _draws(rows: list[Any], mw: str) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=["bus", mw, "in_service"]).astype({"bus": int, mw: float, "in_service": bool})


def _with_windings(network: Any) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Buses and branches, with each switch as a branch and each three-winding transformer as a star."""
    buses, branches = list(network.buses), list(network.branches)
    plain = dict.fromkeys(_NUMBERS, 0.0)
    for switch in network.switches:
        ends = {key: switch[key] for key in ("from_id", "to_id")}
        branches.append(plain | ends | {"in_service": switch["closed"], "rate_a": switch["thermal_rating"] or 0.0})
    first_star = max((bus["id"] for bus in buses), default=0) + 1
    for star, transformer in enumerate(network.transformers_3w, first_star):
        buses.append({"id": star, "kind": "PQ"})
        # Impedances are given between windings 1-2, 2-3 and 3-1, on the system's base.
        pairs = [complex(pair["r"], pair["x"]) for pair in transformer["z"]]
        for winding, opposite in zip(transformer["windings"], (1, 2, 0), strict=True):
            arm = sum(pairs) / 2 - pairs[opposite]
            ends = {"from_id": winding["bus"], "to_id": star, "in_service": transformer["in_service"]}
            branches.append(plain | winding | ends | {"r": arm.real, "x": arm.imag})
    return buses, branches
