"""Reports that others publish, told apart by their headers in whatever file, archive or folder they came in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from sced.basics.errors import Findings, InputError, Problem
from sced.tables.containers import Contents
from sced.tables.layout import FoundTable, known_columns
from sced.tables.pages import Pages
from sced.tables.reader import NO_TABLE
from sced.tables.schema import Schema


@dataclass(frozen=True)
class Report:
    """A table is this report if it has a column from each group in `marks`, and none of `never`.

    `remedy` says what to give instead.
    """

    schema: Schema
    marks: tuple[tuple[str, ...], ...]
    remedy: str
    never: tuple[str, ...] = ()

    def lacking(self, headers: Sequence[object], source: str) -> list[Problem]:
        """Why a table with these headers is not this report."""
        given = known_columns(headers, self.schema)
        absent = [group[0] for group in self.marks if given.isdisjoint(group)]
        foreign = sorted(given.intersection(self.never))
        return [
            *(Problem("this column is missing", self.remedy, source, column=name) for name in absent),
            *(Problem("this column belongs to another report", self.remedy, source, column=name) for name in foreign),
        ]


def read_reports(
    paths: Path | Sequence[Path], reports: Sequence[Report], findings: Findings
) -> Iterator[tuple[Report, pd.DataFrame]]:
    """The rows of each table that is one of the reports, as text and a part at a time, with the first that it fits.

    Other tables are named in a notice. If none fits, the error says what the nearest lacks to be the first report.
    """
    places, found = [Contents(path) for path in ([paths] if isinstance(paths, Path) else paths)], False
    every_column = Schema("reports", tuple(column for report in reports for column in report.schema.columns))
    nearest: tuple[list[Problem], FoundTable] | None = None
    pages = Pages()
    for contents, table in ((place, table) for place in places for table in place.tables()):
        headers = table.headers(every_column)
        lacks = [report.lacking(headers, table.source) for report in reports]
        if all(lacks):
            contents.left_out.append(table.source)
            nearest = nearest if nearest and len(nearest[0]) <= len(lacks[0]) else (lacks[0], table)
            continue
        found, report = True, reports[lacks.index([])]
        pages.add(table, headers)
        for part in table.batches(report.schema, findings):
            yield report, part
    if not found:
        if nearest is None:
            raise InputError(NO_TABLE._replace(file=str(places[0].path)))
        # A file that is empty or damaged has a truer cause to give than its missing columns.
        next(nearest[1].batches(reports[0].schema, findings))
        raise InputError(*nearest[0])
    findings.notices += pages.notices()
    for contents in places:
        contents.report_left_out(findings)
