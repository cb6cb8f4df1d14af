"""One record for each object of an AUX file, from blocks that may each add fields to it or change them."""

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
IDENTIFIERS = {"bus": "busnum", "gen": "id", "load": "id", "shunt": "id", "branch": "circuit"}
"""The types of object that are read, and the field that tells apart those at the same buses."""
# Two ways to give one value. The way that a later block takes replaces the other.
_EITHER = (
    ({"mw"}, {"smw", "imw", "zmw", "mwsetpoint", "mwnom"}),
    ({"r"}, {"rxfbase"}),
    ({"x"}, {"xxfbase"}),
    ({"tap"}, {"tapxfbase"}),
)
# A branch's fields that depend on which end is first, and the value at which they do not.
_SIDED = {
    "tap": 1,
    "tapxfbase": 1,
    "tapfixedfrom": 1,
    "tapfixedto": 1,
    "phase": 0,
    "xfnomkvbasefrom": 0,
    "xfnomkvbaseto": 0,
}

Key = tuple[str, str, str]


def merged(kind: str, blocks: list[list[Record]]) -> list[Record]:
    """A later block may name a branch from either end."""
    objects: dict[Key, Record] = {}
    identifier = IDENTIFIERS[kind]
    for block in blocks:
        in_block: dict[Key, Record] = {}
        for record in block:
            record.fields = {_NAMES.get(name, name): value for name, value in record.fields.items() if value}
            start, end = record.text("busnum"), record.text("busnumto") if kind == "branch" else ""
            key, turned = ((*ends, record.text(identifier, "1").upper()) for ends in ((start, end), (end, start)))
            if twin := in_block.get(key) or in_block.get(turned):
                _name_repeat(kind, record, twin, both_kept=key not in in_block)
            elif key not in objects and turned in objects:
                key = turned
                _turn(record, objects[key])
            if not record.has(identifier) and key in objects:
                record.grid.notice(
                    f"a {kind} without its {identifier} is taken to change the one whose {identifier} is 1"
                )
            in_block[key] = record
            _update(objects.setdefault(key, record), record)
    return list(objects.values())


def _name_repeat(kind: str, record: Record, twin: Record, both_kept: bool) -> None:
    identifier = IDENTIFIERS[kind]
    if not (both_kept or record.has(identifier)):
        message = f"nothing tells this {kind} from that on {twin.place}, as it has no {identifier}"
        raise record.refusal(message, "Give each its own.")
    outcome = "Both are kept" if both_kept else "It replaces that one's values"
    record.grid.notice(f"the {kind} on {record.place} has the same keys as that on {twin.place}. {outcome}")


def _turn(record: Record, first: Record) -> None:
    if sided := [name for name, neutral in _SIDED.items() if record.number(name, neutral) != neutral]:
        message = (
            f"this is the branch on {first.place} with its ends swapped, so the side of its {sided[0]} is in doubt"
        )
        raise record.refusal(message, "Give its buses in the same order.")
    record.fields = {**record.fields, "busnum": first.text("busnum"), "busnumto": first.text("busnumto")}


def _update(first: Record, later: Record) -> None:
    replaced: set[str] = set()
    for one, other in _EITHER:
        replaced |= other if one & later.fields.keys() else one if other & later.fields.keys() else set()
    first.fields = {name: value for name, value in first.fields.items() if name not in replaced} | dict(later.fields)
