"""A stored result's runs as the accounts see them. Nothing is solved: the case only tells of costs and zones."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.basics.errors import InputError, Notice, Problem
from sced.checker.faults import Faults
from sced.checker.stream import Rows, Stream, names_of
from sced.grid.loaded_grid import LoadedGrid
from sced.lab.costs import CaseCosts
from sced.lab.entries import Entry, Prices, Trade, by_service
from sced.lab.processes import Advance
from sced.model.result import Result
from sced.model.services import PRODUCTS, SERVICES
from sced.pricing.settlement import floored
from sced.simulation.states import state_before
from sced.simulation.timeline import Simulation, State

_TABLES = ("summary", "base_points", "lmps", "constraints", "competitiveness", "reserve_awards", "reserve_prices")


class Stored(NamedTuple):
    result: Result
    simulation: Simulation
    """Of the case as it was run. It is never carried out."""

    @property
    def run_count(self) -> int:
        return len(self.result.summary)


def stored_entries(stored: Stored, advance: Advance) -> Iterator[Entry]:
    result, simulation = stored
    dispatcher, case_costs = simulation.dispatcher, CaseCosts(simulation.case)
    state = state_before(result, 0) or State()
    carry, notices = state.carry, [Notice(*row) for row in result.notices[list(Notice._fields)].to_numpy().tolist()]
    unknown = Prices(np.full(len(simulation.grid.network.buses), np.nan), np.full(len(SERVICES), np.nan))
    for number, tables in _runs(stored):
        conditions = dispatcher.timetable.conditions(number)
        fleet = dispatcher.fleet(conditions, carry, simulation.rules_for(conditions, state)[1])
        trade = _trade(tables, simulation, fleet.on_line)
        services = tables["reserve_prices"]
        yield Entry(
            time=conditions.time,
            trade=trade,
            costs=case_costs.in_run(conditions, fleet),
            cleared=Prices(tables["lmps"]["lmp"], by_service(services["service"].tolist(), services["mcpc"])),
            at_cost=unknown,
            rows={name: own.columns for name, own in tables.items()}.__getitem__,
            notices=notices,
        )
        advance(1)
        notices = []
        carry = replace(
            carry,
            base_point_mw=trade.output_mw.tolist(),
            default_schedules_mw=fleet.default_schedules_mw,
            soc_mwh=fleet.storage.after(trade.output_mw),
        )


def _runs(stored: Stored) -> Iterator[tuple[int, dict[str, Rows]]]:
    """Each run's number in the case, and its rows, with buses and resources in the case's order."""
    (result, simulation), faults = stored, Faults()
    streams = {name: Stream(name, result.in_pieces(name), faults) for name in _TABLES}
    subjects = {
        "base_points": ("resource", names_of(simulation.case.resources.resource.tolist())),
        "lmps": ("bus", names_of(simulation.grid.network.buses.tolist())),
    }
    numbers = {time: number for number, time in enumerate(simulation.dispatcher.timetable.times)}
    if result.summary.empty:
        raise _damaged(stored, "summary")
    for stamp in result.summary.interval:
        if (time := None if pd.isna(stamp) else stamp) not in numbers:
            raise _damaged(stored, "summary")
        tables = {name: stream.at(time) for name, stream in streams.items()}
        for name, rows in tables.items():
            ordered = rows.one_for_each(*subjects[name]) if name in subjects else rows
            if ordered is None or ordered.blank_columns(name) or not _names_are_known(name, ordered, subjects):
                raise _damaged(stored, name)
            tables[name] = ordered
        yield numbers[time], tables
    for stream in streams.values():
        stream.finish()
    if faults.counts:
        raise _damaged(stored, faults.table().subject.iloc[0])


def _names_are_known(table: str, rows: Rows, subjects: dict[str, tuple[str, pd.Index]]) -> bool:
    if table == "reserve_awards":
        resources = subjects["base_points"][1]
        return set(rows["service"]) <= set(PRODUCTS) and bool((resources.get_indexer(rows["resource"]) >= 0).all())
    return table != "reserve_prices" or set(rows["service"]) <= set(SERVICES)


def _damaged(stored: Stored, table: str) -> InputError:
    message = f"the {table} table of the result under {stored.result.rules.name} does not fit its case"
    return InputError(Problem(message, "Check it with `sced verify`, or run it again."))


def _trade(tables: dict[str, Rows], simulation: Simulation, on_line: np.ndarray) -> Trade:
    points, buses, awards, services = (
        tables[name] for name in ("base_points", "lmps", "reserve_awards", "reserve_prices")
    )
    output_mw, award_mw = points["base_point_mw"], np.zeros((len(points), len(PRODUCTS)))
    sellers = names_of(points["resource"].tolist()).get_indexer(awards["resource"])
    award_mw[sellers, [PRODUCTS.index(product) for product in awards["service"]]] = awards["award_mw"]
    grid = LoadedGrid(simulation.grid, buses["load_mw"], on_line)
    imbalance_mw = grid.demand_mw - np.bincount(grid.resource_island, output_mw, grid.island_count)
    price = floored(_with_adders(tables), simulation.rules)
    mcpc = services["mcpc"] + np.nan_to_num(services["deployment_adder"])
    return Trade(
        output_mw=output_mw,
        award_mw=award_mw,
        load_mw=grid.load_mw - grid.reference * imbalance_mw[grid.bus_island],
        paid=Prices(price, by_service(services["service"].tolist(), mcpc)),
        energy_price=price[simulation.grid.resource_bus],
    )


def _with_adders(tables: dict[str, Rows]) -> Floats:
    """An administrative price stands where it is higher than the LMP with its adders."""
    lmp, adjusted = tables["lmps"]["lmp"], tables["lmps"]["adjusted_lmp"]
    adders = np.nansum([tables["summary"][name][0] for name in ("ordc_adder", "deployment_adder")])
    adjusted = np.where(np.isnan(adjusted), lmp, adjusted)
    return np.maximum(adjusted, lmp + adders) if adders else adjusted
