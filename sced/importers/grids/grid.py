"""What every format is read into: the parts of a grid that a DC dispatch needs, in MW."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from sced.basics.errors import Findings, InputError, Notice, Problem
from sced.basics.input_limits import MAGNITUDE
from sced.importers.grids.costs import Cost


class Bus(NamedTuple):
    kv: float = 0.0
    """Zero if unknown."""
    zone: str | None = None
    in_service: bool = True


class Branch(NamedTuple):
    """Impedances are per unit of the grid's MVA base. A rating of zero is no limit."""

    from_bus: str
    to_bus: str
    x: float
    r: float = 0.0
    rating_mw: float = 0.0
    emergency_rating_mw: float = 0.0
    tap: float = 1.0
    shift_deg: float = 0.0
    in_service: bool = True
    min_angle_deg: float = 0.0
    max_angle_deg: float = 0.0
    name: str = ""
    circuit: str = ""
    place: str = ""
    """Where the file gives it, such as `line 12`."""


class Generator(NamedTuple):
    bus: str
    lsl_mw: float
    hsl_mw: float
    output_mw: float = 0.0
    in_service: bool = True
    cost: Cost | None = None
    fuel: str = ""
    unit_type: str = ""
    name: str = ""
    place: str = ""


class Load(NamedTuple):
    """Demand in service, or what a shunt draws at nominal voltage."""

    bus: str
    mw: float


class DcLine(NamedTuple):
    """A DC line in service."""

    from_bus: str
    to_bus: str
    sent_mw: float
    received_mw: float


@dataclass
class Grid:
    """A reader puts each record of its file in one of these lists, or in `left_out`, or refuses the file."""

    path: Path
    findings: Findings
    base_mva: float = 100.0
    buses: dict[str, Bus] = field(default_factory=dict)
    branches: list[Branch] = field(default_factory=list)
    generators: list[Generator] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    dc_lines: list[DcLine] = field(default_factory=list)
    stars: list[str] = field(default_factory=list)
    """The buses added at the centres of three-winding transformers."""
    left_out: Counter[str] = field(default_factory=Counter)
    """How many records of each kind the case does not hold."""
    unread_fields: defaultdict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    """For each kind of record, how many give a field that may matter and that the case does not hold."""

    def notice(self, message: str) -> None:
        self.findings.notices.append(Notice("import", self.path.name, message))

    def refusal(self, message: str, remedy: str, line: int | None = None) -> InputError:
        return InputError(Problem(message, remedy, f"{self.path}, line {line}" if line else str(self.path)))

    def placed(self, problem: Problem) -> Problem:
        """A fault that the case's checks found in a branch or a resource, at its place in the file."""
        for table, parts in (("branches", self.branches), ("resources", self.generators)):
            if problem.file == f"{self.path}, {table}" and problem.row and problem.row <= len(parts):
                place = parts[problem.row - 1].place
                message = f"as {problem.column} of the case, {problem.message}" if problem.column else problem.message
                return Problem(message, problem.remedy, f"{self.path}, {place}")
        return problem

    def set_base(self, base_mva: float) -> None:
        if not 1 / MAGNITUDE < base_mva < MAGNITUDE:
            raise self.refusal(f"its MVA base is {base_mva:g}", "Give a base above zero.")
        self.base_mva = base_mva

    def add_star(self) -> str:
        """A new bus for the centre of a three-winding transformer, numbered after the file's own."""
        star = str(max(map(int, self.stars[-1:] or self.buses)) + 1)
        self.buses[star] = Bus()
        self.stars.append(star)
        return star


def star_arms(pairs: list[complex]) -> list[complex]:
    """Each winding's impedance to the star point, from those between windings 1-2, 2-3 and 3-1."""
    return [sum(pairs) / 2 - pairs[opposite] for opposite in (1, 2, 0)]
