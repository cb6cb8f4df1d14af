"""The objects of a PowerWorld AUX file as a grid."""

from collections import defaultdict
from itertools import chain

from sced.importers.grids.costs import Cost
from sced.importers.grids.grid import Branch, Bus, Generator, Grid, Load
from sced.importers.grids.powerworld.blocks import read_blocks
from sced.importers.grids.powerworld.objects import IDENTIFIERS, merged
from sced.importers.grids.record import Record
from sced.importers.grids.unread import naming_unread

_NAMES_AND_SETTINGS = ("pwcaseinformation", "owner", "zone", "substation", "ratingsetname", "datamaintainer")


def read_case(grid: Grid, text: str) -> None:
    blocks: dict[str, list[list[Record]]] = defaultdict(list)
    for kind, records in read_blocks(grid, text):
        blocks["branch" if kind in ("transformer", "line") else kind].append(records)
    tables = {kind: merged(kind, blocks.pop(kind, [])) for kind in IDENTIFIERS}
    others = {kind: list(chain(*each)) for kind, each in blocks.items()}
    for option in others.get("sim_solution_options_value", []):
        if option.text("variablename", option.text("option", "")).lower() == "mvabase":
            grid.set_base(option.number("valuefield", option.number("value", 100.0)))
    _require_windings(others.pop("3wxformer", []), tables["branch"])
    with naming_unread("powerworld", tables):
        _add_objects(grid, tables)
    for kind, records in others.items():
        if not kind.startswith(_NAMES_AND_SETTINGS) and "_options" not in kind:
            grid.left_out[kind] += len(records)


def _add_objects(grid: Grid, tables: dict[str, list[Record]]) -> None:
    for bus in tables["bus"]:
        bus.add_bus(bus.text("busnum"), Bus(bus.number("nomkv", 0.0), bus.text("areanumber", "") or None))
        grid.loads.append(Load(bus.text("busnum"), bus.number("nomg", 0.0)))
    grid.branches += map(_branch, tables["branch"])
    grid.generators += map(_generator, tables["gen"])
    grid.loads += [_load(load) for load in tables["load"] if load.flag("status")]
    for shunt in tables["shunt"]:
        if shunt.flag("status"):
            grid.loads.append(Load(shunt.bus("busnum"), shunt.number("mwnom", shunt.number("mw", 0.0))))


def _require_windings(transformers: list[Record], branches: list[Record]) -> None:
    windings = sum(branch.text("branchdevicetype", "").lower() == "transformerwinding" for branch in branches)
    if windings < 3 * len(transformers):
        message = "a three-winding transformer is read only if its windings are listed as branches"
        raise transformers[0].refusal(message, "Save the case from PowerWorld as a PSS/E RAW file.")


def _branch(record: Record) -> Branch:
    impedance = complex(_on_system_base(record, "r", 0.0), _on_system_base(record, "x", None))
    if record.text("bypass", "").lower() in ("yes", "bypassed"):
        impedance = 0j
    record.grid.left_out["impedance corrections"] += record.number("impcorrtable", 0.0) != 0
    return Branch(
        from_bus=record.bus("busnum"),
        to_bus=record.bus("busnumto"),
        x=impedance.imag,
        r=impedance.real,
        rating_mw=record.number("limitmvaa", 0.0),
        emergency_rating_mw=record.number("limitmvab", 0.0),
        tap=_tap(record),
        shift_deg=record.number("phase", 0.0),
        in_service=record.flag("status"),
        circuit=record.text("circuit", "1").upper(),
        place=record.place,
    )


def _on_system_base(record: Record, part: str, default: float | None) -> float:
    """Resistance or reactance, which a transformer may give on its own bases."""
    if not record.has(f"{part}xfbase") or (record.has(part) and not record.has("tapxfbase")):
        return record.number(part, default)
    share = record.grid.base_mva / record.positive("xfmvabase", record.grid.base_mva)
    return record.number(f"{part}xfbase") * _fixed_ratio(record, "to", "busnumto") ** 2 * share


def _tap(record: Record) -> float:
    """The ratio on the system's base takes in the fixed ones."""
    if record.has("tap") and not (record.has("tapxfbase") and record.has("xxfbase")):
        return record.number("tap") or 1.0
    tap = record.positive("tapxfbase", 1.0)
    if tap != 1 and record.number("tapfixedfrom", 1.0) != 1:
        remedy = "Save its X and Tap on the system's base, or save the case as a PSS/E RAW file."
        raise record.refusal("a fixed and a variable tap on one winding are not read", remedy)
    return tap * _fixed_ratio(record, "from", "busnum") / _fixed_ratio(record, "to", "busnumto")


def _fixed_ratio(record: Record, side: str, bus: str) -> float:
    bus_kv, own_kv = record.grid.buses[record.bus(bus)].kv, record.number(f"xfnomkvbase{side}", 0.0)
    return record.positive(f"tapfixed{side}", 1.0) * (own_kv / bus_kv if own_kv and bus_kv else 1.0)


def _generator(record: Record) -> Generator:
    return Generator(
        bus=record.bus("busnum"),
        lsl_mw=record.number("mwmin", 0.0),
        hsl_mw=record.number("mwmax"),
        output_mw=record.number("mwsetpoint", record.number("mw", 0.0)),
        in_service=record.flag("status"),
        cost=_cost(record),
        fuel=record.text("fueltype", "").lower().removeprefix("natural "),
        unit_type=record.text("unittype", "")[:2],
        place=record.place,
    )


def _cost(record: Record) -> Cost | None:
    """The cubic model is fuel burnt times its price, plus O&M and a fixed cost. The piecewise one is not read."""
    model = record.text("costmodel", "none").lower()
    if model != "cubic" or not all(map(record.has, ("fuelcost", "iob"))):
        record.grid.left_out["costs that are not a whole cubic model"] += model != "none"
        return None
    cube, square, linear, constant = (
        record.number(term, 0.0) * record.number("fuelcost") for term in ("iod", "ioc", "iob", "ioa")
    )
    return Cost([cube, square, linear + record.number("variableom", 0.0), constant + record.number("fixedcost", 0.0)])


def _load(record: Record) -> Load:
    record.grid.left_out["distributed generation"] += record.number("distmwinput", 0.0) != 0
    parts = [part for part in ("smw", "imw", "zmw") if record.has(part)] or ["mw"]
    return Load(record.bus("busnum"), sum(map(record.number, parts)))
