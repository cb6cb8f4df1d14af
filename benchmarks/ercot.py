"""ERCOT's reports: the time to import a day of them, and how well a day is replayed from them alone."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import sced
from benchmarks.common import matpower_file, print_table
from benchmarks.ercot_sized_day import POINTS, RESOURCES, RUNS, write_day
from benchmarks.scale import command
from benchmarks.speed import GRID
from sced.importers.synthetic import build_study
from sced.importers.synthetic_reserves import with_reserves
from tests.support.ercot_reports import Publisher, with_ercot_blocks


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        write_day(scratch / "sized")
        seconds, megabytes = command("import", "ercot", scratch / "sized", scratch / "case")
        label = f"{RESOURCES:,} resources, {RUNS} runs, {POINTS}-point curves"
        print_table(("`sced import ercot`", "Seconds", "Peak MB"), [(label, f"{seconds:.1f}", f"{megabytes:,.0f}")])
        case = with_ercot_blocks(with_reserves(build_study(matpower_file(GRID), days=2, seed=0), 0))
        Publisher(case, sced.run(case)).write(scratch / "reports")
        headers = ("Shift factors", "Constraints", "Lambda within $0.05", "Within $1", "Worst MCPC within $0.05")
        print_table((*headers, "Base points within 1 MW"), scores(scratch))


def scores(scratch: Path) -> Iterator[tuple[str, ...]]:
    """Every run of the study is congested."""
    reports = sorted((scratch / "reports").iterdir())
    second_days_lmps = [file for file in reports if file.name.startswith("lmp")][RUNS:]
    for label, files in (
        ("True", [*reports, scratch / "shift_factors.csv"]),
        ("Estimated from both days", reports),
        ("Estimated from the first day only", [file for file in reports if file not in second_days_lmps]),
    ):
        replay = sced.replay(files)
        table = replay.scores[replay.scores.runs == "congested"].set_index("quantity")
        cents, dollar = table.within_0_05_percent, table.within_1_percent
        shares = cents["lambda"], dollar["lambda"], cents.filter(like="MCPC").min(), dollar["base points"]
        sources = ", ".join(f"{count} {source}" for source, count in replay.fits.source.value_counts().items())
        yield label, sources, *(f"{share:.1f}%" for share in shares)
