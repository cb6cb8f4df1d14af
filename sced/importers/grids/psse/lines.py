"""A line of PSS/E's free-format text as fields."""

import re
from typing import NamedTuple

# A quote ends a name only before a separator, as names such as 'O'NEIL' are common.
_TOKEN = re.compile(r"""'.*?'(?=[\s,/]|$)|".*?"(?=[\s,/]|$)|/.*|,|[^\s,/]+""")
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?")


class TextLine(NamedTuple):
    line: int
    fields: list[str]
    """With their quotes. One left out between two commas is empty."""

    def field(self, index: int) -> str:
        return self.fields[index] if index < len(self.fields) else ""

    def is_quoted(self, index: int) -> bool:
        return self.field(index).startswith(("'", '"'))

    def may_start_record(self) -> bool:
        """Whether it could end a section or start with two buses."""
        buses = all(re.fullmatch(r"-?[1-9]\d*", self.field(index)) for index in (0, 1))
        return buses or [field.upper() for field in self.fields] in (["0"], ["Q"])


def split_fields(line: str) -> list[str]:
    """Fields are parted by a comma or by spaces."""
    fields, after_comma = [], True
    for token in _TOKEN.findall(line):
        if token[0] == "/":
            break
        if token != ",":
            fields.append(token)
        elif after_comma:
            fields.append("")
        after_comma = token == ","
    while fields and not fields[-1]:
        fields.pop()
    return fields


def unquoted(field: str) -> str:
    if field[:1] in ("'", '"'):
        return field[1:-1].strip()
    return field.upper().replace("D", "E") if "D" in field.upper() and NUMBER.fullmatch(field) else field
