"""One record of a grid file. A field that is not what its format allows is refused with its place, never guessed."""

import json
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from sced.basics.errors import InputError, Problem, quoted
from sced.importers.grids.grid import Bus, Grid

_FLAGS = dict.fromkeys(["true", "1", "1.0", "yes", "closed"], True)
_FLAGS |= dict.fromkeys(["false", "0", "0.0", "no", "open"], False)


@dataclass
class Record:
    """Each method takes the format's default for a field left out. Without one, the field is required."""

    grid: Grid
    place: str
    """Such as `line 12`, or a table and a key."""
    fields: Mapping[str, Any]
    asked: set[str] | None = None
    """The fields that the reader has looked for in records of this kind, while `naming_unread` watches."""

    def refusal(self, message: str, remedy: str = "Correct it.") -> InputError:
        return InputError(Problem(message, remedy, f"{self.grid.path}, {self.place}"))

    def has(self, name: str) -> bool:
        if self.asked is not None:
            self.asked.add(name)
        return self.fields.get(name) not in (None, "")

    def _given(self, name: str, default: object) -> Any:
        if self.has(name):
            return self.fields[name]
        if default is None:
            raise self.refusal(f"{name} is missing", "Add it.")
        return default

    def number(self, name: str, default: float | None = None) -> float:
        given = self._given(name, default)
        try:
            number = float(given)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if math.isnan(number):
            raise self.refusal(f"{name} is {quoted(given)}, which is not a number")
        return number

    def positive(self, name: str, default: float | None = None) -> float:
        if not 0 < (number := self.number(name, default)) < math.inf:
            raise self.refusal(f"{name} is {number:g}, and must be above zero")
        return number

    def whole(self, name: str, default: int | None = None) -> int:
        if not (number := self.number(name, default)).is_integer():
            raise self.refusal(f"{name} is {number:g}, which is not a whole number")
        return int(number)

    def code(self, name: str, legal: Collection[int], default: int | None = None) -> int:
        if (code := self.whole(name, default)) not in legal:
            raise self.refusal(f"{name} cannot be {code}", f"Use one of: {', '.join(map(str, legal))}.")
        return code

    def text(self, name: str, default: str | None = None) -> str:
        given = self._given(name, default)
        return str(int(given) if isinstance(given, float) and given.is_integer() else given).strip()

    def flag(self, name: str, default: bool = True) -> bool:
        if (word := str(self._given(name, default)).strip().lower()) not in _FLAGS:
            raise self.refusal(f"{name} is {quoted(self.fields[name])}, which is neither on nor off")
        return _FLAGS[word]

    def bus(self, name: str) -> str:
        return self.known_bus(self.text(name))

    def known_bus(self, bus: str) -> str:
        if bus not in self.grid.buses:
            raise self.refusal(f"there is no bus {quoted(bus)}", "Add it to the buses, or correct this record.")
        return bus

    def add_bus(self, name: str, bus: Bus) -> None:
        if name in self.grid.buses:
            raise self.refusal(f"bus {quoted(name)} is given twice", "Keep one.")
        self.grid.buses[name] = bus

    def part(self, name: str) -> "Record":
        """The JSON object in a field, which may be left out."""
        if not isinstance(fields := self._given(name, {}), dict):
            raise self.refusal(f"{name} is not a JSON object")
        return Record(self.grid, name if self.place == "top level" else f"{self.place} {name}", fields)

    def parts(self, name: str) -> dict[str, "Record"]:
        """The JSON objects that a field holds by key."""
        table = self.part(name)
        return {key: table.part(key) for key in table.fields}

    def items(self, name: str) -> list[Any]:
        """The JSON list in a field, which may be left out."""
        if not isinstance(items := self._given(name, []), list):
            raise self.refusal(f"{name} is not a list")
        return items

    def numbers(self, name: str, items: object, count: int | None = None) -> list[float]:
        """A list of numbers from somewhere within a field."""
        if not isinstance(items, list) or count not in (None, len(items)):
            raise self.refusal(f"{name} has {quoted(items)} where a list of {count or 'some'} numbers belongs")
        return [Record(self.grid, self.place, {name: item}).number(name) for item in items]

    def rows(self, names: list[Any], rows: list[Any]) -> list["Record"]:
        """A table that is given as its fields' names and a list of rows."""
        for number, row in enumerate(rows, 1):
            if not isinstance(row, list) or len(row) > len(names):
                raise self.refusal(f"row {number} does not fit the table's {len(names)} fields")
        keys = [str(name).lower() for name in names]
        return [
            Record(self.grid, f"{self.place}, row {number}", dict(zip(keys, row, strict=False)))
            for number, row in enumerate(rows, 1)
        ]


def read_json(grid: Grid, text: str) -> Record:
    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key, value in pairs:
            if key in fields:
                raise grid.refusal(f"the key {quoted(key)} is given twice in one object", "Keep one.")
            fields[key] = value
        return fields

    try:
        document = json.loads(text, object_pairs_hook=once_each)
    except json.JSONDecodeError as error:
        raise grid.refusal(f"not valid JSON: {error.msg}", "Save it again, whole.", error.lineno) from None
    except RecursionError:
        document = None
    if not isinstance(document, dict):
        raise grid.refusal("this JSON is not a grid", "Save it again from its tool.")
    return Record(grid, "top level", document)
