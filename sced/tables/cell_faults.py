"""Faults that point at the cells of a typed table."""

from typing import Any

import pandas as pd

from sced.basics.errors import Findings, Problem, quoted, suggest


def cell_problem(table: pd.DataFrame, row: Any, column: str, message: str, remedy: str) -> Problem:
    """A fault in one cell of a table, or in a whole column if `row` is None. A row below zero is inherited."""
    if row is not None and int(row) < 0:
        return Problem(message, remedy, f"the table that {table.attrs.get('source', '')} extends", None, column)
    return Problem(message, remedy, table.attrs.get("source", ""), None if row is None else int(row), column)


def report_rows(table: pd.DataFrame, faulty: Any, column: str, message: str, remedy: str, findings: Findings) -> None:
    """Record a fault for each row in the mask. `message` may name the row's cells, as in `{lsl_mw:g}`."""
    if faulty.any():
        rows = table[faulty]
        for row, values in zip(rows.index, rows.to_dict("records"), strict=True):
            findings.problems.append(cell_problem(table, row, column, message.format_map(values), remedy))


def report_off_the_clock(table: pd.DataFrame, column: str, minutes: int, findings: Findings) -> None:
    """Record each time that does not start a period of so many minutes."""
    times = table[column].dt
    stray = (times.minute % minutes > 0) | (times.second > 0)
    message = f"{{{column}}} does not start a {minutes}-minute period"
    report_rows(table, stray, column, message, "Give the time at which the period starts.", findings)


def report_unknown(table: pd.DataFrame, column: str, known: Any, what: str, findings: Findings) -> None:
    """Record each name in the column that is not among the known ones, with the nearest that is."""
    names = dict.fromkeys(name for name in known.tolist() if isinstance(name, str))
    strays = [name for name in table[column].unique().tolist() if isinstance(name, str) and name not in names]
    hints = {name: suggest(name, names) for name in strays[:20]}
    for row, name in table[column][table[column].isin(strays)].items() if strays else ():
        remedy = hints.get(name, "Correct the name, or add it.")
        findings.problems.append(cell_problem(table, row, column, f"unknown {what} {quoted(name)}", remedy))
