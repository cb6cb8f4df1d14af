"""Rule sets by name or from a file, with `extends` and single fields set on top."""

import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import sced.model
from sced.basics import input_limits
from sced.basics.errors import Findings, InputError, Problem, quoted, suggest
from sced.basics.fields import validated
from sced.dispatch.mitigation_methods import METHODS
from sced.model.rules import Rules
from sced.tables.text import read_toml

DEFAULT_RULES = "ercot-2012"
_NUMBER = r"(-?\d{1,12}(?:\.\d{0,12})?|-?\.\d{1,12})"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")
BUILT_IN = {path.stem: path for path in sorted((Path(sced.model.__file__).parent / "rule_sets").glob("*.toml"))}


def load_rules(rules: str | Path | Rules = DEFAULT_RULES, overrides: Mapping[str, Any] | None = None) -> Rules:
    """A rule set by built-in name or from a TOML file, with any fields overridden. Its name then shows them."""
    if not isinstance(rules, Rules):
        rules = _read(str(rules), Path(), ())
    fields = dict(rules) | {"name": name_with_changes(rules.name, overrides or {})}
    return _checked(_merged(fields, overrides or {}), "overrides")


def name_with_changes(name: str, overrides: Mapping[str, Any]) -> str:
    """`ercot-2012 (swcap=5000, fip=6)`. A later change to a key takes the place of an earlier one."""
    changes: dict[str, str] = {}
    if earlier := re.fullmatch(r"(.*?) \(([^=()]+=.*)\)", name):
        name = earlier[1]
        changes = dict(change.split("=", 1) for change in re.split(r", (?=[^=,]+=)", earlier[2]))
    changes |= {key: _as_typed(value) for key, value in overrides.items() if key not in ("name", "description")}
    listed = ", ".join(f"{key}={text}" for key, text in changes.items())
    return f"{name} ({listed})" if changes else name


def _as_typed(value: object) -> str:
    return json.dumps(value, default=str) if isinstance(value, bool | list | tuple) else str(value).removesuffix(".0")


def _checked(fields: dict[str, Any], source: str) -> Rules:
    rules = validated(Rules, fields, source)
    if rules.mitigation not in METHODS:
        remedy = f"Use one of: {', '.join(METHODS)}."
        raise InputError(Problem(f"mitigation cannot be {quoted(rules.mitigation)}", remedy, source))
    return rules


def _read(name: str, folder: Path, extended_by: tuple[Path, ...]) -> Rules:
    path = BUILT_IN.get(name, folder / name)
    source = str(extended_by[-1]) if extended_by else ""
    if "\0" in name or len(name) > 1000 or not path.is_file():
        remedy = suggest(Path(name).name, BUILT_IN)
        raise InputError(Problem(f"{quoted(name)} is neither a built-in rule set nor a file", remedy, source))
    if path.resolve() in [earlier.resolve() for earlier in extended_by]:
        raise InputError(Problem(f"extending {quoted(name)} makes a cycle", "Extend a built-in set.", source))
    input_limits.require_at_most(len(extended_by), input_limits.EXTENDS_DEPTH, "levels of extends", source)
    fields = {"name": path.stem, "description": ""} | read_toml(path, Findings())
    if name != DEFAULT_RULES:
        base = _read(str(fields.pop("extends", DEFAULT_RULES)), path.parent, (*extended_by, path))
        fields = _merged(dict(base), fields)
    return _checked(fields, str(path))


def _merged(base: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with the changes. A table of values changes entry by entry, also as `table.entry`."""
    for key, value in changes.items():
        table, dot, entry = key.partition(".")
        if dot and isinstance(base.get(table), dict):
            key, value = table, {entry: value}
        both_tables = isinstance(base.get(key), dict) and isinstance(value, dict)
        base[key] = base[key] | value if both_tables else value
    return base


def rules_reference(name: str, folder: Path) -> str:
    """A name that a file in `folder` gives for its rules, made to work from anywhere."""
    return name if name in BUILT_IN else str((folder / name.replace("\\", "/")).absolute())


def rules_toml(rules: Rules) -> str:
    """Every field, as a rule file with a field to a line."""
    lines = [f"format = {input_limits.FORMAT}"]
    for name, value in rules:
        entries = {f"{name}.{key}": entry for key, entry in value.items()} if isinstance(value, dict) else {name: value}
        for key, entry in entries.items():
            lines.append(f"{key} = {json.dumps(entry) if isinstance(entry, str | tuple | bool) else entry}")
    return "\n".join([*lines, ""])


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML, or else plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Read `KEY=VALUE` arguments."""
    return {key: parse_value(text) for key, text in _assigned(assignments).items()}


def parse_value_lists(assignments: Iterable[str]) -> dict[str, list[Any]]:
    """Read `KEY=V1,V2` arguments. A value may itself be a list in brackets, or stand for a range."""
    lists = {}
    for key, text in _assigned(assignments).items():
        if text.startswith("["):
            lists[key] = parse_value(f"[{text}]")
        else:
            parts = [part for part in text.split(",") if part]
            lists[key] = [parse_value(value) for part in parts for value in _spelled_out(key, part.strip())]
    return lists


def _spelled_out(key: str, text: str) -> list[str]:
    """`FIRST:LAST:STEP` as each value from the first as far as the last, in decimal so that 0.1 steps add up."""
    if key in ("start", "end") or not (parts := _RANGE.fullmatch(text)):
        return [text]
    first, last, step = (Decimal(part or 0) for part in parts.groups())
    if not step:
        raise InputError(
            Problem(f"the range {quoted(text)} has no step", "Write FIRST:LAST:STEP, as in 400:600:25.", key)
        )
    count = int(abs((last - first) / step)) + 1
    input_limits.require_at_most(count, input_limits.SCENARIOS, "scenarios")
    return [f"{first + at * step.copy_sign(last - first):f}" for at in range(count)]


def _assigned(assignments: Iterable[str]) -> dict[str, str]:
    texts = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(Problem(f"{quoted(assignment)} sets nothing", "Write KEY=VALUE, as in swcap=5000."))
        if key in texts:
            raise InputError(Problem(f"{quoted(key)} is given twice", "Give it once."))
        texts[key] = text
    return texts
