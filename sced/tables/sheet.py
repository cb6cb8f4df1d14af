"""A workbook's sheet as the text that it shows."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

import pandas as pd

from sced.basics import input_limits
from sced.basics.errors import Findings, InputError, Notice
from sced.tables.layout import Row, find_header, tabulate
from sced.tables.number_formats import meaning
from sced.tables.schema import Schema


class Merge(NamedTuple):
    """Cells merged into one. Rows are numbered from 1, and columns from 0."""

    rows: range
    columns: range


class Page(NamedTuple):
    """One of the `pages` of a web service's answer, which has this many `records` in all."""

    number: int
    pages: int
    records: str


@dataclass
class Sheet:
    """Rows of text. Its faults wait in `findings` until it is read, so that a sheet that is not wanted does no harm."""

    name: str
    source: str
    rows: list[Row] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)
    page: Page | None = None

    def headers(self, schema: Schema) -> list[str]:
        try:
            return find_header(self.rows, self.source, schema)[0][1]
        except InputError:
            return []

    def batches(self, schema: Schema, findings: Findings) -> Iterator[pd.DataFrame]:
        self.findings.raise_problems()
        findings.notices += self.findings.notices
        if self.page:
            message = f"this is only page {self.page.number} of {self.page.pages}"
            findings.notices.append(Notice("page", self.source, message))
        yield tabulate(*find_header(self.rows, self.source, schema), self.source)

    def note_once(self, kind: str, message: str) -> None:
        if all(notice.kind != kind for notice in self.findings.notices):
            self.findings.notices.append(Notice(kind, self.source, message))

    def shown(self, value: object, number_format: str, row: int) -> str:
        """A cell's value as the sheet shows it, where that changes the meaning: 40%, or 001. Digits are not rounded."""
        if isinstance(value, datetime):
            # A time is a fraction of a day, so adding five minutes again and again leaves it milliseconds off.
            return (value + timedelta(milliseconds=500)).replace(microsecond=0).isoformat()
        if isinstance(value, timedelta):
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        if isinstance(value, bool) or not isinstance(value, int | float):
            return "" if value is None else str(value)
        factor, percent, digits = meaning(number_format, value)
        if factor != 1 and value:
            message = f"row {row} holds {value:g} but its format shows {value * factor:g}. Such cells are read as shown"
            self.note_once("format", message)
            value = value * factor
        if percent:
            return f"{value * 100:.12g}%"
        return str(int(value)).zfill(digits) if value % 1 == 0 else str(value)

    def merge(self, merges: Iterable[Merge]) -> None:
        """Give a merged cell's text to each cell that it covers. A row with nothing of its own stays empty."""
        by_number, spread = dict(self.rows), []
        numbers = list(by_number)
        for rows, columns in merges:
            input_limits.require_at_most(columns.stop, input_limits.TABLE_COLUMNS, "columns in a table", self.source)
            within = numbers[bisect_left(numbers, rows.start) : bisect_left(numbers, rows.stop)]
            covered = [by_number[row] for row in within]
            text = "".join(by_number.get(rows.start, [])[columns.start : columns.start + 1])
            for cells in covered:
                cells += [""] * (columns.stop - len(cells))
                cells[columns.start : columns.stop] = [""] * len(columns)
            if text:
                by_number[rows.start][columns.start] = text
                spread.append((covered, columns, text))
        self.rows = [row for row in self.rows if any(row[1])]
        for covered, columns, text in spread:
            for cells in covered:
                cells[columns.start : columns.stop] = [text] * len(columns)
