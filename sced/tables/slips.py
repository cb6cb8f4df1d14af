"""Slips that leave every cell readable and the table wrong."""

import re

import numpy as np
import pandas as pd

from sced.basics.errors import Findings, Notice, quoted
from sced.tables.cell_faults import cell_problem

_TOTAL = re.compile(r"(grand )?(totals?|sum)\b.*", re.IGNORECASE)
_SLASHED = r"^\s*(\d\d?)/(\d\d?)/(\d+)"


def report_total_row(typed: pd.DataFrame, findings: Findings) -> None:
    """A last row that is labelled as a total and adds up the others would count them twice."""
    if len(typed) < 2:
        return
    last = dict(zip(typed.columns, next(typed.tail(1).itertuples(index=False)), strict=True))
    labelled = [name for name, cell in last.items() if isinstance(cell, str) and _TOTAL.fullmatch(cell)]
    if not labelled or (typed[labelled[0]] == last[labelled[0]]).sum() > 1:
        return
    numbers = typed.select_dtypes("float")
    sums = numbers.iloc[:-1].sum()
    if (np.isclose(sums, numbers.iloc[-1], rtol=1e-3) & (sums != 0)).any():
        message = "this row is the total of those above it"
        findings.problems.append(cell_problem(typed, typed.index[-1], labelled[0], message, "Remove it."))


def note_day_first(dates: pd.Series, source: str, findings: Findings) -> None:
    """Dates such as 01/08, 02/08 and 03/08 are more likely days of August than the 8th of three months."""
    if dates.dtype.kind != "O" or not len(dates) or "/" not in str(dates.iloc[0]):
        return
    parts = pd.Series(dates.unique()).astype(str).str.extract(_SLASHED).dropna().astype(int)
    first, second, year = (parts[at] for at in range(3))
    if second.nunique() == year.nunique() == 1 < first.nunique() and first.max() <= 12 and 1 < second.max() <= 12:
        message = (
            f"dates such as {quoted(dates.iloc[0])} are read month first, which puts them months apart. "
            "If they are day first, write them as 2012-07-31"
        )
        findings.notices.append(Notice("dates", source, message))
