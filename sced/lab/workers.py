"""Run tasks in this process, in local processes, or on a Dask cluster. A failed task loses no other."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

from sced.basics.errors import InputError, Problem, quoted
from sced.lab.processes import Advance, Outcomes, Processes, Work, attempt

Pool = Callable[[Work, Mapping[int, Any]], Outcomes]
_CONNECT_SECONDS = 10
_WORKERLESS_SECONDS = 15
_SILENT_SECONDS = 60
_POLL_SECONDS = 1.0
_WORTH_PROCESSES_SECONDS = 8
_CARRY_ON = "With --out, the same command then carries on where it stopped."


class Spread(NamedTuple):
    """Where work is to run, and who hears of each step that it takes."""

    workers: int | None = None
    """Local processes. None is one for each core, and with 1 none is started."""
    scheduler: str | None = None
    advance: Advance = lambda _: None

    def for_job(self, seconds: float) -> "Spread":
        """Unless workers were asked for, a job that would be over almost before they start gets none."""
        small = self.workers is None and seconds < _WORTH_PROCESSES_SECONDS
        return self._replace(workers=1) if small else self


def outcomes(work: Work, shared: Any, tasks: Mapping[int, Any], workers: int | None, scheduler: str | None) -> Outcomes:
    """Each task's key with `work(shared, task)`, or with the exception that stopped it, as they finish."""
    with pool_for(shared, Spread(workers, scheduler), len(tasks)) as pool:
        yield from pool(work, tasks)


def in_order(pool: Pool, work: Work, tasks: list[Any]) -> list[Any]:
    """Every task's outcome. The first task that fails raises its error, whichever failed soonest."""
    done: dict[int, Any] = {}
    for key, outcome in pool(work, dict(enumerate(tasks))):
        done[key] = outcome
        if isinstance(outcome, BaseException) and all(earlier in done for earlier in range(key)):
            break
    for key in sorted(done):
        if isinstance(done[key], BaseException):
            raise done[key]
    return [done[key] for key in range(len(tasks))]


@contextmanager
def pool_for(shared: Any, spread: Spread, most_tasks: int) -> Iterator[Pool]:
    """A function like `outcomes`, whose workers keep `shared` from one call to the next."""
    import loky

    if spread.workers is not None and spread.workers < 1:
        raise InputError(Problem(f"there cannot be {spread.workers} workers", "Give 1 or more."))
    if spread.scheduler:
        with _cluster(shared, spread.scheduler, spread.advance) as pool:
            yield pool
    elif (workers := min(spread.workers or loky.cpu_count(), most_tasks)) > 1:
        with closing(Processes(shared, workers, spread.advance)) as processes:
            yield processes.outcomes
    else:
        yield lambda work, tasks: ((key, attempt(work, shared, task, spread.advance)) for key, task in tasks.items())


@contextmanager
def _cluster(shared: Any, address: str, advance: Advance) -> Iterator[Pool]:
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

    def pool(work: Work, tasks: Mapping[int, Any]) -> Outcomes:
        futures = {
            client.submit(partial(_with_steps, work, task=task), sent, pure=False): key for key, task in tasks.items()
        }
        finished = distributed.as_completed(futures, loop=client.loop)
        while not finished.is_empty():
            _wait_for_one(finished, client, address)
            future = next(finished)
            try:
                outcome, steps = future.result()
            except (Exception, CancelledError) as error:
                _worker_count(client, address)
                outcome, steps = error, 0
            advance(steps)
            yield futures.pop(future), outcome

    with _quiet_dask(), client:
        # Sent as a task and not scattered, so that the scheduler can make it again if its worker dies.
        sent = client.submit(pickle.loads, distributed.protocol.pickle.dumps(shared), pure=False)
        yield pool


def _with_steps(work: Work, shared: Any, task: Any) -> tuple[Any, int]:
    """A cluster's worker tells of its steps only when the task is done."""
    steps: list[int] = []
    return attempt(work, shared, task, steps.append), sum(steps)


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
