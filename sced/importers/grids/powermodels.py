"""PowerModels.jl's network data as a grid."""

import math

from sced.importers.grids.costs import Cost
from sced.importers.grids.grid import Branch, Bus, DcLine, Generator, Grid, Load
from sced.importers.grids.record import Record
from sced.importers.grids.unread import naming_unread

_READ = ("bus", "branch", "switch", "gen", "load", "shunt", "dcline")
_ISOLATED, _PIECEWISE = 4, 1


def read_case(document: Record) -> None:
    """Per unit, power is in units of the MVA base and angles are in radians. Otherwise they are MW and degrees."""
    grid = document.grid
    if document.flag("multinetwork", False):
        raise grid.refusal("it holds several networks", "Save the one that you want by itself.")
    if document.parts("busdc"):
        raise grid.refusal("it has a DC grid of converters, which is not modelled", "Give each transfer as a dcline.")
    grid.set_base(document.number("baseMVA"))
    mw, degrees = (grid.base_mva, math.degrees(1)) if document.flag("per_unit") else (1.0, 1.0)
    tables = {name: _in_order(document.parts(name)) for name in _READ}
    with naming_unread("powermodels", tables):
        _add_components(grid, tables, mw, degrees)
    others = {name: value for name, value in document.fields.items() if isinstance(value, dict) and name not in _READ}
    grid.left_out.update({name: len(value) for name, value in others.items() if name != "areas"})


def _add_components(grid: Grid, tables: dict[str, list[Record]], mw: float, degrees: float) -> None:
    for bus in tables["bus"]:
        in_service = bus.code("bus_type", (1, 2, 3, 4), 1) != _ISOLATED
        bus.add_bus(bus.text("bus_i"), Bus(bus.number("base_kv", 0.0), bus.text("area", "") or None, in_service))
    grid.branches += [_branch(record, mw, degrees) for record in tables["branch"]]
    grid.branches += [_switch(record, mw) for record in tables["switch"]]
    grid.generators += [_generator(record, mw) for record in tables["gen"]]
    for table, drawn in (("load", "pd"), ("shunt", "gs")):
        records = [record for record in tables[table] if record.number("status", 1)]
        grid.loads += [Load(record.bus(f"{table}_bus"), record.number(drawn) * mw) for record in records]
    grid.dc_lines += [_dc_line(record, mw) for record in tables["dcline"] if record.number("br_status", 1)]


def _in_order(records: dict[str, Record]) -> list[Record]:
    """By their numbers, since Julia writes them in no order."""
    return [records[key] for key in sorted(records, key=lambda key: (len(key), key))]


def _branch(record: Record, mw: float, degrees: float) -> Branch:
    return Branch(
        from_bus=record.bus("f_bus"),
        to_bus=record.bus("t_bus"),
        x=record.number("br_x"),
        r=record.number("br_r", 0.0),
        rating_mw=record.number("rate_a", record.number("c_rating_a", 0.0)) * mw,
        emergency_rating_mw=record.number("rate_b", record.number("c_rating_b", 0.0)) * mw,
        tap=record.number("tap", 1.0) or 1.0,
        shift_deg=record.number("shift", 0.0) * degrees,
        in_service=record.number("br_status", 1) != 0,
        min_angle_deg=record.number("angmin", 0.0) * degrees,
        max_angle_deg=record.number("angmax", 0.0) * degrees,
        place=record.place,
    )


def _switch(record: Record, mw: float) -> Branch:
    closed, rating_mw = record.flag("state") and record.flag("status"), record.number("thermal_rating", 0.0) * mw
    return Branch(
        record.bus("f_bus"), record.bus("t_bus"), x=0.0, rating_mw=rating_mw, in_service=closed, place=record.place
    )


def _generator(record: Record, mw: float) -> Generator:
    return Generator(
        bus=record.bus("gen_bus"),
        lsl_mw=record.number("pmin", -math.inf) * mw,
        hsl_mw=record.number("pmax", math.inf) * mw,
        output_mw=record.number("pg", 0.0) * mw,
        in_service=record.number("gen_status", 1) > 0,
        cost=_cost(record, mw) if record.has("cost") else None,
        place=record.place,
    )


def _cost(record: Record, mw: float) -> Cost:
    numbers = record.numbers("cost", record.items("cost"))
    if record.code("model", (1, 2)) == _PIECEWISE:
        return Cost([number if at % 2 else number * mw for at, number in enumerate(numbers)], piecewise=True)
    return Cost([number / mw ** (len(numbers) - 1 - at) for at, number in enumerate(numbers)])


def _dc_line(record: Record, mw: float) -> DcLine:
    sent_mw = record.number("pf", 0.0) * mw
    lost_mw = record.number("loss0", 0.0) * mw + record.number("loss1", 0.0) * sent_mw
    return DcLine(record.bus("f_bus"), record.bus("t_bus"), sent_mw=sent_mw, received_mw=sent_mw - lost_mw)
