"""A case from wherever the user points: this product's own files, or a grid file."""

from pathlib import Path

from sced.io.case_files import locate, read_case
from sced.model.case import Case

GRID_SUFFIXES = (".m", ".raw")


def load_case(path: str | Path) -> Case:
    """Read a case folder, an .xlsx workbook, a MATPOWER or PSS/E file, or a sample by its name."""
    path = locate(path)
    if path.is_file() and path.suffix.lower() in GRID_SUFFIXES:
        from sced.importers.grids.to_case import import_grid

        return import_grid(path)
    return read_case(path)
