"""Local worker processes, and how a task tells of its progress wherever it runs."""

import os
import pickle
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import closing, suppress
from contextvars import ContextVar
from multiprocessing import Pipe
from typing import Any

from sced.basics.errors import SolverError

Work = Callable[[Any, Any], Any]
Advance = Callable[[int], object]
Outcomes = Iterator[tuple[int, Any]]
_listener: ContextVar[Advance | None] = ContextVar("listener", default=None)
_kept: dict[str, Any] = {}


def step_done() -> None:
    """For a task to call after each run."""
    if advance := _listener.get():
        advance(1)


def attempt(work: Work, shared: Any, task: Any, advance: Advance) -> Any:
    """What the work returns, or the exception that stopped it."""
    token = _listener.set(advance)
    try:
        return work(shared, task)
    except Exception as error:
        return error
    finally:
        _listener.reset(token)


class Processes:
    """They start with the first task, and end with `close` or with this process."""

    def __init__(self, shared: Any, workers: int, advance: Advance) -> None:
        self._shared, self._workers, self._advance = shared, workers, advance
        self._lifeline, self._own_end = Pipe(duplex=False)
        heard, self._steps = Pipe(duplex=False)
        threading.Thread(target=_pass_on, args=(heard, advance), daemon=True).start()
        self._executor = self._started()

    def _started(self) -> Any:
        """`shared` goes as bytes. Otherwise each start would wait for the last worker to import what it holds."""
        import loky
        from loky.backend.reduction import dumps

        return loky.ProcessPoolExecutor(
            self._workers,
            initializer=_start_worker,
            initargs=(bytes(dumps(self._shared)), self._lifeline, self._steps),
            env={"OPENBLAS_NUM_THREADS": "1"},
        )

    def outcomes(self, work: Work, tasks: Mapping[int, Any]) -> Outcomes:
        """A process that dies takes the others with it. The tasks that were under way are then tried one by one."""
        left = dict(tasks)
        while True:
            yield from self._until_one_dies(work, left)
            if not left:
                return
            self._executor.shutdown(kill_workers=True)
            self._executor = self._started()
            for key in list(left)[: self._workers]:
                alone = {key: left.pop(key)}
                with closing(Processes(self._shared, 1, self._advance)) as single:
                    yield from single._until_one_dies(work, alone)
                if alone:
                    yield key, SolverError("the process running it died, perhaps for lack of memory")

    def _until_one_dies(self, work: Work, left: dict[int, Any]) -> Outcomes:
        """Finished tasks are taken out of `left`."""
        with suppress(BrokenExecutor):
            futures = {self._executor.submit(_attempt_with_kept, work, task): key for key, task in left.items()}
            for future in as_completed(futures):
                if not isinstance(error := future.exception(), BrokenExecutor):
                    del left[futures[future]]
                    yield futures.pop(future), error or future.result()

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)
        for end in (self._own_end, self._lifeline, self._steps):
            end.close()


def _pass_on(heard: Any, advance: Advance) -> None:
    with heard, suppress(EOFError, OSError):
        while True:
            advance(heard.recv())


def _start_worker(shared: bytes, lifeline: Any, steps: Any) -> None:
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()
    _kept.update(shared=pickle.loads(shared), steps=steps)


def _end_with_parent(lifeline: Any) -> None:
    """Nothing is sent down this pipe. It closes when the parent ends, however that happens."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)


def _attempt_with_kept(work: Work, task: Any) -> Any:
    return attempt(work, _kept["shared"], task, _kept["steps"].send)
