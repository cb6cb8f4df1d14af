"""`sced verify` beside the run that it checks, on the large study: its time, and its memory as days are added."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import matpower_file, print_table
from benchmarks.scale import command
from benchmarks.speed import GRID

# The label, and the flags of `import study` and of `run`.
STUDIES = (
    ("One day", (), ()),
    ("Three days", ("--days", 3), ()),
    ("Three hours with reserves", ("--reserves",), ("--from", "15:00", "--to", "17:55")),
)


def main() -> None:
    headers = ("The study, Parquet", "`sced run`, seconds", "`sced verify`, seconds", "Ratio", "`verify`, peak MB")
    with tempfile.TemporaryDirectory() as scratch:
        print_table(headers, _rows(Path(scratch)))


def _rows(scratch: Path) -> Iterator[tuple[str, ...]]:
    for number, (label, importing, running) in enumerate(STUDIES):
        case, results = scratch / str(number), scratch / "results"
        command("import", "study", matpower_file(GRID), case, *importing)
        run_seconds, _ = command("run", case, "--out", results, "--parquet", *running)
        seconds, megabytes = command("verify", case, results)
        yield label, f"{run_seconds:.1f}", f"{seconds:.1f}", f"{seconds / run_seconds:.2f}", f"{megabytes:,.0f}"
