"""Which reader a grid file or a contingency file goes to."""

import re
from pathlib import Path

from sced.basics import input_limits
from sced.basics.errors import Findings
from sced.importers.grids import egret, powermodels, pypsa
from sced.importers.grids.grid import Grid
from sced.importers.grids.matpower import case as matpower
from sced.importers.grids.matpower.changes import read_change_table
from sced.importers.grids.matpower.mat_file import read_mat
from sced.importers.grids.matpower.workspace import Workspace, read_m
from sced.importers.grids.outages import Outages
from sced.importers.grids.pandapower import case as pandapower
from sced.importers.grids.powerworld import case as powerworld
from sced.importers.grids.psse import case as psse
from sced.importers.grids.psse.contingencies import read_con
from sced.importers.grids.psse.raw import read_raw
from sced.importers.grids.psse.rawx import read_rawx
from sced.importers.grids.record import Record, read_json
from sced.importers.grids.unread import naming_unread
from sced.tables.text import decode, read_bytes

_FORMATS = (
    "Give a MATPOWER .m or .mat, a PSS/E .raw or .rawx, a PowerWorld .aux, "
    "the .json of pandapower, Egret or PowerModels, or a PyPSA folder of CSV files."
)


def read_grid(path: Path, findings: Findings) -> Grid:
    grid = Grid(path, findings)
    try:
        _read(grid)
    except (OverflowError, ZeroDivisionError):
        raise grid.refusal("it has a number too large or too small to work with", "Correct it.") from None
    input_limits.require_at_most(len(grid.buses), input_limits.BUSES, "buses", str(path))
    for what, found in (("buses", grid.buses), ("generators", grid.generators)):
        if not found:
            raise grid.refusal(f"it has no {what}", "Check that it holds a whole case.")
    if left_out := +grid.left_out:
        grid.notice("records left out: " + ", ".join(f"{kind} {count:,}" for kind, count in left_out.items()))
    for kind, fields in grid.unread_fields.items():
        names = ", ".join(f"{name} ({count:,})" for name, count in fields.items())
        grid.notice(f"fields of {kind} left out, which may change the dispatch: {names}")
    return grid


def _read(grid: Grid) -> None:
    suffix = grid.path.suffix.lower()
    if grid.path.is_dir():
        pypsa.read_case(grid)
    elif suffix in (".m", ".mat"):
        matpower.read_case(_workspace(grid))
    elif suffix == ".raw":
        psse.read_case(grid, read_raw(grid, _text(grid)))
    elif suffix == ".aux":
        powerworld.read_case(grid, _text(grid))
    elif suffix in (".json", ".rawx"):
        _read_document(read_json(grid, _text(grid)))
    elif grid.path.exists():
        raise grid.refusal("this is not a grid file of a kind that is read", _FORMATS)
    else:
        raise grid.refusal("there is no such file", "Check the path.")


def _read_document(document: Record) -> None:
    """Four tools write JSON, and each has its own keys."""
    if document.fields.get("_class") == "pandapowerNet":
        pandapower.read_case(document)
    elif document.has("elements"):
        egret.read_case(document)
    elif document.has("per_unit") or document.has("multinetwork"):
        powermodels.read_case(document)
    elif document.has("network"):
        sections = read_rawx(document)
        with naming_unread("rawx", sections):
            psse.read_case(document.grid, sections)
    else:
        raise document.grid.refusal("this JSON is not a grid of a kind that is read", _FORMATS)


def read_outages(path: Path, grid: Grid) -> Outages:
    file = Grid(path, grid.findings)
    if path.suffix.lower() == ".con":
        return read_con(file, _text(file), grid)
    if path.suffix.lower() in (".m", ".mat"):
        return read_change_table(_workspace(file), grid)
    raise file.refusal("this is not a contingency file", "Give a PSS/E .con file, or a MATPOWER change table.")


def _workspace(grid: Grid) -> Workspace:
    return read_mat(grid, read_bytes(grid.path)) if grid.path.suffix.lower() == ".mat" else read_m(grid, _text(grid))


def _text(grid: Grid) -> str:
    text = decode(read_bytes(grid.path), str(grid.path), grid.findings)
    return re.sub(r"\r\r?\n|\r", "\n", text) if "\r" in text else text
