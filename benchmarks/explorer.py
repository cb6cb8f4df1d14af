"""How long the explorer takes to answer an edit, on `texas` and on the 2,000-bus study."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.common import matpower_file, print_table
from benchmarks.scale import command
from benchmarks.speed import GRID
from sced.explorer.server import explorer_app
from sced.importers.loading import load_case
from sced.model.case import Case

_ROUNDS = 3


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command("import", "study", matpower_file(GRID), Path(folder, "study"))
        cases = {"`texas`": load_case("texas"), "The study, at its peak": load_case(Path(folder, "study"))}
        headers = ("The explorer", "Opening, s", "Median edit, s", "Slowest edit, s", "Its kind", "Then to explain, s")
        print_table(headers, ((label, *_timings(case)) for label, case in cases.items()))
    print("\nCPU seconds from request to answer. Each kind of edit counts at the median of three different ones.")


def _timings(case: Case) -> tuple[str, ...]:
    client = explorer_app(case).test_client()

    def ask(route: str, gesture: dict[str, Any]) -> tuple[float, dict[str, Any]]:
        start = time.process_time()
        answer = client.post(route, json=gesture).get_json()
        if "errors" in answer:
            raise SystemExit(f"{gesture}: {answer['errors']}")
        return time.process_time() - start, answer

    opening, first = ask("/state", {"address": ""})
    edits: dict[str, list[float]] = {}
    explaining = []
    for turn in range(_ROUNDS):
        for kind, show, gesture in _edits(first, turn):
            seconds, state = ask("/state", {"address": first["address"], "view": {"show": show}} | gesture)
            edits.setdefault(kind, []).append(seconds)
            explaining.append(ask("/explanation", {"address": state["address"]})[0])
    medians = {kind: statistics.median(seconds) for kind, seconds in edits.items()}
    slowest = max(medians, key=medians.__getitem__)
    figures = (opening, statistics.median(medians.values()), medians[slowest])
    return *(f"{seconds:.2f}" for seconds in figures), slowest, f"{statistics.median(explaining):.2f}"


def _edits(state: dict[str, Any], turn: int) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """One of each kind, on a binding line, a large load and a large unit. No two turns are alike, so none is kept."""
    buses, lines, resources = (state["map"][part] for part in ("buses", "lines", "resources"))
    at = lines["binding"][1][turn]
    line, limit_mw = lines["name"][at], lines["limit_mw"][at]
    load_mw, bus = sorted(zip(buses["load_mw"], buses["name"], strict=True))[-1 - turn]
    hsl_mw, unit = sorted(zip(resources["hsl_mw"], resources["name"], strict=True))[-1 - turn]
    yield "a limit", f"constraint:{line}", {"edits": {f"limit.{line}": str(1.1 * limit_mw)}}
    yield "a line opened", f"constraint:{line}", {"edits": {f"branches.{line}.in_service": "false"}}
    yield "a load", f"bus:{bus}", {"edits": {f"loads.{bus}.mw": str(1.1 * load_mw)}}
    yield "an offer", f"resource:{unit}", {"offer": {"resource": unit, "points": [[0, 30], [hsl_mw, 60]]}}
    yield "a unit off", f"resource:{unit}", {"edits": {f"resources.{unit}.status": "OUT"}}
    yield "a merger", "", {"merge": state["owners"][turn : turn + 2]}
    yield "the rules", "", {"edits": {"rules": "ercot-2025", "fip": str(3 + turn / 10)}}
