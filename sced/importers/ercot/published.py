"""What ERCOT's reports have in common: their time stamps, their names for services, and their repeats."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sced.basics.errors import Findings, Notice, quoted
from sced.basics.names import header_key
from sced.importers.ercot.flagged_times import REPEATED_HOUR, SCED_TIMES, flagged_times
from sced.model.services import Product
from sced.tables.cell_faults import report_rows
from sced.tables.conform import conform
from sced.tables.reports import Report
from sced.tables.schema import Column, Schema
from sced.tables.slips import note_day_first

STAMP = tuple(column.name for column in SCED_TIMES)
# ERCOT's spelling today, then its earlier ones and those of gridstatus.
SPELLINGS: dict[Product, tuple[str, ...]] = {
    "reg_up": ("regup", "urs"),
    "reg_down": ("regdn", "drs", "regdown"),
    "rrs": ("rrspfr", "rrspf", "rrs"),
    "ecrs": ("ecrs",),
    "non_spin": ("nspin", "ns", "nonspin"),
    "rrs_ffr": ("rrsffr", "rrsff"),
    "rrs_ufr": ("rrsufr", "rrsuf"),
}
_PRODUCT = {spelling: product for product, spellings in SPELLINGS.items() for spelling in spellings}
_SAME_RUN = pd.Timedelta(seconds=59)


def run_report(name: str, columns: Sequence[Column], *marks: str) -> Report:
    """A report with rows for each SCED run, which is known by its time stamp and these columns."""
    schema = Schema(name, (*SCED_TIMES, REPEATED_HOUR, *columns), other_columns=True)
    return Report(schema, (STAMP, *((mark,) for mark in marks)), "Give the report as it was downloaded.")


def run_rows(text: pd.DataFrame, schema: Schema, findings: Findings) -> pd.DataFrame:
    """Some rows of such a report, typed, with `interval` in place of the time stamp."""
    table = conform(text, schema, findings)
    findings.raise_problems()
    time = max(STAMP, key=lambda name: table[name].count())
    _note_ambiguous_dates(table[time], text, findings)
    return table.drop(columns=[*STAMP, REPEATED_HOUR.name]).assign(interval=flagged_times(table, time, findings))


def _note_ambiguous_dates(stamps: pd.Series, text: pd.DataFrame, findings: Findings) -> None:
    """ERCOT writes the month first, but a spreadsheet with European settings may have turned that round."""
    source = text.attrs["source"]
    if stamps.nunique() > 1:
        note_day_first(stamps, source, findings)
    if text.attrs.get("delimiter") == ";" and stamps.head(1).str.match(r"(0?\d|1[012])/(0?\d|1[012])/").any():
        message = f"{quoted(stamps.iloc[0])} is read month first. If it is day first, write dates as 2012-07-31"
        findings.notices.append(Notice("dates", source, message))


def services(table: pd.DataFrame, column: str, findings: Findings) -> pd.Series:
    """A column of ERCOT's names for services, as ours."""
    ours = table[column].map({name: _PRODUCT.get(header_key(name)) for name in table[column].unique()})
    remedy = "Use REGUP, REGDN, RRS, ECRS or NSPIN."
    report_rows(table, ours.isna(), column, f"'{{{column}}}' is not a service", remedy, findings)
    return ours.astype(table[column].dtype)


def latest(table: pd.DataFrame, key: list[str], name: str, findings: Findings) -> pd.DataFrame:
    """One row for each key. Downloads overlap, and ERCOT posts corrections."""
    if not table.duplicated(key).any():
        return table
    table = table.drop_duplicates(keep="last")
    revised = table.duplicated(key, keep="last")
    if revised.any():
        message = f"rows given twice with different values, of which the one read last is used: {revised.sum():,}"
        findings.notices.append(Notice("doubled", name, message))
    return table[~revised]


def on_runs(table: pd.DataFrame, runs: pd.DatetimeIndex) -> pd.DataFrame:
    """The table with each time stamp moved to the run that is under a minute from it, if no other is nearer."""
    codes, stamps = pd.factorize(table.interval, sort=True)
    if not (len(stamps) and len(runs)):
        return table
    run = runs.get_indexer(stamps, method="nearest", tolerance=_SAME_RUN)
    mutual = (run >= 0) & (stamps.get_indexer(runs, method="nearest")[run] == np.arange(len(stamps)))
    return table.assign(interval=runs[run].where(mutual, stamps).take(codes, fill_value=pd.NaT))
