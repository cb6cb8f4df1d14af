"""A case that extends another holds only the rows that differ. docs/what-if.md says how they are merged."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from sced.basics.arrays import Ints
from sced.basics.errors import Findings, Notice
from sced.model.case import Case
from sced.model.case_schemas import CASE_SCHEMAS
from sced.model.wide_offers import lengthened
from sced.tables.conform import conform
from sced.tables.schema import Schema

# In these tables several rows make one thing, such as a curve, which is replaced whole.
_WHOLES = {
    "offers": ["resource"],
    "heat_rates": ["resource"],
    "reserve_offers": ["resource", "service"],
    "reserve_demand": ["service", "interval"],
    "awards": ["hour", "resource", "service"],
}


def extended(base: Case, own: dict[str, pd.DataFrame], findings: Findings) -> dict[str, pd.DataFrame]:
    """The base's tables with these rows, given as text, put in. Inherited rows have numbers below zero."""
    tables = base.tables
    for name, text in own.items():
        schema, inherited = CASE_SCHEMAS[name], tables[name].set_axis(-np.arange(1, len(tables[name]) + 1))
        if name in _WHOLES:
            rows = conform(lengthened(text, findings) if name == "offers" else text, schema, findings)
            merged = pd.concat([inherited[_positions(inherited, rows, _WHOLES[name]) < 0], rows])
        else:
            rows = conform(text, _only_key_required(schema), findings)
            merged = _updated(inherited, rows, list(schema.key))
            findings.notices += _outweighed(name, rows, base, own)
        merged.attrs = {"source": text.attrs["source"]}
        tables[name] = merged
    return tables


def _only_key_required(schema: Schema) -> Schema:
    columns = [own if own.name in schema.key else replace(own, required=False, default=None) for own in schema.columns]
    return replace(schema, columns=tuple(columns))


def _positions(rows: pd.DataFrame, among: pd.DataFrame, key: list[str]) -> Ints:
    """For each row, where the first with its key is among the others, or -1."""
    numbered = among[key].assign(position=np.arange(len(among))).drop_duplicates(key)
    return rows[key].merge(numbered, how="left", on=key).position.fillna(-1).to_numpy(np.intp)


def _updated(inherited: pd.DataFrame, rows: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """A row with a known key keeps its place, and what its blank cells held. Any other is added."""
    source = _positions(inherited, rows, key)
    if (source >= 0).any():
        numbers = np.where(source < 0, inherited.index, rows.index[source])
        given = rows.reset_index(drop=True).reindex(source).set_axis(numbers)
        inherited = given.fillna(inherited.set_axis(numbers))
    return pd.concat([inherited, rows[_positions(rows, inherited, key) < 0]])


def _outweighed(table: str, rows: pd.DataFrame, base: Case, own: dict[str, pd.DataFrame]) -> list[Notice]:
    """A standing value that is changed here, but that the base replaces run by run."""
    if table == "resources" and "telemetry" not in own:
        found = [
            (name, f"{column} in its telemetry")
            for column in base.telemetry.columns[2:]
            for name in sorted(
                {*rows.dropna(subset=column).resource} & {*base.telemetry.dropna(subset=column).resource}
            )
        ]
    elif table == "loads" and rows.interval.isna().all():
        timed = base.loads.dropna(subset="interval")
        names = rows.bus.fillna(rows.zone)
        found = [(name, "load for some runs") for name in names[names.isin([*timed.bus, *timed.zone])].dropna()]
    else:
        found = []
    return [_beaten(name, what) for name, what in found]


def outweighed_fuels(base: Case, settings: Collection[str], tables: Collection[str]) -> list[Notice]:
    """The same for a fuel price among the new case's settings."""
    fuels = [fuel for fuel in ("fip", "fop") if fuel in settings and base.intervals[fuel].notna().any()]
    return [_beaten(fuel, "it for some runs") for fuel in fuels if "intervals" not in tables]


def _beaten(subject: str, what: str) -> Notice:
    return Notice("ignored", subject, f"the base case gives {what}, which beats the value here")
