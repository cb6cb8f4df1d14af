"""Both steps here against one dispatch by each peer, on the 2,000-bus grid. File reading is left out."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import sced
from benchmarks import peers
from benchmarks.common import matpower_file, print_table, require_agreement, timed
from sced.importers.synthetic import build_study

GRID = "case_ACTIVSg2000"
_STUDY_RUNS = ("04:00", "12:00", "17:00")


def solved(case: sced.Case, **overrides: object) -> sced.Result:
    """From cold, with the tables that a peer's answer holds laid out."""
    result = sced.run(case, overrides=overrides)
    for table in ("base_points", "lmps", "flows", "constraints", "summary"):
        getattr(result, table)
    return result


def main() -> None:
    print_table(("Problem", "sced, s", "Peer", "Peer, s", "Times faster", "Cost, $/h"), _rows())


def _row(problem: str, ours: float, peer: str, theirs: float, cost: str) -> tuple[str, ...]:
    return problem, f"{ours:.3f}", peer, f"{theirs:.2f}", f"{theirs / ours:.1f}", cost


def _rows() -> Iterator[tuple[str, ...]]:
    path = matpower_file(GRID)
    plain, secure = sced.import_grid(path), sced.import_grid(path, n_1=True, emergency_factor=1.1)
    ours, result = timed(partial(solved, plain), 5)
    cost = result.summary.offer_cost[0]
    for name, solve, expected in (
        ("Egret", peers.egret(path, plain), cost),
        ("PYPOWER", peers.pypower(path), cost),
        ("pandapower", peers.pandapower(path), cost),
        ("PyPSA, linear costs", peers.pypsa_linear(path), peers.linear_cost(path)),
    ):
        theirs, their_cost = timed(solve, 5 if name == "Egret" else 2)
        require_agreement(name, their_cost, expected, 0.5)
        yield _row("One dispatch", ours, name, theirs, f"{their_cost:,.2f}")

    ours, result = timed(partial(solved, secure), 3)
    egret, their_cost = timed(peers.egret(path, secure), 3)
    require_agreement("Egret with outages", their_cost, result.summary.offer_cost[0], 0.5)
    yield _row("With 2,756 outages", ours, "Egret", egret, f"{their_cost:,.2f}")

    study = build_study(path)
    day = secure.replace(loads=study.loads)
    ours, result = timed(partial(solved, day))
    require_agreement("The day's peak", their_cost, result.at("17:00").summary.offer_cost[0], 10)
    yield _row("A day of that, per run", ours / len(day.times), "Egret", egret, "the same at the peak")

    ours, result = timed(partial(solved, study))
    unmitigated = sced.run(study, "none")
    times, gaps = [], []
    for interval in _STUDY_RUNS:
        run = unmitigated.at(interval)
        seconds, their_cost = timed(peers.egret(path, study, run))
        require_agreement(f"Egret on the study at {interval}", their_cost, run.summary.offer_cost[0], 1e-3 * their_cost)
        times.append(seconds)
        gaps.append(abs(their_cost / run.summary.offer_cost[0] - 1))
    yield _row(
        "A day of the study, per run",
        ours / len(study.times),
        "Egret",
        float(np.mean(times)),
        f"within {max(gaps):.3%}",
    )

    tested, _ = timed(partial(solved, study, competitiveness_test=True))
    binding = pd.Series(result.at("17:00").constraints.query("step == 2").competitive)
    print(f"\nThe study has {len(binding)} binding constraints at the peak, {binding.sum()} of them competitive.")
    print(f"Its day takes {ours:.1f} s, and {tested / ours:.2f} times that with the competitiveness test.")
