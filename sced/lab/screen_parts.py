"""A case's hours, screened here or, up to a day each, by workers."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice, pairwise

import loky
import numpy as np
import pandas as pd

from sced.lab.bench import Bench, Scenario
from sced.lab.market_power import ScreenedHour, screened_hours
from sced.lab.processes import Advance, step_done
from sced.lab.workers import Spread, pool_for
from sced.simulation.seams import LEAD_IN_RUNS, continuing, guess
from sced.simulation.timeline import SettledRun, Simulation, State

_FEWEST_HOURS, _MOST_HOURS = 4, 24
_CLUSTER_WORKERS = 8


def screened_case(simulation: Simulation, spread: Spread) -> Iterator[ScreenedHour]:
    """A worker's hour is used only if it started from the true state. Any other is screened again here."""
    first = _next_hour(simulation, State(), spread.advance)
    yield first
    state, done = first.after, _by_workers(simulation, first.after, spread)
    while (run := state.carry.runs_done) < simulation.run_count:
        hour = done.get(run)
        if hour and (states := continuing(state, [hour.before, hour.after], simulation.rules)):
            state = states[-1]
        else:
            hour = _next_hour(simulation, state, (lambda _: None) if hour else spread.advance)
            state = hour.after
        yield hour


def _next_hour(simulation: Simulation, state: State, advance: Advance) -> ScreenedHour:
    times = simulation.case.times[state.carry.runs_done :]
    count = len(list(next(groupby(times, _hour_number))[1])) if times else 1
    return next(screened_hours(_counted(islice(simulation.runs(state), count), advance)))


def _counted(runs: Iterable[SettledRun], advance: Advance) -> Iterator[SettledRun]:
    for settled in runs:
        yield settled
        advance(1)


def _hour_number(time: pd.Timestamp) -> float:
    return time.timestamp() // 3600


def _parts(times: Sequence[pd.Timestamp], first_run: int, workers: int) -> list[range]:
    """Whole hours, shared evenly. A part is long enough to be worth its early start."""
    starts = [next(runs) for _, runs in groupby(range(first_run, len(times)), lambda run: _hour_number(times[run]))]
    count = min(workers * math.ceil(len(starts) / _MOST_HOURS / workers), len(starts) // _FEWEST_HOURS)
    edges = [int(own[0]) for own in np.array_split(starts, count)] if count else []
    return [range(*ends) for ends in pairwise([*edges, len(times)])]


def _by_workers(simulation: Simulation, known: State, spread: Spread) -> dict[int, ScreenedHour]:
    """Hours by their first run. There are none for a short case, or for a part whose worker failed."""
    bench = Bench([Scenario.of(simulation)])
    spread = bench.spread(spread, passes=1)
    workers = _CLUSTER_WORKERS if spread.scheduler else spread.workers or loky.cpu_count()
    parts = _parts(simulation.case.times, known.carry.runs_done, workers) if workers > 1 else []
    if len(parts) < 2:
        return {}
    with pool_for(bench, spread, len(parts)) as pool:
        tasks = {number: (known, part) for number, part in enumerate(parts)}
        done = [hours for _, hours in pool(_screen_part, tasks) if not isinstance(hours, BaseException)]
    return {hour.before.carry.runs_done: hour for hours in done for hour in hours}


def _screen_part(bench: Bench, task: tuple[State, range]) -> list[ScreenedHour]:
    """It starts a little early, from a guess based on the known state."""
    (known, part), simulation = task, bench.simulation(bench.scenarios[0])
    first = max(part.start - LEAD_IN_RUNS, known.carry.runs_done)
    runs = islice(simulation.runs(guess(simulation, known, first)), part.start - first, part.stop - first)
    return list(screened_hours(_counted(runs, lambda _: step_done())))
