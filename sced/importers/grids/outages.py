"""Contingencies as their files give them, and as a case's table."""

from collections import Counter
from dataclasses import dataclass, field

import pandas as pd

from sced.basics.names import numbered
from sced.importers.grids.grid import Grid


@dataclass
class Outages:
    file: Grid
    """Only names the contingency file in messages."""
    contingencies: list[tuple[str, list[int]]] = field(default_factory=list)
    """Each one's name, and the places of its branches in the grid's list."""
    not_branches: Counter[str] = field(default_factory=Counter)

    def table(self, branch_names: pd.Series) -> pd.DataFrame:
        """`branch_names` is indexed by place in the grid's list, and lacks the branches that the case leaves out."""
        if counts := +self.not_branches:
            kinds = ", ".join(f"{kind} {count:,}" for kind, count in counts.items())
            self.file.notice(f"{counts.total():,} outages and changes that are not of branches are left out: {kinds}")
        names, known = numbered(name for name, _ in self.contingencies), branch_names.to_dict()
        rows = [
            (name, known[place])
            for name, (_, places) in zip(names, self.contingencies, strict=True)
            for place in dict.fromkeys(places)
            if place in known
        ]
        if not rows:
            self.file.notice("it opens no branch of this grid, so it adds no contingency")
        return pd.DataFrame(rows, columns=["contingency", "branch"])
