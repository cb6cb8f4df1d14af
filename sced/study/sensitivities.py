"""A case's shift factors as a table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sced.basics import input_limits
from sced.basics.arrays import Floats, Ints
from sced.basics.errors import InputError, Problem, quoted, require_known
from sced.grid.constraints import Grid
from sced.grid.loaded_grid import LoadedGrid
from sced.model.given_constraints import InactiveConstraintError, constraint_label
from sced.model.run_times import run_number
from sced.running import CaseLike, prepare
from sced.simulation.timeline import Simulation
from sced.tables.conform import TEXT

Names = str | Sequence[str] | None


def shift_factors(
    case: CaseLike,
    *,
    constraint: Names = None,
    bus: Names = None,
    contingency: str | None = None,
    reference: str | None = None,
    interval: object = None,
) -> pd.DataFrame:
    """The change in each constraint's flow for 1 MW in at each bus and out at the reference.

    Args:
        constraint: only these branches, interfaces or constraints given as shift factors.
        bus: only these buses.
        contingency: after this outage; by default in the base case.
        reference: the bus that takes the MW out; by default the loads, in proportion, as in a run.
        interval: the run whose loads and given constraints count; by default the first.
    """
    grid = _grid_at(Simulation(*prepare(case, "textbook")), interval)
    buses = grid.grid.network.buses
    _require_active(grid.grid, constraint, contingency)
    keys = _constraints(grid.grid, contingency)
    keys = keys[_chosen(grid.grid.names(keys)[0], constraint, "constraint")]
    shown = _chosen(buses.tolist(), bus, "bus")
    if len(keys) * len(shown) > input_limits.TABLE_ROWS:
        message = f"{len(keys):,} constraints at {len(shown):,} buses are too many for one table"
        raise InputError(Problem(message, "Name the constraints or the buses that you need."))
    at = None if reference is None else _reference_bus(grid, str(reference))
    factors = np.concatenate([_by_bus(grid, key, at)[shown] for key in keys])
    names, contingencies = (pd.array(texts, TEXT).repeat(len(shown)) for texts in grid.grid.names(keys))
    bus_names = pd.array(buses, TEXT).take(np.tile(shown, len(keys)))
    return pd.DataFrame({"constraint": names, "contingency": contingencies, "bus": bus_names, "shift_factor": factors})


def _grid_at(simulation: Simulation, interval: object) -> LoadedGrid:
    """No dispatch is needed: a run scales its loads together, which leaves the reference as it is."""
    run = 0 if interval is None else run_number(simulation.case.times, interval)
    conditions = simulation.dispatcher.timetable.conditions(run)
    everything = np.ones(len(conditions.resources), bool)
    return LoadedGrid(simulation.grid.with_given(conditions.given), conditions.load_mw, everything)


def _require_active(grid: Grid, wanted: Names, contingency: str | None) -> None:
    """Refuse what the case gives as shift factors, but not in this run."""
    network = grid.network
    limits_mw = network.limit_mw[network.first_given :]
    for name in [wanted] if isinstance(wanted, str) else [None] if wanted is None else map(str, wanted):
        in_network = name in network.elements[: network.first_given] if name else contingency in network.contingencies
        active = [
            np.isfinite(limit_mw)
            for (element, outage), limit_mw in zip(network.given, limits_mw, strict=True)
            if name in (None, element) and (not contingency or contingency == outage)
        ]
        if (name or contingency) and active and not any(active) and not in_network:
            raise InactiveConstraintError.of(constraint_label(name, contingency or "") if name else str(contingency))


def _constraints(grid: Grid, contingency: str | None) -> Ints:
    """The network's constraints in the base case or after the outage, then the given ones that are active."""
    network, studied = grid.network, grid.contingencies.names
    given = network.first_given + np.flatnonzero(np.isfinite(network.limit_mw[network.first_given :]))
    keys = np.append(np.arange(network.first_given), given)
    if contingency:
        outages = grid.names(given)[1]
        require_known(contingency, [*network.contingencies, *filter(None, outages)], "contingency")
        keys = given[np.isin(outages, [contingency])]
        if contingency in studied:
            keys = np.append(grid.branches_after(studied.index(contingency)), keys)
        elif not len(keys):
            skipped = next(notice for notice in grid.contingencies.notices if notice.subject == contingency)
            raise InputError(Problem(f"contingency {quoted(contingency)} is {skipped.message}", "Choose another."))
    if not len(keys):
        remedy = "Give the case branches, or choose a run in which a given constraint is active."
        raise InputError(Problem("this run has no constraints", remedy))
    return keys


def _chosen(names: list[str], wanted: Names, kind: str) -> Ints:
    """The positions of the wanted names, or of all."""
    if wanted is None:
        return np.arange(len(names))
    wanted = [wanted] if isinstance(wanted, str) else list(map(str, wanted))
    for name in wanted:
        require_known(name, names, kind)
    return np.flatnonzero(np.isin(names, wanted or names))


def _reference_bus(grid: LoadedGrid, name: str) -> int:
    (at,) = _chosen(grid.grid.network.buses.tolist(), name, "bus")
    if grid.bus_island[at] < 0:
        raise InputError(Problem(f"bus {quoted(name)} is cut off, so it cannot be the reference", "Choose another."))
    return at


def _by_bus(grid: LoadedGrid, key: int, reference: int | None) -> Floats:
    """A reference bus serves its own island. Any other island keeps its loads."""
    factors = grid.bus_shift_factors(np.array([key]), np.ones(1))
    if reference is not None:
        factors -= factors[reference] * (grid.bus_island == grid.bus_island[reference])
    return factors.round(12) + 0.0
