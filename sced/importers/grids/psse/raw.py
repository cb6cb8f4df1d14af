"""A RAW file's text as records. Sections are known by their order: what follows a slash is only a comment."""

import math
import re
from collections import deque
from itertools import takewhile

from sced.importers.grids.grid import Grid
from sced.importers.grids.psse.fields import Sections
from sced.importers.grids.psse.layouts import OPTIONAL, REVISIONS, TITLES, Line, layouts, sections
from sced.importers.grids.psse.lines import NUMBER, TextLine, split_fields, unquoted
from sced.importers.grids.record import Record

_SYSTEM_WIDE = ("GENERAL", "GAUSS", "NEWTON", "ADJUST", "TYSL", "SOLVER", "RATING")
_CUT_OFF = "The file may be cut off: save or download it again."


def read_raw(grid: Grid, text: str) -> Sections:
    lines = [(number, line) for number, line in enumerate(text.rstrip().split("\n"), 1) if line.lstrip()[:2] != "@!"]
    while lines and not lines[0][1].strip():
        del lines[0]
    if len(lines) < 4:
        raise grid.refusal("it ends before the bus data", _CUT_OFF)
    data = [TextLine(number, split_fields(line)) for number, line in lines[3:]]
    header = _record(grid, TextLine(lines[0][0], split_fields(lines[0][1])), Line("ic sbase rev"))
    reader = _Reader(grid, deque(data), _revision(header, lines[0][1], data))
    return {"caseid": [header]} | reader.read_sections()


def _revision(header: Record, first_line: str, data: list[TextLine]) -> int:
    """Before revision 31 the number is only in the first line's comment, if anywhere."""
    first_bus = next((text for text in data if text.fields), TextLine(0, []))
    remedy = f"Save it from PSS/E in one of revisions {REVISIONS[0]} to {REVISIONS[-1]}."
    if header.whole("rev", 0):
        revision = header.whole("rev")
    elif noted := re.search(r"PSS.{0,6}?E[- ](\d\d)\b", first_line, re.IGNORECASE):
        revision = int(noted[1])
    elif first_bus.is_quoted(9):
        raise header.refusal("its buses are laid out as in revision 23 or before, which is not read", remedy)
    else:
        revision = 30 if len(first_bus.fields) == 11 else 33
        header.grid.notice(f"its first line gives no revision, so it is read as revision {revision}")
    if revision not in REVISIONS:
        raise header.refusal(f"revision {revision} is not read", remedy)
    return revision


def _record(grid: Grid, text: TextLine, layout: Line) -> Record:
    fields = {name: unquoted(field) for name, field in zip(layout.fields.split(), text.fields, strict=False)}
    return Record(grid, f"line {text.line}", fields)


