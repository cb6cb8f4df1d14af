"""Runs laid out as the result tables."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from sced.basics.clock import CENTRAL
from sced.model.case import Case
from sced.model.result import Result
from sced.simulation import rows
from sced.simulation.states import state_line
from sced.simulation.timeline import SettledRun, Simulation, State
from sced.tables.conform import TEXT

BATCH_RUNS = 12


def result_of(simulation: Simulation, runs: Sequence[SettledRun]) -> Result:
    return Result(
        lambda: simulation.origin,
        lambda name: _table(name, simulation, runs),
        simulation.case,
        lambda number: result_of(simulation, runs[number : number + 1]),
        states=lambda: (state_line(settled.before) for settled in runs),
    )


def in_batches(simulation: Simulation, state: State | None = None) -> Iterator[tuple[Result, State]]:
    """A few runs at a time, so that a long simulation needs no more memory than a short one."""
    runs = simulation.runs(state)
    while batch := list(islice(runs, BATCH_RUNS)):
        yield result_of(simulation, batch), batch[-1].state


def _table(name: str, simulation: Simulation, runs: Sequence[SettledRun]) -> pd.DataFrame:
    """One table, for some of a simulation's runs."""
    if name == "settlement_prices":
        return _settlement_prices(simulation, runs)
    case, network = simulation.case, simulation.grid.network
    labels = {
        "base_points": {"resource": case.resources.resource, "bus": network.buses[simulation.grid.resource_bus]},
        "lmps": {"bus": network.buses},
        "flows": {
            "branch": network.elements[: network.branch_count],
            "from_bus": network.buses[network.from_bus],
            "to_bus": network.buses[network.to_bus],
        },
    }.get(name, {})
    times = [settled.run.conditions.time for settled in runs]
    return stacked(case, times, [rows.BY_TABLE[name](settled) for settled in runs], labels)


def stacked(case: Case, times: Sequence[Any], parts: Sequence[rows.Columns], labels: dict[str, Any]) -> pd.DataFrame:
    """Each time's rows under one another. `labels` are columns that are the same every time.

    In the parts, text comes as lists or pandas arrays, and a `resource` column as positions.
    """
    counts = [len(next(iter(part.values()))) for part in parts]
    stamps = pd.DatetimeIndex(pd.to_datetime(list(times), utc=True)).tz_convert(CENTRAL).as_unit("us")
    columns = {"interval": stamps.repeat(counts)}
    for name, values in labels.items():
        columns[name] = pd.array(values, TEXT).take(np.tile(np.arange(len(values)), len(parts)))
    for name, first in parts[0].items():
        pieces = [part[name] for part in parts]
        if name == "resource":
            columns[name] = case.resources.resource.array.take(np.concatenate(pieces))
        elif isinstance(first, list):
            columns[name] = pd.array(list(chain.from_iterable(pieces)), TEXT)
        elif first.dtype == TEXT:
            columns[name] = pd.concat(map(pd.Series, pieces)).array
        else:
            columns[name] = np.concatenate(pieces)
    return pd.DataFrame(columns, copy=False)


def _settlement_prices(simulation: Simulation, runs: Sequence[SettledRun]) -> pd.DataFrame:
    quarters = [pair for settled in runs for pair in settled.quarters]
    timed = bool(simulation.case.times)
    times = [pd.Timestamp(quarter.start, unit="s", tz="UTC") if timed else None for quarter, _ in quarters]
    parts = [{"price": prices, "minutes": np.full(len(prices), quarter.minutes)} for quarter, prices in quarters]
    labels = {"settlement_point": simulation.points.names, "kind": simulation.points.kinds}
    if not parts:
        empty = {"price": np.zeros(0), "minutes": np.zeros(0)}
        return stacked(simulation.case, [None], [empty], {name: [] for name in labels})
    return stacked(simulation.case, times, parts, labels)
