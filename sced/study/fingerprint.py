"""What a baseline was made from, so that a failed check can say which rule or input has changed."""

import hashlib
import json
from typing import Any

import pandas as pd
from pydantic import BaseModel

from sced.io.rule_files import load_rules
from sced.model.case import Case
from sced.model.case_schemas import CASE_SCHEMAS
from sced.model.rules import Rules
from sced.model.settings import Settings
from sced.tables.frames import says_something

_LABELS = {"name", "description", "rules"}


class Fingerprint(BaseModel):
    rules: dict[str, Any]
    settings: dict[str, Any]
    tables: dict[str, dict[str, str]]
    """A hash of each column that says something, by table."""


def fingerprint(case: Case, rules: Rules) -> Fingerprint:
    tables = {
        name: {column.name: _hash(table[column.name]) for column in columns if says_something(table, column)}
        for name, table in case.tables.items()
        if len(table) and (columns := CASE_SCHEMAS[name].columns)
    }
    return Fingerprint(rules=_fields(rules), settings=_fields(case.settings), tables=tables)


def _hash(column: pd.Series) -> str:
    return hashlib.sha256(pd.util.hash_pandas_object(column, index=False).to_numpy().tobytes()).hexdigest()[:12]


def _fields(model: Rules | Settings) -> dict[str, Any]:
    """By the keys that `--set` takes."""
    fields: dict[str, Any] = {}
    for key, value in model.model_dump(mode="json", exclude=_LABELS).items():
        fields |= {f"{key}.{entry}": each for entry, each in value.items()} if isinstance(value, dict) else {key: value}
    return fields


def changes(before: Fingerprint, now: Fingerprint) -> list[str]:
    """In prose. A field that is newer than the baseline is taken to have had its default."""
    return [
        *_field_changes("rule", _fields(load_rules()) | before.rules, now.rules),
        *_field_changes("setting", _fields(Settings()) | before.settings, now.settings),
        *_table_changes(before.tables, now.tables),
    ]


def _field_changes(kind: str, before: dict[str, Any], now: dict[str, Any]) -> list[str]:
    return [
        f"{kind} {key}, from {_shown(before.get(key))} to {_shown(value)}"
        for key, value in now.items()
        if value != before.get(key)
    ]


def _shown(value: object) -> str:
    return "blank" if value is None else json.dumps(value).removesuffix(".0")


def _table_changes(before: dict[str, dict[str, str]], now: dict[str, dict[str, str]]) -> list[str]:
    found = []
    for name in before | now:
        if name not in before or name not in now:
            found.append(f"table {name}, which is {'new' if name in now else 'gone'}")
        elif columns := [key for key in before[name] | now[name] if before[name].get(key) != now[name].get(key)]:
            found.append(f"table {name}, in {', '.join(columns)}")
    return found
