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
    for number, (label, importing, writing) in enumerate(
        (
            (
                "case_ACTIVSg10k with N-1",
                ("grid", matpower_file("case_ACTIVSg10k"), "--n-1", "--emergency-factor", 1.1),
                (),
            ),
            ("case_ACTIVSg70k", ("grid", matpower_file("case_ACTIVSg70k")), ()),
            ("The study, one day, Parquet", ("study", matpower_file(GRID)), ("--parquet",)),
            ("The study, ten days, Parquet", ("study", matpower_file(GRID), "--days", 10), ("--parquet",)),
        )
    ):
        case = scratch / str(number)
        command("import", *importing[:2], case, *importing[2:])
        seconds, megabytes = command("run", case, "--out", scratch / "results", *writing)
        verify_seconds, verify_megabytes = command("verify", case, scratch / "results")
        yield label, f"{seconds:.1f}", f"{megabytes:,.0f}", f"{verify_seconds:.1f}", f"{verify_megabytes:,.0f}"
