"""A pandapower network as a grid, with the limits and costs of its optimal power flow."""

import math

from sced.importers.grids.grid import Branch, Bus, DcLine, Grid, Load
from sced.importers.grids.pandapower.transformers import three_windings, two_windings
from sced.importers.grids.pandapower.units import Tables, add_units
from sced.importers.grids.record import Record, read_json
from sced.importers.grids.unread import naming_unread

# pandapower's power flow gives a switch with an impedance twice as much resistance as reactance.
_SWITCH_IMPEDANCE = complex(2, 1) / math.sqrt(5)


def read_case(document: Record) -> None:
    """Each table is taken out of `tables` as it is read, and what remains is named in a notice."""
    grid, net = document.grid, _content(document)
    tables = {name: _table(net.part(name), name) for name, value in net.fields.items() if _is_table(name, value)}
    with naming_unread("pandapower", {name: rows.values() for name, rows in tables.items()}):
        _add_elements(grid, tables)
    grid.left_out.update({name: len(rows) for name, rows in tables.items()})


def _add_elements(grid: Grid, tables: Tables) -> None:
    for index, bus in tables.pop("bus", {}).items():
        bus.add_bus(index, Bus(bus.positive("vn_kv"), bus.text("zone", "") or None, bus.flag("in_service")))
    _add_branches(grid, tables)
    _add_draws(grid, tables)
    for line in tables.pop("dcline", {}).values():
        _add_dc_line(line)
    add_units(grid, tables)


def _content(record: Record) -> Record:
    """pandapower wraps each object, and often holds it as JSON within a string."""
    content = record.fields.get("_object")
    return read_json(record.grid, content) if isinstance(content, str) else record.part("_object")


def _is_table(name: str, value: object) -> bool:
    is_frame = isinstance(value, dict) and str(value.get("_class")).endswith("DataFrame")
    return is_frame and not name.startswith(("res_", "_")) and not name.endswith("_geodata")


def _table(frame: Record, name: str) -> dict[str, Record]:
    content = Record(frame.grid, name, _content(frame).fields)
    index, rows = content.items("index"), content.rows(content.items("columns"), content.items("data"))
    if not content.has("data") or len(set(map(str, index))) != len(rows):
        raise content.refusal("this table does not have one index for each row", "Save it again with to_json.")
    return {str(key): Record(frame.grid, f"{name} {key}", row.fields) for key, row in zip(index, rows, strict=False)}


def _add_branches(grid: Grid, tables: Tables) -> None:
    switches = tables.pop("switch", {}).values()
    opened = {(each.text("et"), each.text("element"), each.bus("bus")) for each in switches if not each.flag("closed")}
    unlimited = 0
    for table, kind in (("line", "l"), ("trafo", "t"), ("trafo3w", "t3")):
        for index, record in tables.pop(table, {}).items():
            unlimited += not record.has("max_loading_percent")
            branches = three_windings(record) if kind == "t3" else [(_line if kind == "l" else two_windings)(record)]
            for branch in branches:
                is_open = any((kind, index, bus) in opened for bus in (branch.from_bus, branch.to_bus))
                in_service = record.flag("in_service") and not is_open
                grid.branches.append(branch._replace(in_service=in_service, place=record.place))
    if unlimited:
        grid.notice(f"{unlimited} lines and transformers have no max_loading_percent, so no limit, as in pandapower")
    grid.branches += map(_impedance, tables.pop("impedance", {}).values())
    grid.branches += [_bus_switch(switch) for switch in switches if switch.text("et") == "b"]


def _line(record: Record) -> Branch:
    from_bus, circuits = record.bus("from_bus"), record.positive("parallel", 1.0)
    kv = record.grid.buses[from_bus].kv
    per_unit = record.number("length_km") / circuits * record.grid.base_mva / kv**2
    rating_mw = math.sqrt(3) * kv * record.number("max_i_ka", 0.0) * record.number("df", 1.0) * circuits
    return Branch(
        from_bus=from_bus,
        to_bus=record.bus("to_bus"),
        x=record.number("x_ohm_per_km") * per_unit,
        r=record.number("r_ohm_per_km", 0.0) * per_unit,
        rating_mw=rating_mw * record.number("max_loading_percent", 0.0) / 100,
    )


def _impedance(record: Record) -> Branch:
    own_mva = record.positive("sn_mva")
    if record.number("xtf_pu", record.number("xft_pu")) != record.number("xft_pu"):
        record.grid.unread_fields["impedance"]["xtf_pu"] += 1
    return Branch(
        from_bus=record.bus("from_bus"),
        to_bus=record.bus("to_bus"),
        x=record.number("xft_pu") * record.grid.base_mva / own_mva,
        r=record.number("rft_pu", 0.0) * record.grid.base_mva / own_mva,
        rating_mw=own_mva,
        in_service=record.flag("in_service"),
        place=record.place,
    )


def _bus_switch(record: Record) -> Branch:
    grid, bus = record.grid, record.bus("bus")
    impedance = _SWITCH_IMPEDANCE * record.number("z_ohm", 0.0) * grid.base_mva / grid.buses[bus].kv ** 2
    return Branch(
        bus,
        record.bus("element"),
        x=impedance.imag,
        r=impedance.real,
        in_service=record.flag("closed"),
        place=record.place,
    )


def _add_draws(grid: Grid, tables: Tables) -> None:
    for name in ("ward", "xward", "shunt", "motor"):
        for record in tables.pop(name, {}).values():
            if record.flag("in_service"):
                grid.loads.append(Load(record.bus("bus"), _draw_mw(name, record) * record.number("scaling", 1.0)))


def _draw_mw(table: str, record: Record) -> float:
    if table == "motor":
        return record.number("pn_mech_mw") * record.number("loading_percent") / record.positive("efficiency_percent")
    if table == "shunt":
        bus_kv = record.grid.buses[record.bus("bus")].kv
        return (
            record.number("p_mw", 0.0) * record.number("step", 1.0) * (bus_kv / record.positive("vn_kv", bus_kv)) ** 2
        )
    return record.number("ps_mw", 0.0) + record.number("pz_mw", 0.0)


def _add_dc_line(record: Record) -> None:
    ends, mw = [record.bus("from_bus"), record.bus("to_bus")], record.number("p_mw")
    received_mw = abs(mw) * (1 - record.number("loss_percent", 0.0) / 100) - record.number("loss_mw", 0.0)
    if record.flag("in_service"):
        start, end = ends if mw > 0 else reversed(ends)
        record.grid.dc_lines.append(DcLine(start, end, sent_mw=abs(mw), received_mw=received_mw))
