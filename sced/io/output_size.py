"""How large a result folder will be, judged from its first runs, and how to make it small."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from sced.basics.errors import Notice
from sced.io.result_files import table_file
from sced.model.result import OMITTABLE, Result

LARGE_BYTES = 100e6
_WORTH_OMITTING_SHARE = 0.1


def size_notices(
    first: Result, file_bytes: Mapping[str, int], run_count: int, folder: Path, parquet: bool
) -> list[Notice]:
    """`file_bytes` is the size of each table's file for the runs in `first`."""
    batches = run_count / len(first.summary)
    sizes = {name: size * batches for name, size in file_bytes.items()}
    if (total := sum(sizes.values())) < LARGE_BYTES:
        return []
    sentences = [f"the result will take about {_shown(total)}"]
    largest = [name for name in OMITTABLE if sizes.get(name, 0) > _WORTH_OMITTING_SHARE * total]
    omit = [f"--omit {name}" for name in largest]
    if omit:
        sentences.append(f"{' '.join(omit)} leaves about {_shown(total - sum(sizes[name] for name in largest))}")
    if not parquet:
        kept = sum(len(table_file(getattr(first, name), parquet=True)) for name in sizes if name not in largest)
        sentences.append(f"{' '.join([*omit, '--parquet'])} leaves about {_shown(kept * batches)}")
    if run_count > 1:
        sentences.append("--from and --to write fewer runs")
    free = shutil.disk_usage(next(place for place in (folder, *folder.resolve().parents) if place.exists())).free
    if free < 2 * total:
        sentences.append(f"It needs twice its size while its parts are joined, and only {_shown(free)} is free")
    return [Notice("size", str(folder), ". ".join(sentences))]


def _shown(size: float) -> str:
    """To two figures."""
    size, unit = (size / 1e9, "GB") if size >= 1e9 else (size / 1e6, "MB")
    return f"{float(f'{size:.2g}'):,g} {unit}"
