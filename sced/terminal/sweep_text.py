"""A sweep as text."""

import re

import pandas as pd

from sced.basics.plain import printable
from sced.lab.accounts import METRICS
from sced.lab.records import UNITS
from sced.terminal.output import table_text

_ROWS, _COLUMNS = 60, 8


def varied_keys(table: pd.DataFrame) -> list[str]:
    return list(table.columns[: table.columns.get_loc(next(iter(METRICS)))])


def scenario_name(row: dict[str, object], keys: list[str]) -> str:
    return ", ".join(f"{key}={row[key]}" for key in keys)


def under_rules(table: pd.DataFrame) -> str:
    """The end of a title: the rule sets, where they were changed for every scenario."""
    changed = [name for name in dict.fromkeys(table.get("rule_set", ())) if "=" in name]
    return f" under {' and '.join(changed)}" if changed else ""


def recorded_columns(table: pd.DataFrame) -> dict[str, str]:
    """What was recorded beside the totals, each with its heading."""
    kinds = {
        name: re.split("[.@]", name)[0] for name in table.columns[len(varied_keys(table)) :] if name not in METRICS
    }
    return {name: f"{name}, {UNITS[kind]}" for name, kind in kinds.items() if kind in UNITS}


def sweep_text(table: pd.DataFrame, rest: str) -> str:
    keys = varied_keys(table)
    reserves = ["reserve_payment"] if table.reserve_payment.any() else []
    shown = ("load_payment", *reserves, "generator_profit", "mitigated_mw", "system_lambda", "highest_lmp")
    labels = {key: key for key in keys}
    headers = labels | {name: METRICS[name] for name in shown} | {"notices": "notices"}
    labelled = table.astype(dict.fromkeys(keys, str)).assign(notices=table.notices.mask(table.error != "", "FAILED"))
    sections = [table_text(f"{len(table):,} scenarios{under_rules(table)}", labelled, headers, top=_ROWS, rest=rest)]
    recorded = recorded_columns(table)
    zones = {name: name.partition(".")[2] for name in recorded if name.startswith("load_cost.") and "@" not in name}
    chosen = {name: heading for name, heading in recorded.items() if name not in zones}
    for title, columns in (("Recorded (means over time)", chosen), ("Load cost by zone ($/h)", zones)):
        if columns:
            first = dict(list(columns.items())[:_COLUMNS])
            more = f"\n  and {len(columns) - len(first):,} more columns; {printable(rest)}" * (
                len(columns) > len(first)
            )
            sections.append(table_text(title, labelled, labels | first, top=_ROWS, rest=rest) + more)
    return "\n\n".join(sections)
