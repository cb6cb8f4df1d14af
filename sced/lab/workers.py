"""Run tasks in this process, in local processes, or on a Dask cluster. A failed task loses no other."""

import logging
import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, as_completed
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import Pipe
from typing import Any

from sced.basics.errors import InputError, Problem, quoted

Work = Callable[[Any, Any], Any]
Outcomes = Iterator[tuple[int, Any]]
_CONNECT_SECONDS = 10
_WORKERLESS_SECONDS = 15
_SILENT_SECONDS = 60
_POLL_SECONDS = 1.0
_CARRY_ON = "With --out, the same command then carries on where it stopped."
_shared: Any = None


def outcomes(work: Work, shared: Any, tasks: Mapping[int, Any], workers: int | None, scheduler: str | None) -> Outcomes:
    """Each task's key with `work(shared, task)`, or with the exception that stopped it, as they finish."""
    import loky

    if workers is not None and workers < 1:
        raise InputError(Problem(f"there cannot be {workers} workers", "Give 1 or more."))
    if scheduler:
        return _on_cluster(work, shared, tasks, scheduler)
    workers = min(workers or loky.cpu_count(), len(tasks))
    if workers > 1:
        return _in_processes(work, shared, tasks, workers)
    return ((key, _attempt(work, shared, task)) for key, task in tasks.items())


def _attempt(work: Work, shared: Any, task: Any) -> Any:
    try:
        return work(shared, task)
    except Exception as error:
        return error


def _start_worker(shared: Any, lifeline: Any) -> None:
    global _shared
    _shared = shared
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()


def _end_with_parent(lifeline: Any) -> None:
    """Nothing is sent down this pipe. It closes when the parent ends, however that happens."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)


def _attempt_with_kept(work: Work, task: Any) -> Any:
    return _attempt(work, _shared, task)


def _in_processes(work: Work, shared: Any, tasks: Mapping[int, Any], workers: int) -> Outcomes:
    """A process that dies takes its pool with it. The tasks that were under way are then tried one by one."""
    import loky

    left = dict(tasks)
    lifeline, own_end = Pipe(duplex=False)
    pool = loky.ProcessPoolExecutor(
        workers, initializer=_start_worker, initargs=(shared, lifeline), env={"OPENBLAS_NUM_THREADS": "1"}
    )
    try:
        futures = {pool.submit(_attempt_with_kept, work, task): key for key, task in tasks.items()}
        for future in as_completed(futures):
            if len(tasks) == 1 or not isinstance(future.exception(), BrokenExecutor):
                died = RuntimeError("the process running it died, perhaps for lack of memory")
                yield futures[future], died if future.exception() else future.result()
                del left[futures[future]]
    except BrokenExecutor:
        pass
    finally:
        pool.shutdown(kill_workers=True)
        own_end.close()
        lifeline.close()
    for key in list(left)[:workers]:
        yield from _in_processes(work, shared, {key: left.pop(key)}, 1)
    if left:
        yield from _in_processes(work, shared, left, workers)


def _on_cluster(work: Work, shared: Any, tasks: Mapping[int, Any], address: str) -> Outcomes:
    try:
        import distributed
    except ImportError:
        raise InputError(
            Problem("a scheduler needs Dask", 'Install it with pip install "dask[distributed]".')
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            Problem(f"cannot reach a Dask scheduler at {quoted(address)}: {error}", "Check the address.")
        ) from None
    with _quiet_dask(), client:
        # Sent as a task and not scattered, so that the scheduler can make it again if its worker dies.
        sent = client.submit(pickle.loads, pickle.dumps(shared), pure=False)
        futures = {
            client.submit(partial(_attempt, work, task=task), sent, pure=False): key for key, task in tasks.items()
        }
        finished = distributed.as_completed(futures, loop=client.loop)
        while not finished.is_empty():
            _wait_for_one(finished, client, address)
            future = next(finished)
            try:
                outcome = future.result()
            except (Exception, CancelledError) as error:
                _worker_count(client, address)
                outcome = error
            yield futures[future], outcome


def _wait_for_one(finished: Any, client: Any, address: str) -> None:
    """Tasks may take any time, so long as the cluster has a worker."""
    asked = last_worker = time.monotonic()
    while not finished.has_ready():
        time.sleep(0.01)
        if (now := time.monotonic()) - asked < _POLL_SECONDS:
            continue
        asked = now
        if _worker_count(client, address):
            last_worker = now
        elif now - last_worker > _WORKERLESS_SECONDS:
            message = f"the Dask cluster at {quoted(address)} has had no workers for {_WORKERLESS_SECONDS} seconds"
            raise InputError(Problem(message, f"Start one with `dask worker ADDRESS`. {_CARRY_ON}"))


def _worker_count(client: Any, address: str) -> int:
    """It is an error for the scheduler not to answer."""
    if client.status == "running":
        with suppress(Exception, CancelledError):
            return len(client.sync(client.scheduler.ncores, callback_timeout=_SILENT_SECONDS))
    raise InputError(Problem(f"lost the Dask scheduler at {quoted(address)}", f"Start it again. {_CARRY_ON}"))


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Dask logs a traceback for each task when it loses its scheduler. One error says it instead."""
    levels = {logger: logger.level for logger in map(logging.getLogger, ("distributed", "distributed.client"))}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
