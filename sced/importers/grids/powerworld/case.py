"""The objects of a PowerWorld AUX file as a grid."""

from sced.importers.grids.costs import Cost
from sced.importers.grids.grid import Branch, Bus, Generator, Grid, Load
from sced.importers.grids.powerworld.blocks import read_blocks
from sced.importers.grids.record import Record

# Each field's name here, and its other names.
_OTHER_NAMES = {
    "busnum": "number busnumfrom",
    "busnumto": "busnum:1",
    "id": "genid loadid shuntid",
    "circuit": "linecircuit",
    "status": "genstatus loadstatus ssstatus shuntstatus linestatus",
    "nomkv": "busnomvolt",
    "areanumber": "areanum",
    "nomg": "busg:1",
    "mwsetpoint": "genmwsetpoint",
    "mw": "genmw loadmw shuntmw",
    "mwmin": "genmwmin",
    "mwmax": "genmwmax",
    "smw": "loadsmw",
    "imw": "loadimw",
    "zmw": "loadzmw",
    "mwnom": "ssnmw",
    "r": "liner",
    "x": "linex",
    "limitmvaa": "lineamva",
    "limitmvab": "lineamva:1 linebmva",
    "tap": "linetap linexfratio",
    "phase": "linephase",
    "bypass": "seriescapstatus",
    "rxfbase": "liner:1",
    "xxfbase": "linex:1",
    "tapxfbase": "linetap:1",
    "xfnomkvbasefrom": "xfnominalkv",
    "xfnomkvbaseto": "xfnominalkv:1",
    "tapfixedfrom": "xffixedtap",
    "tapfixedto": "xffixedtap:1",
    "impcorrtable": "xftablenum",
    "costmodel": "gencostmodel",
    "fuelcost": "genfuelcost",
    "fixedcost": "genfixedcost",
    "variableom": "genvariableom",
    "ioa": "genioa genfixedcost:1",
    "iob": "geniob cubiccostb",
    "ioc": "genioc cubiccostc",
    "iod": "geniod cubiccostd",
    "fueltype": "genfueltype",
    "unittype": "genunittype",
    "distmwinput": "loaddistmw",
}
_NAMES = {other: name for name, names in _OTHER_NAMES.items() for other in names.split()}
_KEYS = {"bus": (), "gen": ("id",), "load": ("id",), "shunt": ("id",), "branch": ("busnumto", "circuit")}
_NAMES_AND_SETTINGS = ("pwcaseinformation", "owner", "zone", "substation", "ratingsetname", "datamaintainer")


def read_case(grid: Grid, text: str) -> None:
    objects = read_blocks(grid, text)
    for option in objects.get("sim_solution_options_value", []):
        if option.text("variablename", option.text("option", "")).lower() == "mvabase":
            grid.set_base(option.number("valuefield", option.number("value", 100.0)))
    objects["branch"] += objects.pop("transformer", []) + objects.pop("line", [])
    tables = {name: _merged(objects.pop(name, []), keys) for name, keys in _KEYS.items()}
    for bus in tables["bus"]:
        bus.add_bus(bus.text("busnum"), Bus(bus.number("nomkv", 0.0), bus.text("areanumber", "") or None))
        grid.loads.append(Load(bus.text("busnum"), bus.number("nomg", 0.0)))
    _require_windings(objects.pop("3wxformer", []), tables["branch"])
    grid.branches += map(_branch, tables["branch"])
    grid.generators += map(_generator, tables["gen"])
    grid.loads += [_load(load) for load in tables["load"] if load.flag("status")]
    for shunt in tables["shunt"]:
        if shunt.flag("status"):
            grid.loads.append(Load(shunt.bus("busnum"), shunt.number("mwnom", shunt.number("mw", 0.0))))
    for name, records in objects.items():
        if not name.startswith(_NAMES_AND_SETTINGS) and "_options" not in name:
            grid.left_out[name] += len(records)


def _merged(records: list[Record], keys: tuple[str, ...]) -> list[Record]:
    """A later block may add fields to an object, or change them."""
    objects: dict[tuple[str, ...], Record] = {}
    for record in records:
        record.fields = {_NAMES.get(name, name): value for name, value in record.fields.items() if value}
        key = (record.text("busnum"), *(record.text(name, "1").upper() for name in keys))
        first = objects.setdefault(key, record)
        first.fields = {**first.fields, **record.fields}
    return list(objects.values())


def _require_windings(transformers: list[Record], branches: list[Record]) -> None:
    windings = sum(branch.text("branchdevicetype", "").lower() == "transformerwinding" for branch in branches)
    if windings < 3 * len(transformers):
        message = "a three-winding transformer is read only if its windings are listed as branches"
        raise transformers[0].refusal(message, "Save the case from PowerWorld as a PSS/E RAW file.")


def _branch(record: Record) -> Branch:
    impedance, tap = _impedance_and_tap(record)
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
        tap=tap,
        shift_deg=record.number("phase", 0.0),
        in_service=record.flag("status"),
        circuit=record.text("circuit", "1").upper(),
    )


def _impedance_and_tap(record: Record) -> tuple[complex, float]:
    """On the system's bases. A transformer may give them on its own."""
    if not record.has("xxfbase") or (record.has("x") and not record.has("tapxfbase")):
        return complex(record.number("r", 0.0), record.number("x")), record.number("tap", 1.0) or 1.0
    tap, grid = record.positive("tapxfbase", 1.0), record.grid
    if tap != 1 and record.number("tapfixedfrom", 1.0) != 1:
        remedy = "Save its X and Tap on the system's base, or save the case as a PSS/E RAW file."
        raise record.refusal("a fixed and a variable tap on one winding are not read", remedy)
    first, second = _fixed_ratio(record, "from", "busnum"), _fixed_ratio(record, "to", "busnumto")
    impedance = complex(record.number("rxfbase", 0.0), record.number("xxfbase"))
    return impedance * second**2 * grid.base_mva / record.positive("xfmvabase", grid.base_mva), tap * first / second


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
