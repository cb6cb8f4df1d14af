"""Write a simulation's result as it goes, so that memory stays flat and a killed run can be resumed.

Each batch of runs goes to a numbered folder inside `DIR.partial-<hash>`, with the state after it. The hash
covers the case, the rules and the options, so only the same run picks the work up. At the end the batches
are joined and take the place of DIR in one step.
"""

import shutil
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import pyarrow.parquet as pq
from pydantic import TypeAdapter, ValidationError

from sced.basics.errors import InputError, Problem, ScedError
from sced.io.result_files import is_result_folder, read_result_table, write_origin, write_result_tables
from sced.model.result import Result
from sced.simulation.results import in_batches
from sced.simulation.timeline import Simulation, State
from sced.tables.writing import new_folder, partial_path, require_replaceable

_STATE = TypeAdapter(State)


class LongRun:
    """Iterate over `batches()` to carry it out."""

    def __init__(
        self, simulation: Simulation, folder: Path, tables: Sequence[str], parquet: bool, resume: bool
    ) -> None:
        require_replaceable(folder, is_result_folder)
        self._simulation, self._folder, self._tables, self._parquet = simulation, folder, tables, parquet
        what = (simulation.origin.model_dump_json(), simulation.options, tables, parquet)
        self.partial = partial_path(folder.resolve(), *what)
        if not resume:
            shutil.rmtree(self.partial, ignore_errors=True)
        self._parts = sorted(self.partial.glob("[0-9]" * 8))
        try:
            self.state = _STATE.validate_json((self._parts[-1] / "state.json").read_bytes()) if self._parts else State()
        except (ValidationError, OSError):
            raise InputError(Problem("the unfinished run is damaged", "Use --restart.", str(self.partial))) from None

    def batches(self) -> Iterator[Result]:
        """Every batch in order, those written before a kill included. The folder appears after the last."""
        for part in self._parts:
            yield Result(lambda: self._simulation.origin, partial(read_result_table, part))
        try:
            for result, state in in_batches(self._simulation, self.state):
                self._parts.append(self.partial / f"{state.carry.runs_done:08}")
                with new_folder(self._parts[-1]) as draft:
                    write_result_tables(result, draft, self._tables, self._parquet)
                    (draft / "state.json").write_bytes(_STATE.dump_json(state))
                yield result
        except ScedError:
            shutil.rmtree(self.partial, ignore_errors=True)
            raise
        with new_folder(self._folder, is_result_folder) as draft:
            for table in self._tables:
                name = f"{table}.{'parquet' if self._parquet else 'csv'}"
                (_join_parquet if self._parquet else _join_csv)([part / name for part in self._parts], draft / name)
            write_origin(self._simulation.origin, draft)
        shutil.rmtree(self.partial)


def _join_csv(parts: list[Path], whole: Path) -> None:
    with whole.open("wb") as target:
        for part in parts:
            with part.open("rb") as source:
                if target.tell():
                    source.readline()
                shutil.copyfileobj(source, target)


def _join_parquet(parts: list[Path], whole: Path) -> None:
    with pq.ParquetWriter(whole, pq.read_schema(parts[0]), compression="zstd") as writer:
        for part in parts:
            writer.write_table(pq.ParquetFile(part).read(use_threads=False))
