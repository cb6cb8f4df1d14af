"""ERCOT's 60-day SCED disclosure of generation and storage, in the layouts of its files, its API and gridstatus."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from sced.basics.errors import Findings, InputError, Notice, Problem
from sced.importers.ercot.curves import CurveLayout, CurveStore
from sced.importers.ercot.flagged_times import REPEATED_HOUR, SCED_TIMES, flagged_times
from sced.tables.cell_faults import report_rows
from sced.tables.conform import conform
from sced.tables.reports import Report, read_reports
from sced.tables.schema import Column, Schema

_CURVES = {
    "step_1": CurveLayout("SCED1 Curve", "sced1_offer_curve"),
    "step_2": CurveLayout("SCED2 Curve", "sced2_offer_curve"),
    "submitted": CurveLayout("Submitted TPO", "sced_tpo_offer_curve"),
}
_FIELDS = (
    Column("resource", "text", required=True, aliases=("resource_name",)),
    *(Column(name, "text", aliases=(f"{name}_name",)) for name in ("qse", "dme")),
    Column("resource_type", "text"),
    Column("status", "text", aliases=("telemetered_resource_status",)),
    *(Column(f"{name}_mw", required=True) for name in ("lsl", "hsl", "ldl", "hdl", "base_point")),
    Column("output_schedule_mw"),
    Column("telemetered_mw", aliases=("telemetered_net_output",)),
)
_COLUMNS = (*SCED_TIMES, REPEATED_HOUR, *_FIELDS)
# Of the files in the disclosure, only those of generation and of storage have a step-1 curve.
RESOURCES = Report(
    Schema("disclosure", (*_COLUMNS, *_CURVES["step_1"].marks)),
    marks=(tuple(column.name for column in _CURVES["step_1"].marks),),
    remedy="Give the 60-day SCED disclosure's zip, or its generation resource file.",
)
_NEEDED = Report(RESOURCES.schema, (tuple(column.name for column in SCED_TIMES), ("status",)), RESOURCES.remedy)


@dataclass(frozen=True)
class Disclosure:
    """`rows` has an `interval` column and a row for each resource in each run, numbered from 0.

    Its columns `step_1`, `step_2` and `submitted` hold numbers of `curves`.
    """

    name: str
    rows: pd.DataFrame
    curves: CurveStore
    notices: list[Notice]


def read_disclosure(path: Path) -> Disclosure:
    """The runs in a file, a zip or a folder."""
    findings, curves = Findings(), CurveStore()
    parts = [_resource_rows(text, curves, findings) for _, text in read_reports(path, [RESOURCES], findings)]
    rows = pd.concat(parts)
    sources = list(dict.fromkeys(part.attrs["source"] for part in parts))
    rows.attrs["source"] = sources[0] if len(sources) == 1 else f"{path} (one of its {len(sources)} tables)"
    if rows.empty:
        raise InputError(Problem("the file has no rows", "Give at least one run.", str(path)))
    rows = _once_each(rows, findings)
    findings.raise_problems()
    return Disclosure(path.resolve().stem, rows.reset_index(drop=True), curves, findings.notices)


def _resource_rows(text: pd.DataFrame, curves: CurveStore, findings: Findings) -> pd.DataFrame:
    """Some rows of the report, typed, with their curves put in the store."""
    findings.problems += _NEEDED.lacking(list(text), text.attrs["source"])
    columns = {kind: layout.columns(text) for kind, layout in _CURVES.items()}
    schema = Schema("disclosure", (*_COLUMNS, *(one for each in columns.values() for one in each)), other_columns=True)
    table = conform(text, schema, findings)
    findings.raise_problems()
    time = max((column.name for column in SCED_TIMES), key=lambda name: table[name].count())
    numbers = {kind: curves.add(table, [one.name for one in each], findings) for kind, each in columns.items()}
    return table[[column.name for column in _FIELDS]].assign(interval=flagged_times(table, time, findings), **numbers)


def _once_each(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Downloads that overlap repeat rows. Two that differ, for one resource in one run, are a fault."""
    key = ["interval", "resource"]
    if not rows.duplicated(key).any():
        return rows
    if (copies := rows.duplicated()).any():
        message = f"rows given twice and read once: {copies.sum():,}"
        findings.notices.append(Notice("doubled", rows.attrs["source"], message))
        rows = rows[~copies]
    repeated = rows.duplicated(key) & rows.interval.notna()
    report_rows(rows, repeated, "resource", "'{resource}' is in this run twice", "Remove one row.", findings)
    return rows
