"""Name every field that a reader never asked for, unless `passed_over.toml` says that it cannot change a dispatch."""

import tomllib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files

from sced.importers.grids.record import Record


@contextmanager
def naming_unread(tool: str, tables: Mapping[str, Collection[Record]]) -> Iterator[None]:
    """Watch the records while they are read. A table that is not read at all is its reader's to count."""
    watched = {kind: (list(records), set[str]()) for kind, records in tables.items()}
    for records, asked in watched.values():
        for record in records:
            record.asked = asked
    yield
    for kind, (records, asked) in watched.items():
        unread = Counter(
            name
            for record in (records if asked else ())
            for name, value in record.fields.items()
            if name not in asked and value not in (None, "", [], {}) and _matters(tool, kind, name, value)
        )
        if unread:
            records[0].grid.unread_fields[kind].update(unread)


def _matters(tool: str, kind: str, name: str, value: object) -> bool:
    harmless = _harmless_values(tool, kind, name)
    return "" not in harmless and _plain(value) not in harmless


@cache
def _harmless_values(tool: str, kind: str, name: str) -> set[str]:
    """The values at which a field changes nothing. An empty one stands for all."""
    lists = _passed_over()[tool]
    entries = [entry.partition("=") for entry in f"{lists['any']} {lists.get(kind, '')}".split()]
    return {_plain(value) for pattern, _, value in entries if fnmatchcase(name, pattern)}


@cache
def _passed_over() -> dict[str, dict[str, str]]:
    return tomllib.loads((files(__package__) / "passed_over.toml").read_text("utf-8"))


def _plain(value: object) -> str:
    with suppress(ValueError):
        return str(float(str(value)) + 0.0)
    return str(value).lower()
