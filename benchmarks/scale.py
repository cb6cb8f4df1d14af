"""The whole command's time and peak memory on large grids and long studies."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import matpower_file, print_table, timed
from benchmarks.speed import GRID

# A small parent reports on the command, since a child of this process would start with this one's memory.
_MEASURE = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "sced", *sys.argv[1:]], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
"""
_CASES = (
    ("case_ACTIVSg10k with N-1", ("grid", "case_ACTIVSg10k", "--n-1", "--emergency-factor", 1.1), True),
    ("case_ACTIVSg70k", ("grid", "case_ACTIVSg70k"), True),
    ("The study, one day", ("study", GRID), True),
    ("The study, ten days", ("study", GRID, "--days", 10), True),
    ("With reserves, one day", ("study", GRID, "--reserves"), True),
    ("With reserves, ten days", ("study", GRID, "--reserves", "--days", 10), False),
)


def command(*arguments: object) -> tuple[float, float]:
    """Seconds and megabytes."""
    line = [sys.executable, "-c", _MEASURE, *map(str, arguments)]
    return timed(lambda: float(subprocess.run(line, check=True, capture_output=True).stdout))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        print_table(
            ("`sced run --out`", "Seconds", "Peak MB", "`sced verify`, seconds", "Peak MB"), _rows(Path(scratch))
        )
        print_table(("`sced explain` on the study's stored day", "Seconds", "Peak MB"), _explained(Path(scratch)))


def _explained(scratch: Path) -> Iterator[tuple[str, ...]]:
    """An early and a late run, which take as long as each other if only one run is solved."""
    study, day = scratch / "study", scratch / "day"
    command("import", "study", matpower_file(GRID), study)
    command("run", study, "--out", day)
    for interval in ("00:05", "17:00"):
        seconds, megabytes = min(command("explain", day, "--bus", 1001, "--interval", interval) for _ in range(3))
        yield f"An LMP at {interval}", f"{seconds:.2f}", f"{megabytes:,.0f}"


def _rows(scratch: Path) -> Iterator[tuple[str, ...]]:
    """Ten days with reserves are only run, as verifying them would take longer than all the rest."""
    for number, (label, (kind, grid, *options), is_verified) in enumerate(_CASES):
        case, results = scratch / str(number), scratch / "results"
        command("import", kind, matpower_file(grid), case, *options)
        measured = [command("run", case, "--out", results, *["--parquet"] * (kind == "study"))]
        measured += [command("verify", case, results)] if is_verified else []
        yield label, *(cell for seconds, megabytes in measured for cell in (f"{seconds:.1f}", f"{megabytes:,.0f}"))
