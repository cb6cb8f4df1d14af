"""What the test of constraints found over a series of runs."""

from collections import Counter
from collections.abc import Callable, Iterable

import pandas as pd

from sced.model.result import Result, constraint_labels
from sced.model.rules import Rules
from sced.terminal.output import table_text

TESTED_HEADERS = {
    "name": "constraint",
    "tested": "runs tested",
    "failed": "non-competitive",
    "pivotal": "pivotal owner",
}
FLAGGED_HEADERS = {"owner": "owner", "runs": "runs flagged", "resources": "resources"}
_MOST_NAMES = 4


def name_of_test(rules: Rules) -> str:
    return "three-pivotal-supplier test" if rules.tests_pivotal_suppliers else "competitiveness test"


def listed(names: Iterable[str], last: str = "and") -> str:
    """The first few names in prose."""
    shown = list(names)
    if len(shown) > _MOST_NAMES:
        shown[_MOST_NAMES - 1 :] = [f"{len(shown) - _MOST_NAMES + 1:,} others"]
    return f"{', '.join(shown[:-1])} {last} {shown[-1]}" if len(shown) > 1 else "".join(shown)


class CompetitivenessOutline:
    """Counts verdicts and flags, a batch of runs at a time."""

    def __init__(self) -> None:
        self._verdicts: dict[str, Counter[str]] = {name: Counter() for name in ("tested", "failed", "pivotal")}
        self._flagged_runs: Counter[str] = Counter()
        self._flagged_resources: set[tuple[str, str]] = set()

    def add(self, result: Result) -> None:
        if not (result.rules.tests_constraints and result.has_table("competitiveness")):
            return
        verdicts = result.competitiveness
        names = constraint_labels(verdicts)
        self._verdicts["tested"].update(names)
        self._verdicts["failed"].update(names[~verdicts.competitive])
        self._verdicts["pivotal"].update(names[verdicts.pivotal_owners != ""])
        if result.has_table("flags"):
            self._flagged_runs.update(result.flags.drop_duplicates(["interval", "owner"]).owner)
            self._flagged_resources.update(zip(result.flags.owner, result.flags.resource, strict=True))

    def constraints(self) -> pd.DataFrame:
        """Starting with the one that fails most often."""
        names = sorted(self._verdicts["tested"])
        counts = {column: [runs[name] for name in names] for column, runs in self._verdicts.items()}
        return pd.DataFrame({"name": names} | counts).sort_values(["failed", "tested"], ascending=False, kind="stable")

    def owners(self) -> pd.DataFrame:
        """Starting with the one that is flagged most often."""
        resources = Counter(owner for owner, _ in self._flagged_resources)
        rows = [(owner, runs, resources[owner]) for owner, runs in sorted(self._flagged_runs.items())]
        return pd.DataFrame(rows, columns=list(FLAGGED_HEADERS)).sort_values("runs", ascending=False, kind="stable")

    def sentences(self, rules: Rules) -> list[str]:
        if not (tested := self._verdicts["tested"].total()):
            return []
        flagged = f", and flags resources of {listed(self.owners().owner)}" * bool(self._flagged_runs)
        failed = self._verdicts["failed"].total()
        return [f"The {name_of_test(rules)} gives {failed:,} non-competitive verdicts out of {tested:,}{flagged}"]

    def sections(self, rules: Rules, top: int, where_all_are: Callable[[str], str]) -> list[str]:
        tables = {
            "competitiveness": (f"{name_of_test(rules).capitalize()} (runs)", self.constraints(), TESTED_HEADERS),
            "flags": ("Flagged", self.owners(), FLAGGED_HEADERS),
        }
        return [
            table_text(*parts, top=top, rest=where_all_are(name)) for name, parts in tables.items() if len(parts[1])
        ]
