"""A case from wherever the user points: this product's own files, or a grid file."""

from functools import partial
from pathlib import Path

from sced.basics import input_limits
from sced.basics.errors import InputError, Problem
from sced.io.case_files import locate, read_case
from sced.model.case import Case

GRID_SUFFIXES = (".m", ".mat", ".raw", ".rawx", ".aux", ".json")


def load_case(path: str | Path) -> Case:
    """Read a case folder, an .xlsx workbook, another tool's grid file, or a sample by its name."""
    return _load(path, extended_by=())


def _load(given: str | Path, extended_by: tuple[Path, ...]) -> Case:
    path = locate(given)
    if path.resolve() in extended_by:
        raise InputError(Problem("extending this case makes a cycle", "Extend another.", str(path)))
    input_limits.require_at_most(len(extended_by), input_limits.EXTENDS_DEPTH, "levels of extends", str(path))
    if _is_grid(path):
        from sced.importers.grids.to_case import import_grid

        return import_grid(path).read_from(path.resolve())
    return read_case(path, partial(_load, extended_by=(*extended_by, path.resolve()))).read_from(path.resolve())


def _is_grid(path: Path) -> bool:
    if path.is_dir():
        is_pypsa = (path / "network.csv").exists() and (path / "generators.csv").exists()
        return is_pypsa and not (path / "case.toml").exists()
    return path.suffix.lower() in GRID_SUFFIXES
