"""The notices that the rules call for. Their wording, beyond a key word, is not checked, nor are other notices."""

from collections.abc import Iterator

from sced.basics.arrays import Floats
from sced.checker.faults import TOLERANCE_MW, Faults
from sced.checker.limits import is_held
from sced.checker.run import Run
from sced.checker.stream import Rows


class Notices:
    """Carries the notices given so far, since one that stays true need not be given again."""

    def __init__(self) -> None:
        self._given: dict[tuple[str, str], set[str]] = {}

    def check(self, run: Run, rows: Rows, output_mw: Floats, constraints: Rows, faults: Faults) -> None:
        due = list(_due(run, output_mw, constraints))
        rejected = {subject for kind, subject, _ in due if kind == "rejected"}
        for row in rows:
            self._given.setdefault((row.kind, row.subject), set()).add(row.message)
            if row.kind == "rejected" and row.subject not in rejected:
                faults.add("notices", row.subject, "a notice says that its offer is rejected, but it is not")
        for kind, subject, word in due:
            if not any(word in message for message in self._given.get((kind, subject), ())):
                faults.add("notices", subject, f"it should have a '{kind}' notice that says '{word}'")


def _due(run: Run, output_mw: Floats, constraints: Rows) -> Iterator[tuple[str, str, str]]:
    """Each notice's kind, subject and key word."""
    for unit, own in zip(run.supply.units, run.supply.offered, strict=True):
        if own.rejected or unit.resource in run.blocks.rejected:
            yield "rejected", unit.resource, "reject"
        if own.rule in ("held", "default_schedule") and not is_held(unit, run.rules):
            yield "default", unit.resource, "no valid offer"
    for contingency in run.grid.outages.skipped:
        yield "contingency", contingency, "skipped"
    if abs(run.shortfall_mw(output_mw)).max() > TOLERANCE_MW:
        yield "penalty", "power balance", "penalty"
    for row in constraints:
        if row.step == 2 and row.violation_mw > TOLERANCE_MW:
            yield "penalty", row.constraint, "violated"
