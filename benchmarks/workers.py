"""Days of the study on two workers, on one, and in the first release. It needs a git clone."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import sced
from benchmarks.common import matpower_file, print_table, require_agreement, timed
from benchmarks.days import RELEASE, release_in
from benchmarks.scale import command
from benchmarks.speed import GRID

_ROOT = Path(__file__).parents[1]


def main(grid: str = GRID, days: int = 4) -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        case, one, two = scratch / "study", scratch / "one", scratch / "two"
        command("import", "study", matpower_file(grid), case, "--days", days)
        seconds = {
            RELEASE: _run_seconds(release_in(scratch), case, scratch / "before"),
            "One process": _run_seconds(_ROOT, case, one, "--workers", "1"),
            "Two workers": _run_seconds(_ROOT, case, two, "--workers", "2"),
        }
        print_table(
            (f"{days} days of the study, `sced run --out --parquet`", "Seconds", "Times as fast as one process"),
            ((label, f"{own:.1f}", f"{seconds['One process'] / own:.2f}") for label, own in seconds.items()),
        )
        alone, shared = (sced.load_result(result).lmps.lmp.to_numpy() for result in (one, two))
        difference = np.abs(alone - shared).max()
        print(f"\nThe largest difference in {len(alone):,} LMPs between one process and two is ${difference:.2g}/MWh.")
        require_agreement("The difference in LMPs", difference, 0, 0.001)


def _run_seconds(source: Path, case: Path, out: Path, *options: str) -> float:
    """The whole command, with the package in `source`."""
    line = [sys.executable, "-m", "sced", "run", str(case), "--out", str(out), "--parquet", *options]
    paths = os.pathsep.join(filter(None, [str(source), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": paths}
    return timed(lambda: subprocess.run(line, cwd=source, env=environment, check=True, capture_output=True))[0]
