"""A worker's share of a long case: one day, solved and packed for the trip back."""

import pickle
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import pyarrow as pa

from sced.dispatch.options import Options
from sced.io.result_files import table_file
from sced.model.case import Case
from sced.model.rules import Rules
from sced.simulation.results import BATCH_RUNS, result_of
from sced.simulation.seams import LEAD_IN_RUNS, guess
from sced.simulation.timeline import Simulation, State


class Wanted(NamedTuple):
    """The tables to send back as DataFrames, and those to send as the content of their files."""

    tables: Sequence[str]
    files: Sequence[str] = ()
    parquet: bool = False


class Job(NamedTuple):
    case: Case
    rules: Rules
    options: Options
    wanted: Wanted


class Packed(NamedTuple):
    """Compressed, as several days may wait for their turn."""

    content: bytes
    size: int

    def unpacked(self) -> bytes:
        return pa.decompress(self.content, self.size, "zstd", asbytes=True)


class PackedBatch(NamedTuple):
    states: list[State]
    """Before each run, and after the last."""
    tables: dict[str, Packed]
    """Pickled."""
    files: dict[str, Packed]
    state_lines: list[str]
    """Empty where there is a Peaker Net Margin, which a worker can only guess."""


def _packed(content: bytes) -> Packed:
    return Packed(pa.compress(content, "zstd", asbytes=True), len(content))


def solve_day(job: Job, task: tuple[State, range]) -> dict[int, PackedBatch]:
    """The day's batches by their first run. It starts a little early, from a guess based on the known state."""
    known, day = task
    simulation, wanted = Simulation(job.case, job.rules, job.options), job.wanted
    first = max(day.start - LEAD_IN_RUNS, known.carry.runs_done)
    runs = islice(simulation.runs(guess(simulation, known, first)), day.start - first, day.stop - first)
    batches = {}
    while batch := list(islice(runs, BATCH_RUNS)):
        result = result_of(simulation, batch)
        batches[batch[0].before.carry.runs_done] = PackedBatch(
            states=[batch[0].before, *(settled.state for settled in batch)],
            tables={name: _packed(pickle.dumps(getattr(result, name))) for name in wanted.tables},
            files={name: _packed(table_file(getattr(result, name), wanted.parquet)) for name in wanted.files},
            state_lines=list(result.states()) if wanted.files and not batch[-1].state.margin else [],
        )
    return batches
