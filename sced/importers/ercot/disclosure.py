"""ERCOT's 60-day SCED disclosure of generation resources, in its own layouts or the GridStatus one."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from sced.basics import input_limits
from sced.basics.arrays import Floats, Ints
from sced.basics.errors import Findings, Notice, quoted
from sced.basics.names import header_key
from sced.importers.ercot.flagged_times import flagged_times
from sced.model.curve import Point
from sced.model.wide_offers import real_points
from sced.tables.cell_faults import cell_problem, report_rows
from sced.tables.conform import conform
from sced.tables.reader import read_text_table
from sced.tables.schema import Column, Schema

# For each kind of curve: the prefix and number of its columns in ERCOT's layout, and its GridStatus column.
_CURVES = {
    "step_1": ("SCED1 Curve", 35, "sced1_offer_curve"),
    "step_2": ("SCED2 Curve", 35, "sced2_offer_curve"),
    "submitted": ("Submitted TPO", 10, "sced_tpo_offer_curve"),
}
_TIMES = ("sced_timestamp_utc", "sced_timestamp", "sced_timestamp_local")
_FIELDS = (
    *(Column(name, "text") for name in _TIMES),
    Column("repeated_hour_flag", "flag"),
    Column("resource", "text", required=True, aliases=("resource_name",)),
    *(Column(name, "text") for name in ("qse", "dme", "resource_type")),
    Column("status", "text", aliases=("telemetered_resource_status",)),
    *(Column(f"{name}_mw", required=True) for name in ("lsl", "hsl", "ldl", "hdl", "base_point")),
    Column("output_schedule_mw"),
    Column("telemetered_mw", aliases=("telemetered_net_output",)),
)
_SCHEMA = Schema(
    "disclosure",
    (
        *_FIELDS,
        *(Column(listed, "text") for _, _, listed in _CURVES.values()),
        *(
            Column(f"{prefix}-{part}{point}")
            for prefix, count, _ in _CURVES.values()
            for point in range(1, count + 1)
            for part in ("MW", "Price")
        ),
    ),
    other_columns=True,
)


@dataclass(frozen=True)
class PublishedCurves:
    """A curve for each row of the file. Most repeat from run to run, so each distinct one is kept once."""

    distinct: list[tuple[Point, ...]]
    of_row: Ints

    def __getitem__(self, row: int) -> tuple[Point, ...]:
        return self.distinct[self.of_row[row]]


@dataclass(frozen=True)
class Disclosure:
    """`rows` has an `interval` column and a row for each resource in each run, numbered from 0."""

    name: str
    rows: pd.DataFrame
    curves: dict[str, PublishedCurves]
    notices: list[Notice]


def read_disclosure(path: Path) -> Disclosure:
    findings = Findings()
    text = read_text_table(path, _SCHEMA, findings)
    given = {_SCHEMA.by_header[key].name for key in map(header_key, text) if key in _SCHEMA.by_header}
    columns = tuple(column for column in _SCHEMA.columns if column in _FIELDS or column.name in given)
    table = conform(text, Schema(_SCHEMA.name, columns, other_columns=True), findings)
    for wanted in (_TIMES, ("status",), ("SCED1 Curve-MW1", "sced1_offer_curve")):
        if not given.intersection(wanted):
            remedy = "Give the generation resource file of the 60-day SCED disclosure."
            findings.problems.append(cell_problem(table, None, wanted[0], "this column is missing", remedy))
    if table.empty:
        findings.problems.append(cell_problem(table, None, "", "the file has no rows", "Give at least one run."))
    findings.raise_problems()
    time = max(_TIMES, key=lambda name: table[name].count())
    rows = table[[column.name for column in _FIELDS]].assign(interval=flagged_times(table, time, findings))
    repeated = rows.duplicated(["interval", "resource"]) & rows.interval.notna()
    report_rows(rows, repeated, "resource", "'{resource}' is in this run twice", "Remove one row.", findings)
    curves = {kind: _curves(table, *layout, findings) for kind, layout in _CURVES.items()}
    findings.raise_problems()
    return Disclosure(path.stem, rows.reset_index(drop=True), curves, findings.notices)


def _curves(table: pd.DataFrame, prefix: str, count: int, listed: str, findings: Findings) -> PublishedCurves:
    if listed in table:
        codes, texts = pd.factorize(table[listed].fillna("[]"))
        distinct = []
        for code, text in enumerate(texts.tolist()):
            try:
                distinct.append(_listed_points(text))
            except (ValueError, TypeError, RecursionError):
                row, remedy = table.index[codes == code][0], "Write it as [[MW, price], ...]."
                findings.problems.append(cell_problem(table, row, listed, f"{quoted(text)} is not a curve", remedy))
        return PublishedCurves(distinct, codes)
    names = [f"{prefix}-{part}{point}" for part in ("MW", "Price") for point in range(1, count + 1)]
    wide = table.reindex(columns=names)
    codes = pd.factorize(pd.util.hash_pandas_object(wide, index=False))[0]
    mw, price = np.hsplit(wide.iloc[np.unique(codes, return_index=True)[1]].to_numpy(float), 2)
    real = real_points(mw, price)
    return PublishedCurves([_points(mw[at, used], price[at, used]) for at, used in enumerate(real)], codes)


def _listed_points(text: str) -> tuple[Point, ...]:
    pairs = np.array(json.loads(text) or np.zeros((0, 2)), float)
    if pairs.shape[1:] != (2,) or len(pairs) > input_limits.CURVE_POINTS or (abs(pairs) > input_limits.MAGNITUDE).any():
        raise ValueError(text)
    return _points(*pairs[real_points(*pairs.T[:, None])[0]].T)


def _points(mw: Floats, price: Floats) -> tuple[Point, ...]:
    """ERCOT stores single precision, so a price of -249.99 comes as -249.990005."""
    return tuple(zip(mw.round(4).tolist(), price.round(2).tolist(), strict=True))
