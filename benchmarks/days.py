"""Whole days beside the first release, and co-optimised runs beside Clarabel. It needs a git clone."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import clarabel
import numpy as np
from scipy import sparse

from benchmarks.common import matpower_file, print_table, require_agreement, timed
from benchmarks.scale import command
from benchmarks.speed import GRID
from sced.running import prepare
from sced.simulation.timeline import Simulation
from sced.solver.interior import QuadraticProgram
from sced.solver.loop import awards_of
from sced.solver.problem import Dispatch, DispatchProblem
from sced.solver.standard_form import StandardForm
from sced.solver.supply import Supply

RELEASE = "345a7e0"
_ROOT = Path(__file__).parents[1]
_RUNS_APART = 48
_DAY = """
import sys, time, sced
case, start = sced.load_case(sys.argv[1]), time.perf_counter()
result = sced.run(case)
for table in ("base_points", "lmps", "flows", "constraints", "summary"):
    getattr(result, table)
print(time.perf_counter() - start)
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        release_in(scratch)
        command("import", "study", matpower_file(GRID), scratch / "study")
        command("import", "study", matpower_file(GRID), scratch / "reserves", "--reserves")
        print_table(("A day of 288 runs", "Seconds", f"{RELEASE}, energy only", "Times as long"), _days(scratch))
        _beside_clarabel(scratch / "reserves")


def release_in(scratch: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=_ROOT, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(scratch / RELEASE, filter="data")
    return scratch / RELEASE


def _day_seconds(source: Path, case: object, repeats: int) -> float:
    """With the package in `source`, and this environment's libraries."""
    line, environment = [sys.executable, "-c", _DAY, str(case)], os.environ | {"PYTHONPATH": str(source)}
    outputs = (
        subprocess.run(line, cwd=source, env=environment, check=True, capture_output=True) for _ in range(repeats)
    )
    return min(float(output.stdout) for output in outputs)


def _days(scratch: Path) -> Iterator[tuple[str, ...]]:
    sample, study = (_day_seconds(scratch / RELEASE, *day) for day in (("texas_day", 5), (scratch / "study", 2)))
    for label, case, repeats, before in (
        ("`texas_day`", "texas_day", 5, sample),
        ("The study", scratch / "study", 2, study),
        ("The study with reserves", scratch / "reserves", 1, study),
    ):
        seconds = _day_seconds(_ROOT, case, repeats)
        yield label, f"{seconds:.1f}", f"{before:.1f}", f"{seconds / before:.2f}"


def _beside_clarabel(case: Path) -> None:
    runs, ours, theirs = Simulation(*prepare(case)).runs(), [], []
    while True:
        seconds, batch = timed(lambda: list(islice(runs, _RUNS_APART)))
        if not batch:
            break
        steps = batch[-1].run.steps
        ours.append(seconds / len(batch))
        theirs.append(_clarabel_seconds(steps.step_1, steps.reference) + _clarabel_seconds(steps.step_2, steps.final))
    print(
        f"\nA co-optimised run takes {np.mean(ours):.3f} s, and Clarabel {np.mean(theirs):.2f} s on its two programs: "
        f"{np.mean(theirs) / np.mean(ours):.1f} times as long."
    )


def _clarabel_seconds(problem: DispatchProblem, dispatch: Dispatch) -> float:
    """Clarabel is given the program ready made, with only the network constraints that bind."""
    awards = awards_of(problem)
    form = StandardForm.of(
        Supply.joined(problem.supply, awards.variables), awards, problem.balance, problem.rows(dispatch.keys)
    )
    program = QuadraticProgram.of(form)
    equal, unit = program.low_mw == program.high_mw, sparse.eye(len(program.price))
    lhs = sparse.vstack([program.matrix[equal], program.matrix[~equal], -program.matrix[~equal], unit, -unit], "csr")
    rhs = np.concatenate(
        [program.low_mw[equal], program.high_mw[~equal], -program.low_mw[~equal], program.width_mw, 0 * program.price]
    )
    lhs, rhs = lhs[np.isfinite(rhs)].tocsc(), rhs[np.isfinite(rhs)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    cones = [clarabel.ZeroConeT(equal.sum()), clarabel.NonnegativeConeT(len(rhs) - equal.sum())]
    slope = sparse.diags(program.slope, format="csc")
    seconds, found = timed(lambda: clarabel.DefaultSolver(slope, program.price, lhs, rhs, cones, settings).solve())
    require_agreement("Clarabel's system lambda", -found.z[equal.sum() - 1], dispatch.island_lambda[0], 0.05)
    return seconds
