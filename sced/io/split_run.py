"""A long case split by day among workers, with the result that one process would give.

A worker's batch of runs is used only if it started from the true state. Any other is solved again here, so a wrong
guess or a dead worker costs time and nothing else.
"""

import pickle
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from itertools import groupby, islice
from typing import Any, NamedTuple

import pandas as pd

from sced.basics.errors import InputError, Notice
from sced.io.day_parts import Job, PackedBatch, Wanted, solve_day
from sced.model.result import Result
from sced.simulation.results import BATCH_RUNS, in_batches, result_of
from sced.simulation.seams import continuing
from sced.simulation.states import state_line
from sced.simulation.timeline import Simulation, State

_DAYS_PER_WORKER = 3
"""Handed out in one round. It bounds the memory of days that wait for their turn."""
_FAILED_ROUNDS = 2
Outcomes = Callable[[Callable[[Any, Any], Any], Any, Mapping[int, Any]], Iterator[tuple[int, Any]]]
"""From work, what its tasks share, and the tasks: each one's key with its outcome or its exception, in any order."""


class Batch(NamedTuple):
    result: Result
    state: State
    """After its last run."""
    files: Mapping[str, bytes]
    """The content of the tables' files, for those that a worker has made."""


class WorkersError(InputError):
    """The workers cannot be had. Nothing is wrong with the case, so work already done still holds."""


class SplitRun:
    """Iterate over `batches()` to carry it out. Without `outcomes`, it all runs in this process."""

    def __init__(self, simulation: Simulation, outcomes: Outcomes | None = None, workers: int = 1) -> None:
        self.simulation, self._outcomes, self.workers = simulation, outcomes, workers
        self._state = State()
        self._runs_used = self._runs_again = 0
        self._a_worker_failed = False
        self.notices: list[Notice] = []
        """How the work was split, once it is done."""

    def batches(self, wanted: Wanted, state: State | None = None) -> Iterator[Batch]:
        self._state = state or State()
        if self._outcomes:
            if len(self._days_left()) > 1:
                yield from self._split(wanted)
            else:
                self._say("runs are split by day, and only one day is to be run, so one process runs it")
        for result, after in in_batches(self.simulation, self._state):
            yield Batch(result, after, {})

    def _split(self, wanted: Wanted) -> Iterator[Batch]:
        """The first batch is solved here. It finds bad input early, and fixes the default schedules."""
        to_run = self.simulation.run_count - self._state.carry.runs_done
        yield self._solved_here(self._days_left()[0].stop)
        if len(self._days_left()) < 2:
            self._say("runs are split by day, and only one day is left after the first runs, so one process runs it")
            return
        # The summary holds the Peaker Net Margin, which a worker can only guess.
        wanted = wanted._replace(files=[name for name in wanted.files if name != "summary"])
        job = Job(self.simulation.case, self.simulation.rules, self.simulation.options, wanted)
        failed_rounds = 0
        while len(days := self._days_left()) > 1 and failed_rounds < _FAILED_ROUNDS:
            days_used = yield from self._round(job, days[: _DAYS_PER_WORKER * self.workers])
            failed_rounds = 0 if days_used > 1 else failed_rounds + 1
        left = " that were left" * (to_run < self.simulation.run_count)
        self._say(
            f"workers solved {self._runs_used:,} of the {to_run:,} runs{left}; {self._runs_again:,} were solved again "
            f"here, from the true state; the other {to_run - self._runs_used - self._runs_again:,} were only solved "
            "here, as are the first runs and any days that are not worth splitting"
        )
        if failed_rounds and not self._a_worker_failed:
            self._say("the case does not forget its start within a day, so its days ran one after another")

    def _round(self, job: Job, days: list[range]) -> Generator[Batch, None, int]:
        """Gives the number of days used. It ends with a day of no use, as the later guesses will be no better."""
        with closing(self._in_order(job, days)) as solved:
            for count, (day, batches) in enumerate(zip(days, solved, strict=True)):
                used_before = self._runs_used
                while self._state.carry.runs_done < day.stop:
                    yield self._next_batch(batches, day.stop)
                if self._runs_used == used_before:
                    return count
        return len(days)

    def _in_order(self, job: Job, days: list[range]) -> Generator[dict[int, PackedBatch], None, None]:
        """Each day's batches. A day whose worker failed has none."""
        tasks = {number: (self._state, day) for number, day in enumerate(days)}
        waiting: dict[int, Any] = {}
        try:
            finished = self._outcomes(solve_day, job, tasks) if self._outcomes else iter(())
            for number, day in enumerate(days):
                while number not in waiting:
                    waiting.update([next(finished)])
                if isinstance(outcome := waiting.pop(number), BaseException):
                    message = f"its worker failed, so it was solved here: {str(outcome) or repr(outcome)}"
                    self._a_worker_failed = True
                    self._say(message, str(self.simulation.case.times[day.start].date()))
                yield {} if isinstance(outcome, BaseException) else outcome
        except InputError as error:
            raise WorkersError(*error.problems) from None

    def _next_batch(self, batches: dict[int, PackedBatch], stop: int) -> Batch:
        packed = batches.pop(self._state.carry.runs_done, None)
        states = packed and continuing(self._state, packed.states, self.simulation.rules)
        if not packed or not states:
            batch = self._solved_here(stop)
            self._runs_again += len(batch.result.summary)
            return batch
        self._state, self._runs_used = states[-1], self._runs_used + len(states) - 1
        return _unpacked(self.simulation, packed, states)

    def _solved_here(self, stop: int) -> Batch:
        runs = list(islice(self.simulation.runs(self._state), min(BATCH_RUNS, stop - self._state.carry.runs_done)))
        self._state = runs[-1].state
        return Batch(result_of(self.simulation, runs), self._state, {})

    def _days_left(self) -> list[range]:
        times, done = self.simulation.case.times, self._state.carry.runs_done
        days = [list(runs) for _, runs in groupby(range(done, len(times)), lambda run: times[run].date())]
        return [range(runs[0], runs[-1] + 1) for runs in days]

    def _say(self, message: str, subject: str = "workers") -> None:
        self.notices.append(Notice("workers", subject, message))


def _unpacked(simulation: Simulation, packed: PackedBatch, states: list[State]) -> Batch:
    def table(name: str) -> pd.DataFrame:
        rows: pd.DataFrame = pickle.loads(packed.tables[name].unpacked())
        if name == "summary" and states[-1].margin:
            return rows.assign(pnm=[state.margin.pnm for state in states[1:] if state.margin])
        return rows

    def lines() -> Iterator[str]:
        yield from packed.state_lines or map(state_line, states[:-1])

    result = Result(lambda: simulation.origin, table, simulation.case, states=lines)
    return Batch(result, states[-1], {name: file.unpacked() for name, file in packed.files.items()})
