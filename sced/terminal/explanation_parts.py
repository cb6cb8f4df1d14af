"""The sentences and tables that explanations share."""

from textwrap import fill

import pandas as pd

from sced.basics.plain import printable
from sced.terminal.output import table_text

CENT = 0.005
PROSE_COLUMNS = 100
_ROWS = 12


def prose(text: str, indent: str = "") -> str:
    return fill(
        printable(text),
        PROSE_COLUMNS,
        initial_indent=indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def when(interval: pd.Timestamp | None) -> str:
    return f" at {interval:%Y-%m-%d %H:%M %Z}" if interval else ""


def summed(rows: pd.DataFrame, name: str, amount: str, total: str) -> pd.DataFrame:
    """The largest rows, the rest as one, and their total."""
    rest = [{name: f"{len(rows) - _ROWS} others", amount: rows[amount][_ROWS:].sum()}] if len(rows) > _ROWS else []
    return pd.DataFrame(
        [*rows[:_ROWS].to_dict("records"), *rest, {name: total, amount: rows[amount].sum()}], columns=rows.columns
    )


def visible(moves: pd.DataFrame) -> pd.DataFrame:
    return moves[(moves.move_mw.abs() >= 5e-5) | (moves.cost.abs() >= CENT)]


def moves_text(title: str, moves: pd.DataFrame) -> str:
    headers = {"name": "", "move_mw": "moves MW", "price": "at $/MWh", "cost": "costs", "priced_by": "priced by"}
    return table_text(title, summed(visible(moves), "name", "cost", "total"), headers, decimals={"move_mw": 4})
