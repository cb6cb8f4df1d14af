"""What a sweep records beside its totals: chosen prices, base points and verdicts, and load's cost."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import pandas as pd

from sced.basics.errors import InputError, Problem, quoted, suggest
from sced.lab.accounts import Accounts
from sced.lab.ownership import Ownership
from sced.model.case import Case
from sced.model.network import Network
from sced.model.services import SERVICES

UNITS = {
    "lmp": "$/MWh",
    "shadow_price": "$/MWh",
    "base_point": "MW",
    "mcpc": "$/MW",
    "profit": "$/h",
    "load_cost": "$/h",
    "verdicts": "count",
}
_WHOLE = ("verdicts", "hours", "zone_hours")


def record_keys(case: Case, wanted: Sequence[str], new_owners: Sequence[str]) -> list[str]:
    """The keys with each `*` spelled out. One that names nothing in the case is an InputError."""
    if not wanted:
        return []
    names = {
        "lmp": Network.of(case).buses,
        "shadow_price": (*case.branches.branch, *case.interfaces.interface, *case.constraint_limits.constraint),
        "base_point": case.resources.resource,
        "mcpc": SERVICES,
        "profit": (*Ownership(case).owners, *new_owners),
    }
    known = dict.fromkeys([*_WHOLE, *(f"{kind}.{name}" for kind, own in names.items() for name in own)])
    keys = []
    for key in wanted:
        if not (found := [key] if key in known else [own for own in known if fnmatchcase(own, key)]):
            kinds = [*_WHOLE, *(f"{kind}.NAME" for kind in names)]
            remedy = suggest(key, known if key.partition(".")[0] in names and "." in key else kinds)
            raise InputError(Problem(f"cannot record {quoted(key)}", remedy))
        keys += found
    if not case.times and {"hours", "zone_hours"} & set(keys):
        raise InputError(Problem("the case has no times, so it has no hours to record", "Leave that out."))
    return list(dict.fromkeys(keys))


def recorded(book: Accounts, keys: Sequence[str]) -> dict[str, float]:
    """A value for each column, as a mean over time. Each zone's cost is there unasked, if there are several."""
    tables = book.tables
    row: dict[str, float] = {}
    values = {
        "lmp": tables["buses"].set_index("bus").lmp,
        "base_point": tables["resources"].set_index("resource").base_point_mw,
        "mcpc": tables["services"].set_index("service").mcpc,
        "profit": tables["holdings"].groupby("owner").profit.sum(),
    }
    for key in keys:
        kind, _, name = key.partition(".")
        if key == "verdicts":
            row |= {"verdicts.competitive": book.verdicts[True], "verdicts.non_competitive": book.verdicts[False]}
        elif key in _WHOLE:
            row |= _load_costs(tables[key])
        elif kind == "shadow_price":
            row[key] = float(book.shadow_prices.get(name, 0.0))
        else:
            row[key] = float(values[kind].get(name, float("nan")))
    return row | (_load_costs(tables["zones"]) if len(tables["zones"]) > 1 else {})


def _load_costs(table: pd.DataFrame) -> dict[str, float]:
    """As `load_cost.ZONE@HOUR`, with whichever of the two the table has."""
    zones = [f".{zone}" for zone in table.zone] if "zone" in table else [""] * len(table)
    hours = [f"@{hour.isoformat(timespec='minutes')}" for hour in table.hour] if "hour" in table else [""] * len(table)
    return {f"load_cost{zone}{hour}": cost for zone, hour, cost in zip(zones, hours, table.load_cost, strict=True)}
