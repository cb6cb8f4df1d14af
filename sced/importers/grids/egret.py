"""Egret's ModelData, at its first time, as a grid."""

import math

from sced.importers.grids.costs import FREE, Cost
from sced.importers.grids.grid import Branch, Bus, DcLine, Generator, Grid, Load
from sced.importers.grids.record import Record
from sced.importers.grids.unread import naming_unread

_READ = ("bus", "branch", "generator", "load", "shunt", "dc_branch")
_MOST_TERMS = 10


def read_case(document: Record) -> None:
    grid, system, elements = document.grid, document.part("system"), document.part("elements")
    tables = {name: {key: _at_first_time(each) for key, each in elements.parts(name).items()} for name in _READ}
    with naming_unread("egret", {"system": [system]} | {name: list(rows.values()) for name, rows in tables.items()}):
        grid.set_base(system.number("baseMVA", 100.0))
        if (times := len(system.items("time_keys"))) > 1:
            grid.notice(f"only the first of its {times:,} times is read")
        _add_elements(grid, tables)
    grid.left_out.update({name: len(elements.part(name).fields) for name in elements.fields if name not in _READ})
    grid.left_out["reserve requirements"] += sum(name.endswith("_requirement") for name in system.fields)


def _add_elements(grid: Grid, tables: dict[str, dict[str, Record]]) -> None:
    for name, bus in tables["bus"].items():
        in_service = bus.flag("in_service") and bus.text("matpower_bustype", "") != "isolated"
        bus.add_bus(name, Bus(bus.number("base_kv", 0.0), bus.text("area", "") or None, in_service))
    grid.branches += [_branch(name, record) for name, record in tables["branch"].items()]
    grid.generators += [_generator(name, record) for name, record in tables["generator"].items()]
    for table, mw in (("load", "p_load"), ("shunt", "gs")):
        for record in filter(_in_service, tables[table].values()):
            grid.loads.append(Load(record.bus("bus"), record.number(mw, 0.0)))
            grid.left_out["prices of loads"] += record.has("p_price")
    for line in filter(_in_service, tables["dc_branch"].values()):
        flow_mw = line.number("pf", 0.0)
        grid.dc_lines.append(DcLine(line.bus("from_bus"), line.bus("to_bus"), sent_mw=flow_mw, received_mw=flow_mw))


def _at_first_time(record: Record) -> Record:
    fields = dict(record.fields)
    for name, value in record.fields.items():
        if isinstance(value, dict) and value.get("data_type") == "time_series":
            fields[name] = next(iter(record.part(name).items("values")), None)
    return Record(record.grid, record.place, fields)


def _in_service(record: Record) -> bool:
    return record.flag("in_service") and not record.flag("planned_outage", False)


def _branch(name: str, record: Record) -> Branch:
    is_transformer = record.text("branch_type", "line") == "transformer"
    return Branch(
        from_bus=record.bus("from_bus"),
        to_bus=record.bus("to_bus"),
        x=record.number("reactance"),
        r=record.number("resistance", 0.0),
        rating_mw=record.number("rating_long_term", 0.0),
        emergency_rating_mw=record.number("rating_emergency", record.number("rating_short_term", 0.0)),
        tap=record.positive("transformer_tap_ratio", 1.0) if is_transformer else 1.0,
        shift_deg=record.number("transformer_phase_shift", 0.0) if is_transformer else 0.0,
        in_service=_in_service(record),
        min_angle_deg=record.number("angle_diff_min", 0.0),
        max_angle_deg=record.number("angle_diff_max", 0.0),
        name=name,
        place=record.place,
    )


def _generator(name: str, record: Record) -> Generator:
    if record.has("initial_status") and not record.has("fixed_commitment"):
        record.grid.notice("generators without a fixed_commitment are all on, as nothing is committed here")
    return Generator(
        bus=record.bus("bus"),
        lsl_mw=record.number("p_min", 0.0),
        hsl_mw=record.number("p_max", math.inf),
        output_mw=record.number("pg", 0.0),
        in_service=_in_service(record) and record.flag("fixed_commitment"),
        cost=_cost(record),
        fuel=record.text("fuel", ""),
        name=name,
        place=record.place,
    )


def _cost(record: Record) -> Cost | None:
    if record.has("p_fuel") and record.has("fuel_cost") and not record.has("p_cost"):
        return _curve(record.part("p_fuel"), record.number("fuel_cost"))
    record.grid.left_out["fuel curves"] += record.has("p_fuel")
    if isinstance(record.fields.get("p_cost"), dict):
        return _curve(record.part("p_cost"), 1.0)
    if record.has("p_cost"):
        return Cost([record.number("p_cost"), 0.0])
    return FREE if record.text("generator_type", "") == "renewable" else None


def _curve(curve: Record, price: float) -> Cost:
    """Corners are a list of pairs, and a polynomial's terms are keyed by their powers."""
    if not isinstance(curve.fields.get("values"), dict):
        corners = [curve.numbers("values", corner, 2) for corner in curve.items("values")]
        return Cost([number for mw, amount in corners for number in (mw, amount * price)], piecewise=True)
    terms, powers = curve.part("values"), [str(power) for power in reversed(range(_MOST_TERMS))]
    if not terms.fields.keys() <= set(powers):
        raise terms.refusal(f"a polynomial's keys must be powers from 0 to {powers[0]}")
    return Cost([terms.number(power, 0.0) * price for power in powers])
