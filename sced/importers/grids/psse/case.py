"""The records of a RAW or RAWX file as a grid. A field left out takes PSS/E's default."""

from sced.importers.grids.grid import Branch, Bus, Generator, Grid, Load
from sced.importers.grids.psse.dc_lines import add_two_terminal, add_vsc
from sced.importers.grids.psse.fields import Sections, bus_of, circuit_of, in_service
from sced.importers.grids.psse.layouts import TITLES
from sced.importers.grids.psse.transformers import add_transformers
from sced.importers.grids.record import Record

_NAMES_AND_SETTINGS = ("zone", "owner", "general", "gauss", "newton", "adjust", "tysl", "solver", "rating")
_IDENTIFIERS = {"load": "loadid", "generator": "machid", "acline": "ckt", "transformer": "ckt"}
_ISOLATED = 4
# Types 5 to 7 are 1 to 3 on the boundary of an equivalent, and -2 is a generator bus at a reactive limit.
_BUS_TYPES = (1, 2, 3, 4, 5, 6, 7, -2)
_LOAD_BUS_TYPES = (1, 5)
# PSS/E joins the two ends of a switch whose reactance is no more than this.
_ZERO_IMPEDANCE_PU = 1e-4


def read_case(grid: Grid, sections: Sections) -> None:
    """Each section is taken out of `sections` as it is read, and what remains is named in a notice."""
    header = sections.pop("caseid")[0]
    if header.whole("ic", 0):
        raise header.refusal("it holds changes to another case (IC is not 0)", "Save the whole case from PSS/E.")
    grid.set_base(header.number("sbase", 100.0))
    _name_repeats(sections)
    types = dict(_add_bus(record) for record in sections.pop("bus", []))
    _add_generators(grid, sections.pop("generator", []), types)
    for name, add in (("load", _add_load), ("fixshunt", _add_shunt), ("acline", _add_line)):
        for record in sections.pop(name, []):
            add(record)
    windings = add_transformers(grid, sections.pop("transformer", []), sections.pop("impcor", []))
    for name, add in (("sysswd", _add_switch), ("twotermdc", add_two_terminal), ("vscdc", add_vsc)):
        for record in sections.pop(name, []):
            add(record)
    grid.branches += windings
    for name, records in sections.items():
        if name not in _NAMES_AND_SETTINGS:
            grid.left_out[TITLES.get(name, name)] += len(records)


def _name_repeats(sections: Sections) -> None:
    for name, identifier in _IDENTIFIERS.items():
        seen: dict[tuple[frozenset[int], str], Record] = {}
        for record in sections.get(name, []):
            buses = frozenset(abs(record.whole(bus, 0)) for bus in ("ibus", "jbus", "kbus"))
            first = seen.setdefault((buses, record.text(identifier, "1").upper()), record)
            if first is not record:
                message = f"the {TITLES[name]} on {record.place} has the same buses and ID as that on {first.place}"
                record.grid.notice(f"{message}. Both are kept")


def _add_bus(record: Record) -> tuple[str, int]:
    name, kind = str(record.whole("ibus")), record.code("ide", _BUS_TYPES, 1)
    record.add_bus(name, Bus(record.number("baskv", 0.0), str(record.whole("area", 1)), kind != _ISOLATED))
    record.grid.loads.append(Load(name, record.number("gl", 0.0)))
    return name, kind


def _add_load(record: Record) -> None:
    """Constant power, current and admittance at nominal voltage, less distributed generation that is on."""
    bus, mw = bus_of(record), sum(record.number(part, 0.0) for part in ("pl", "ip", "yp"))
    if record.code("dgenm", (0, 1), 0):
        mw -= record.number("dgenp", 0.0)
    if in_service(record):
        record.grid.loads.append(Load(bus, mw))


def _add_shunt(record: Record) -> None:
    load = Load(bus_of(record), record.number("gl", 0.0))
    if in_service(record):
        record.grid.loads.append(load)


def _add_generators(grid: Grid, records: list[Record], bus_types: dict[str, int]) -> None:
    for record in records:
        bus, on_line = bus_of(record), in_service(record)
        if on_line and bus_types[bus] in _LOAD_BUS_TYPES:
            on_line = False
            grid.notice(f"the machine on {record.place} is off, as in PSS/E, because bus {bus} is a load bus (type 1)")
        lsl_mw, hsl_mw = record.number("pb", -9999.0), record.number("pt", 9999.0)
        output_mw = record.number("pg", 0.0)
        grid.generators.append(Generator(bus, lsl_mw, hsl_mw, output_mw, in_service=on_line, place=record.place))


def _between(record: Record) -> Branch:
    return Branch(
        from_bus=bus_of(record),
        to_bus=bus_of(record, "jbus"),
        x=0.0,
        rating_mw=record.number("rate1", 0.0),
        emergency_rating_mw=record.number("rate2", 0.0),
        circuit=circuit_of(record),
        place=record.place,
    )


def _add_line(record: Record) -> None:
    grid = record.grid
    line = _between(record)._replace(r=record.number("rpu", 0.0), x=record.number("xpu"), in_service=in_service(record))
    grid.branches.append(line)
    if line.in_service and grid.buses[line.from_bus].in_service and grid.buses[line.to_bus].in_service:
        for bus, shunt in ((line.from_bus, "gi"), (line.to_bus, "gj")):
            grid.loads.append(Load(bus, record.number(shunt, 0.0) * grid.base_mva))


def _add_switch(record: Record) -> None:
    """Status 2 is stuck closed."""
    x, closed = record.number("xpu", 0.0), record.code("stat", (0, 1, 2), 1) > 0
    record.grid.branches.append(
        _between(record)._replace(x=x if abs(x) > _ZERO_IMPEDANCE_PU else 0.0, in_service=closed)
    )