class _Reader:
    def __init__(self, grid: Grid, data: deque[TextLine], revision: int) -> None:
        self.grid, self.data, self.revision = grid, data, revision
        self.layouts = layouts(revision)
        self.last_line = data[-1].line if data else 3

    def read_sections(self) -> Sections:
        found: Sections = {}
        self._skip_system_wide_data()
        for name in sections(self.revision):
            if (first := self._peek()) is None:
                self._check_early_end(name, found)
                break
            if name == "sysswd" and first.is_quoted(3) and not first.is_quoted(2):
                continue  # Some writers leave this section out, and here is a transformer.
            found[name] = self._section(name)
        if rest := [text for text in self.data if text.fields and text.fields[0].upper() not in ("0", "Q")]:
            self.grid.notice(f"{len(rest)} lines after the end of the data are left out, from line {rest[0].line}")
        return found

    def _peek(self) -> TextLine | None:
        while self.data and not self.data[0].fields:
            self.data.popleft()
        return self.data[0] if self.data else None

    def _skip_system_wide_data(self) -> None:
        """These are the settings of PSS/E's own solvers."""
        while self.revision >= 34 and (text := self._peek()) and text.fields[0].upper() in (*_SYSTEM_WIDE, "0"):
            if self.data.popleft().fields[0] == "0":
                return

    def _check_early_end(self, name: str, found: Sections) -> None:
        message = f"it ends before the {TITLES[name]} data, with no Q"
        if "transformer" not in found:
            raise self.grid.refusal(message, _CUT_OFF, self.last_line)
        if name not in OPTIONAL:
            self.grid.notice(f"{message}. If it was cut off, what followed is lost")

    def _section(self, name: str) -> list[Record]:
        records: list[Record] = []
        while text := self._peek():
            if text.fields[0].upper() == "Q":
                return records
            self.data.popleft()
            if name == "sub":
                # Node-breaker detail comes last, and a 0 ends each of its inner lists.
                records += [_record(self.grid, text, Line("isub"))] if text.fields != ["0"] else []
            elif self._ends_section(name, text):
                return records
            elif name == "impcor":
                records += self._correction_points(text)
            else:
                records.append(self._whole_record(name, text))
        if name == "sub":
            return records
        raise self.grid.refusal(f"it ends within the {TITLES[name]} data", _CUT_OFF, self.last_line)

    def _ends_section(self, name: str, text: TextLine) -> bool:
        if not re.fullmatch(r"0+", text.fields[0]):
            return False
        if any(NUMBER.fullmatch(field) and float(unquoted(field)) for field in text.fields[1:]):
            raise self._misplaced(name, text, "it starts with 0, which ends a section, but it holds data")
        return True

    def _misplaced(self, name: str, text: TextLine, cause: str) -> Exception:
        message = f"this line does not fit the {TITLES[name]} data of revision {self.revision}: {cause}"
        remedy = "Check the revision on the first line, and that every section before this one ends with a 0."
        return self.grid.refusal(message, remedy, text.line)

    def _next_line(self, name: str) -> TextLine:
        if (text := self._peek()) is None or text.field(0).upper() == "Q":
            raise self.grid.refusal(f"it ends within a {TITLES[name]} record", _CUT_OFF, self.last_line)
        return self.data.popleft()

    def _winding_lines(self, count: int) -> list[TextLine]:
        """An empty line is a winding with every default, unless the record has its windings without it."""
        before_next = takewhile(lambda text: not text.may_start_record(), self.data)
        if sum(bool(text.fields) for text in before_next) >= count or len(self.data) < count:
            return [self._next_line("transformer") for _ in range(count)]
        return [self.data.popleft() for _ in range(count)]

    def _whole_record(self, name: str, first: TextLine) -> Record:
        lines = self.layouts.get(name, [Line("name")])
        head = _record(self.grid, first, lines[0])
        if name == "transformer" and not head.whole("kbus", 0):
            lines = lines[:-1]
        if name == "acline" and self.revision >= 34 and NUMBER.fullmatch(first.field(6)):
            raise self._misplaced(name, first, "it has a number where the branch's name belongs")
        if name == "acline" and self.revision < 34 and first.is_quoted(6):
            raise self._misplaced(name, first, "it has a name, as from revision 34, where its first rating belongs")
        if name == "transformer":
            texts = [first, self._next_line(name), *self._winding_lines(len(lines) - 2)]
        else:
            texts = [first, *(self._next_line(name) for _ in lines[1:])]
        fields: dict[str, str] = {}
        for layout, text in zip(lines, texts, strict=True):
            if len(text.fields) > layout.widest:
                raise self._misplaced(name, text, f"it has {len(text.fields)} fields")
            if any(field[:1] in ("'", '"') and field[1:][-1:] != field[0] for field in text.fields):
                raise self.grid.refusal("a quote is not closed", "Correct it.", text.line)
            fields |= _record(self.grid, text, layout).fields
        for _ in range(self._further_lines(name, head, first)):
            self._next_line(name)
        return Record(self.grid, head.place, fields)

    def _further_lines(self, name: str, head: Record, first: TextLine) -> int:
        """The lines that follow the first, in the two kinds of record that say how long they are."""
        if name == "ntermdc":
            return sum(head.whole(count) for count in ("nconv", "ndcbs", "ndcln"))
        if name == "gne":
            counts = _record(self.grid, TextLine(first.line, first.fields[-3:]), Line("nreal nintg nchar"))
            return 1 + sum(math.ceil(counts.whole(count) / 10) for count in counts.fields)
        return 0

    def _correction_points(self, first: TextLine) -> list[Record]:
        """From revision 34 the factors are complex, and a table may run over several lines."""
        fields, step = first.fields[1:], 2 if self.revision < 34 else 3
        while step == 3 and (text := self._peek()) and len(text.fields) % 3 == 0:
            fields += self.data.popleft().fields
        points = [
            TextLine(first.line, [first.fields[0], *fields[at : at + step]]) for at in range(0, len(fields), step)
        ]
        return [_record(self.grid, point, Line("itable tap refact imfact")) for point in points]
