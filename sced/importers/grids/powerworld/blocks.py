"""An AUX file's text as blocks of records."""

import re
from collections.abc import Iterator

from sced.basics.errors import quoted
from sced.importers.grids.grid import Grid
from sced.importers.grids.record import Record

_STRING = r'"(?:[^"\n]|"")*"'
_ASIDE = re.compile(rf"(?is:<SUBDATA\b.*?</SUBDATA>)|{_STRING}|//.*")
_BLOCK = re.compile(rf'([^{{}}]*)\{{((?:{_STRING}|[^{{}}"])*+)\}}')
_LONG_HEADER = re.compile(r"DATA\b[^(]*\(\s*(\w+)\s*,\s*\[(.*)\].*\)", re.IGNORECASE | re.DOTALL)
_SHORT_HEADER = re.compile(r"(\w+)[^(]*\((.*)\)", re.DOTALL)
_VALUE = re.compile(rf"{_STRING}|[^\s,]+")


def read_blocks(grid: Grid, text: str) -> list[tuple[str, list[Record]]]:
    """Each block's type of object and its records, in the file's order. Types and fields are in lower case."""
    text = _ASIDE.sub(lambda found: found[0] if found[0][0] == '"' else "\n" * found[0].count("\n"), text)
    blocks = []
    position, line = 0, 1
    while block := _BLOCK.match(text, position):
        heading, body_line = block[1].strip(), line + block[1].count("\n")
        if heading.upper().startswith("SCRIPT"):
            grid.notice(f"the script on line {body_line} is not run")
        elif header := _LONG_HEADER.fullmatch(heading) or _SHORT_HEADER.fullmatch(heading):
            names = [name.strip().lower() for name in header[2].split(",")]
            blocks.append((header[1].lower(), list(_records(grid, names, block[2], body_line))))
        else:
            raise grid.refusal(f"{quoted(heading)} does not begin a block of data", "Correct it.", body_line)
        position, line = block.end(), body_line + block[2].count("\n")
    if rest := text[position:].lstrip():
        line = text.count("\n") - rest.count("\n") + 1
        remedy = "Check its braces and quotes. If the file is cut off, save it again."
        raise grid.refusal("what starts here is not a whole block of PowerWorld data", remedy, line)
    return blocks


def _records(grid: Grid, names: list[str], body: str, first_line: int) -> Iterator[Record]:
    """A record may run over several lines, but ends at the end of one."""
    values: list[str] = []
    start = first_line
    for line, text in enumerate(body.split("\n"), first_line):
        start = start if values else line
        values += [value.strip('"').strip() for value in _VALUE.findall(text)]
        if len(values) == len(names):
            yield Record(grid, f"line {start}", dict(zip(names, values, strict=True)))
            values = []
        elif len(values) > len(names):
            break
    if values:
        raise grid.refusal(f"this record does not have the {len(names)} values of its heading", "Correct it.", start)
