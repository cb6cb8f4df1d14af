"""Write a simulation's result as it goes, so that memory stays flat and a killed run can be resumed.

Each batch of runs goes to a numbered folder inside `DIR.partial-<hash>`, with the state after it. The hash
covers the case, the rules and the options, so only the same run picks the work up. At the end the batches
are joined and take the place of DIR in one step.
"""

import shutil
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pyarrow.parquet as pq
from pydantic import BaseModel, ValidationError

from sced.basics.errors import InputError, Notice, Problem, ScedError
from sced.io.day_parts import Wanted
from sced.io.output_size import size_notices
from sced.io.result_files import (
    STATES_FILE,
    file_name,
    parquet_options,
    read_result_table,
    result_files,
    write_origin,
    write_result_tables,
)
from sced.io.split_run import Batch, SplitRun, WorkersError
from sced.model.result import Result
from sced.simulation.timeline import Simulation, State
from sced.tables.places import partial_path, require_replaceable
from sced.tables.writing import new_folder

_BATCH_FILE = "batch.json"


class _Batch(BaseModel):
    """What shows that a batch is whole and follows the one before."""

    runs_before: int
    file_bytes: dict[str, int]
    state: State


class LongRun:
    """Iterate over `batches()` to carry it out. Hold `locked(folder)` throughout, as every command does."""

    def __init__(
        self, simulation: Simulation, folder: Path, tables: Sequence[str], parquet: bool, resume: bool
    ) -> None:
        require_replaceable(folder, result_files)
        self._simulation, self._folder, self._tables, self._parquet = simulation, folder, tables, parquet
        self._files = [file_name(table, parquet) for table in tables]
        what = (simulation.origin.model_dump_json(exclude={"case_path"}), simulation.options, tables, parquet)
        self.partial = partial_path(folder, *what)
        self._parts, self.state = self._whole_batches() if resume else ([], State())
        for path in set(self.partial.glob("*")) - set(self._parts):
            shutil.rmtree(path, ignore_errors=True)

    def _whole_batches(self) -> tuple[list[Path], State]:
        """The stored batches up to the first gap or damaged one, and the state after them."""
        parts, state = [], State()
        for part in sorted(self.partial.glob("[0-9]" * 8)):
            try:
                batch = _Batch.model_validate_json((part / _BATCH_FILE).read_bytes())
                if (batch.runs_before, batch.file_bytes) != (state.carry.runs_done, self._file_bytes(part)):
                    break
            except (ValidationError, OSError):
                break
            parts.append(part)
            state = batch.state
        return parts, state

    def _file_bytes(self, part: Path) -> dict[str, int]:
        return {name: (part / name).stat().st_size for name in [*self._files, STATES_FILE]}

    def batches(
        self, split: SplitRun | None = None, read: Sequence[str] = (), say: Callable[[Notice], object] | None = None
    ) -> Iterator[Result]:
        """Every batch in order, those written before a kill included. The folder appears after the last.

        Of a batch from a worker, only the `read` tables can be read. `say` is told at once if the result will be large.
        """
        split = split or SplitRun(self._simulation)
        for part in self._parts:
            yield Result(lambda: self._simulation.origin, partial(read_result_table, part))
        try:
            for batch in split.batches(Wanted(tables=read, files=self._tables, parquet=self._parquet), self.state):
                is_first = not self.state.carry.runs_done
                part = self._store(batch)
                if say and is_first:
                    for notice in self._size_notices(batch.result, part):
                        say(notice)
                yield batch.result
        except WorkersError:
            raise
        except ScedError:
            shutil.rmtree(self.partial, ignore_errors=True)
            raise
        self._join(split.workers)

    def _size_notices(self, first: Result, part: Path) -> list[Notice]:
        sizes = {table: (part / name).stat().st_size for table, name in zip(self._tables, self._files, strict=True)}
        return size_notices(first, sizes, self._simulation.run_count, self._folder, self._parquet)

    def _store(self, solved: Batch) -> Path:
        result, state, files = solved
        with new_folder(part := self.partial / f"{state.carry.runs_done:08}") as draft:
            for table, content in files.items():
                (draft / file_name(table, self._parquet)).write_bytes(content)
            write_result_tables(result, draft, [table for table in self._tables if table not in files], self._parquet)
            batch = _Batch(runs_before=self.state.carry.runs_done, file_bytes=self._file_bytes(draft), state=state)
            (draft / _BATCH_FILE).write_text(batch.model_dump_json(), "utf-8")
        self.state = state
        return part

    def _join(self, workers: int) -> None:
        parts, state = self._whole_batches()
        if state.carry.runs_done != self._simulation.run_count:
            message = f"the batches after run {state.carry.runs_done:,} were changed or removed during the run"
            raise InputError(Problem(message, "Run it again to carry on from there.", str(self.partial)))
        join = _join_parquet if self._parquet else _join_csv
        with new_folder(self._folder, result_files) as draft, ThreadPoolExecutor(workers) as threads:
            list(threads.map(lambda name: join([part / name for part in parts], draft / name), self._files))
            _join_lines([part / STATES_FILE for part in parts], draft / STATES_FILE)
            write_origin(self._simulation.origin, draft)
        shutil.rmtree(self.partial)


def _join_lines(parts: list[Path], whole: Path) -> None:
    with whole.open("wb") as target:
        target.writelines(part.read_bytes() for part in parts)


def _join_csv(parts: list[Path], whole: Path) -> None:
    with whole.open("wb") as target:
        for part in parts:
            with part.open("rb") as source:
                if target.tell():
                    source.readline()
                shutil.copyfileobj(source, target)


def _join_parquet(parts: list[Path], whole: Path) -> None:
    schema = pq.read_schema(parts[0])
    with pq.ParquetWriter(whole, schema, **parquet_options(schema)) as writer:
        for part in parts:
            writer.write_table(pq.ParquetFile(part).read(use_threads=False))
