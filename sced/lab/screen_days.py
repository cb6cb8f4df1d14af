"""A case's hours, screened here or, a day each, by workers."""

from collections.abc import Iterable, Iterator
from itertools import groupby, islice

from sced.lab.bench import Bench, Scenario
from sced.lab.market_power import ScreenedHour, screened_hours
from sced.lab.processes import Advance, step_done
from sced.lab.workers import Spread, pool_for
from sced.simulation.seams import LEAD_IN_RUNS, continuing, guess
from sced.simulation.timeline import SettledRun, Simulation, State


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
    count = len(list(next(groupby(times, lambda time: time.timestamp() // 3600))[1])) if times else 1
    return next(screened_hours(_counted(islice(simulation.runs(state), count), advance)))


def _counted(runs: Iterable[SettledRun], advance: Advance) -> Iterator[SettledRun]:
    for settled in runs:
        yield settled
        advance(1)


def _by_workers(simulation: Simulation, known: State, spread: Spread) -> dict[int, ScreenedHour]:
    """Hours by their first run. There are none for a single day, or for a day whose worker failed."""
    times, bench = simulation.case.times, Bench([Scenario.of(simulation)])
    by_day = groupby(range(known.carry.runs_done, len(times)), lambda run: times[run].date())
    tasks = {number: (known, list(runs)) for number, (_, runs) in enumerate(by_day)}
    spread = bench.spread(spread, passes=1)
    if len(tasks) < 2 or (spread.workers == 1 and not spread.scheduler):
        return {}
    with pool_for(bench, spread, len(tasks)) as pool:
        days = [day for _, day in pool(_screen_day, tasks) if not isinstance(day, BaseException)]
    return {hour.before.carry.runs_done: hour for day in days for hour in day}


def _screen_day(bench: Bench, task: tuple[State, list[int]]) -> list[ScreenedHour]:
    """It starts a little early, from a guess based on the known state."""
    (known, day), simulation = task, bench.simulation(bench.scenarios[0])
    first = max(day[0] - LEAD_IN_RUNS, known.carry.runs_done)
    runs = islice(simulation.runs(guess(simulation, known, first)), day[0] - first, day[-1] + 1 - first)
    return list(screened_hours(_counted(runs, lambda _: step_done())))
