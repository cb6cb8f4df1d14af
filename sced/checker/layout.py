"""A result's tables as run-by-resource and run-by-bus arrays, in the case's order."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats, Ints
from sced.checker.faults import Faults
from sced.checker.network import Circuit
from sced.model.case import Case
from sced.model.result import Result


@dataclass(frozen=True)
class Layout:
    result: Result
    times: pd.DatetimeIndex
    resources: pd.Index
    buses: pd.Index
    resource_bus: Ints
    by_resource: dict[str, np.ndarray]
    by_bus: dict[str, np.ndarray]
    by_branch: dict[str, np.ndarray]
    by_run: dict[str, np.ndarray]

    def run_of(self, table: pd.DataFrame) -> Ints:
        return _run_of(table, self.times)

    def at_buses(self, by_resource: Floats) -> Floats:
        totals = np.zeros((len(by_resource), len(self.buses)))
        np.add.at(totals.T, self.resource_bus, by_resource.T)
        return totals

    def reference(self, circuit: Circuit) -> Floats:
        """Each bus's share of its island's positive load; equal shares in an island with none."""
        weight = self.by_bus["load_mw"].clip(0)
        weight = np.where(circuit.island_totals(weight) > 0, weight, 1.0)
        return weight / circuit.island_totals(weight)

    def shortfall_mw(self, output_mw: Floats, circuit: Circuit) -> Floats:
        """At each bus, what its island lacks; negative for a surplus."""
        return circuit.island_totals(self.by_bus["load_mw"] - self.at_buses(output_mw))


def _run_of(table: pd.DataFrame, times: pd.DatetimeIndex) -> Ints:
    return times.get_indexer(table.interval) if len(times) else np.zeros(len(table), np.intp)


def laid_out(case: Case, result: Result, circuit: Circuit, faults: Faults) -> Layout | None:
    """None, with faults added, unless each table has exactly one row for each of its subjects in each run."""
    times = pd.DatetimeIndex(case.times)
    resources = pd.Index(case.resources.resource)
    buses = circuit.buses if len(circuit.buses) else pd.Index(result.lmps.bus.iloc[:1])
    arrays = []
    for name, key, subjects in (
        ("base_points", "resource", resources),
        ("lmps", "bus", buses),
        ("flows", "branch", circuit.branches.index),
        ("summary", "", pd.Index([""])),
    ):
        table, shape = getattr(result, name), (max(len(times), 1), len(subjects))
        run, at = _run_of(table, times), subjects.get_indexer(table[key]) if key else 0
        place = np.where((run < 0) | (at < 0), -1, run * shape[1] + at)
        order = np.argsort(place)
        if np.array_equal(place[order], np.arange(shape[0] * shape[1])):
            columns = [*table.select_dtypes(["number", "bool"]), *(["proxy"] if name == "base_points" else [])]
            arrays.append({column: table[column].to_numpy()[order].reshape(shape) for column in columns})
        else:
            faults.add(
                "rows", None, name, f"it should have one row for each {key and f'{key} in each '}run of the case"
            )
    if len(arrays) < 4:
        return None
    return Layout(result, times, resources, buses, buses.get_indexer(case.resources.bus).clip(0), *arrays)
