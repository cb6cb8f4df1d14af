"""Run tasks in this process, in local processes, or on a Dask cluster. A failed task loses no other."""

import pickle
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, as_completed
from functools import partial
from typing import Any

from sced.basics.errors import InputError, Problem, quoted

Work = Callable[[Any, Any], Any]
Outcomes = Iterator[tuple[int, Any]]
_CONNECT_SECONDS = 10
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


def _keep(shared: Any) -> None:
    global _shared
    _shared = shared


def _attempt_with_kept(work: Work, task: Any) -> Any:
    return _attempt(work, _shared, task)


def _in_processes(work: Work, shared: Any, tasks: Mapping[int, Any], workers: int) -> Outcomes:
    """A process that dies takes its pool with it. The tasks that were under way are then tried one by one."""
    import loky

    left = dict(tasks)
    pool = loky.ProcessPoolExecutor(workers, initializer=_keep, initargs=(shared,), env={"OPENBLAS_NUM_THREADS": "1"})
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
    with client:
        # Sent as a task and not scattered, so that the scheduler can make it again if its worker dies.
        sent = client.submit(pickle.loads, pickle.dumps(shared), pure=False)
        futures = {
            client.submit(partial(_attempt, work, task=task), sent, pure=False): key for key, task in tasks.items()
        }
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except (Exception, CancelledError) as error:
                outcome = error
            yield futures[future], outcome
