"""A sweep as text."""

import pandas as pd

from sced.lab.accounts import METRICS
from sced.terminal.output import table_text


def varied_keys(table: pd.DataFrame) -> list[str]:
    return list(table.columns[: table.columns.get_loc(next(iter(METRICS)))])


def scenario_name(row: dict[str, object], keys: list[str]) -> str:
    return ", ".join(f"{key}={row[key]}" for key in keys)


def under_rules(table: pd.DataFrame) -> str:
    """The end of a title: the rule sets, where they were changed for every scenario."""
    changed = [name for name in dict.fromkeys(table.get("rule_set", ())) if "=" in name]
    return f" under {' and '.join(changed)}" if changed else ""


def sweep_text(table: pd.DataFrame, rest: str) -> str:
    keys = varied_keys(table)
    shown = ("load_payment", "generator_profit", "mitigated_mw", "system_lambda", "highest_lmp")
    headers = {key: key for key in keys} | {name: METRICS[name] for name in shown} | {"notices": "notices"}
    labelled = table.astype(dict.fromkeys(keys, str)).assign(notices=table.notices.mask(table.error != "", "FAILED"))
    return table_text(f"{len(table):,} scenarios{under_rules(table)}", labelled, headers, top=60, rest=rest)
