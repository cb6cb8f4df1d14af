"""What a table should hold, and which headers name its columns."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from sced.basics.input_limits import MAGNITUDE
from sced.basics.names import header_key

Kind = Literal["text", "number", "flag", "date", "time"]
_UNIT_SUFFIX = re.compile(r"_(mw_per_min|mw|mwh|pu|deg|percent)$")


@dataclass(frozen=True)
class Column:
    """One column. A blank cell takes `default`; with none it stays missing, or is an error if `required`."""

    name: str
    kind: Kind = "number"
    required: bool = False
    default: object = None
    unit: str = ""
    minimum: float = -MAGNITUDE
    maximum: float = MAGNITUDE
    choices: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()

    def header_keys(self) -> set[str]:
        """The column's name with or without its unit. A header with another unit is not this column."""
        suffix = _UNIT_SUFFIX.search(self.name)
        units = {"", self.unit, f"usd{self.unit}", f"per{self.unit}"}
        if suffix:
            units |= {suffix[1], suffix[1].replace("_per_", "")}
        names = {self.name, _UNIT_SUFFIX.sub("", self.name), *self.aliases}
        return {header_key(name + unit) for name in names for unit in units}


@dataclass(frozen=True)
class Schema:
    """A table's columns. No two rows may agree in all of `key`.

    An unknown column is an error, unless `other_columns` is set, as it is for reports that others publish.
    """

    name: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    other_columns: bool = False

    @cached_property
    def by_header(self) -> dict[str, Column]:
        spelled = {key: column for column in self.columns for key in column.header_keys()}
        return spelled | {header_key(column.name): column for column in self.columns}


def name_column(name: str, required: bool = True) -> Column:
    """A column of names."""
    return Column(name, "text", required, aliases=(f"{name}_name",))
