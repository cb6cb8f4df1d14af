"""Tables, JSON and progress for the terminal."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import Any

import pandas as pd
from rich.cells import cell_len
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from sced.basics.money import number
from sced.basics.plain import printable
from sced.tables.writing import rounded


def cell_text(value: Any, decimals: int) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, pd.Timestamp):
        return value.strftime("%Y-%m-%d %H:%M %Z" if value.tzinfo else "%Y-%m-%d")
    return number(value, decimals) if isinstance(value, float) else printable(value)


def table_text(
    title: str,
    table: pd.DataFrame,
    headers: Mapping[str, str] | None = None,
    *,
    top: int | None = None,
    rest: str = "",
    decimals: Mapping[str, int] | None = None,
) -> str:
    """A titled table in aligned columns, never wrapped or cut, so that no figure or name is lost.

    `headers` picks the columns and names them. Past `top` rows, a last line says where the `rest` are.
    Numbers have two decimals, but for the columns in `decimals`.
    """
    shown = table.iloc[:top]
    columns = []
    for name, header in (headers or {name: name for name in table}).items():
        cells = [
            printable(header),
            *(cell_text(value, (decimals or {}).get(name, 2)) for value in shown[name].tolist()),
        ]
        width = max(map(cell_len, cells))
        pads = [" " * (width - cell_len(cell)) for cell in cells]
        right = table[name].dtype.kind in "iuf"
        columns.append([pad + cell if right else cell + pad for cell, pad in zip(cells, pads, strict=True)])
    lines = [f"  {'  '.join(row)}".rstrip() for row in zip(*columns, strict=True)] if len(table) else ["  none"]
    if len(table) > len(shown):
        lines.append(f"  and {len(table) - len(shown):,} more{rest and '; '}{printable(rest)}")
    return "\n".join([printable(title), *lines])


def print_sections(*sections: str) -> None:
    """Print the sections that are not empty, with a blank line between them."""
    print("\n\n".join(filter(None, sections)))


def _jsonable(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return rounded(value).astype(object).where(value.notna(), None).to_dict("records")
    return value.isoformat() if isinstance(value, date) else value.item()


def print_json(value: object) -> None:
    """Print JSON, with each DataFrame as a list of rows."""
    print(json.dumps(value, indent=1, default=_jsonable))


@contextmanager
def progress(label: str, total: int, done: int = 0) -> Iterator[Callable[[int], None]]:
    """Yield a function that advances a bar on standard error, drawn only on a terminal."""
    if total < 2 or not sys.stderr.isatty():
        yield lambda _: None
        return
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    # Workers may report only a day at a time. Rich's default memory of 30 seconds would then give no time left.
    bar = Progress(*columns, console=Console(stderr=True), transient=True, speed_estimate_period=86_400)
    with bar:
        task = bar.add_task(label, total=total, completed=done)
        yield lambda steps: bar.advance(task, steps)
