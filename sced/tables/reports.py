"""Reports that others publish, told apart by their headers in whatever file, archive or folder they came in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from sced.basics.errors import Findings, InputError, Problem
from sced.tables.containers import Contents
from sced.tables.layout import FoundTable, known_columns
from sced.tables.reader import NO_TABLE
from sced.tables.schema import Schema


@dataclass(frozen=True)
class Report:
    """A table is this report if it has a column from each group in `marks`. `remedy` says what to give instead."""

    schema: Schema
    marks: tuple[tuple[str, ...], ...]
    remedy: str

    def lacking(self, headers: Sequence[object], source: str) -> list[Problem]:
        """Why a table with these headers is not this report."""
        given = known_columns(headers, self.schema)
        absent = [group[0] for group in self.marks if given.isdisjoint(group)]
        return [Problem("this column is missing", self.remedy, source, column=name) for name in absent]


def read_reports(path: Path, reports: Sequence[Report], findings: Findings) -> Iterator[tuple[Report, pd.DataFrame]]:
    """The rows of each table that is one of the reports, as text and a part at a time, with the first that it fits.

    Other tables are named in a notice. If none fits, the error says what the nearest lacks to be the first report.
    """
    contents, found = Contents(path), False
    nearest: tuple[list[Problem], FoundTable] | None = None
    for table in contents.tables():
        lacks = [report.lacking(table.headers(report.schema), table.source) for report in reports]
        if all(lacks):
            contents.left_out.append(table.source)
            nearest = nearest if nearest and len(nearest[0]) <= len(lacks[0]) else (lacks[0], table)
            continue
        found, report = True, reports[lacks.index([])]
        for part in table.batches(report.schema, findings):
            yield report, part
    if not found:
        if nearest is None:
            raise InputError(NO_TABLE._replace(file=str(path)))
        # A file that is empty or damaged has a truer cause to give than its missing columns.
        next(nearest[1].batches(reports[0].schema, findings))
        raise InputError(*nearest[0])
    contents.report_left_out(findings)
