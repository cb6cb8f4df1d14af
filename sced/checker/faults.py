"""What the checker finds, what it could not check, and its tolerances."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats

TOLERANCE_MW = 1e-3
TOLERANCE_PRICE = 1e-3
ROUNDING = 1e-6
"""More than a figure loses by being written to a file."""
_KEPT_OF_EACH_CHECK = 1000


def price_tolerance(prices: Floats) -> float:
    """Penalties of a million dollars leave fewer digits for cents."""
    return TOLERANCE_PRICE + 1e-9 * abs(prices).max(initial=0)


class Faults:
    def __init__(self) -> None:
        self.time: Any = pd.NaT
        """The interval that is being checked."""
        self.counts: Counter[str] = Counter()
        self.unchecked: list[str] = []
        self._rows: list[tuple] = []

    def add(self, check: str, subject: str, message: str) -> None:
        self.counts[check] += 1
        if self.counts[check] <= _KEPT_OF_EACH_CHECK:
            self._rows.append((self.time, check, subject, message))

    def where(self, check: str, faulty: Any, subjects: Sequence[str], message: str, *values: Any) -> None:
        """Add a fault for each subject that is faulty. `message` is formatted with its `values`."""
        for at in np.ravel(faulty).nonzero()[0].tolist():
            own = [np.broadcast_to(value, len(subjects))[at] for value in values]
            self.add(check, subjects[at], message.format(*own))

    def compare(
        self, check: str, subjects: Sequence[str], column: str, given: Any, right: Any, tolerance: Any = TOLERANCE_MW
    ) -> None:
        """Add a fault wherever a column is not what the rules give. A blank matches only a blank."""
        given = np.asarray(given)
        if given.dtype.kind in "fi":
            wrong = ~(abs(given - right) <= tolerance) & ~(np.isnan(given) & np.isnan(right))
            self.where(check, wrong, subjects, column + " is {:,.4f}, but should be {:,.4f}", given, right)
        else:
            self.where(check, given != right, subjects, column + " is '{}', but should be '{}'", given, right)

    def compare_row(self, check: str, subject: str, row: Any, tolerance: float = TOLERANCE_MW, **right: Any) -> None:
        for column, value in right.items():
            if getattr(row, column) != value:
                self.compare(check, [subject], column, getattr(row, column), value, tolerance)

    def compare_sets(self, check: str, given: Iterable, right: Collection, name: Callable[[Any], str]) -> None:
        """Add a fault unless a table has exactly one row for each key that is `right`."""
        counts = Counter(given)
        for key in right:
            if counts.pop(key, 0) != 1:
                self.add(check, name(key), "it should have one row")
        for key in counts:
            self.add(check, name(key), "it has a row, but should have none")

    def cannot_check(self, what: str) -> None:
        if what not in self.unchecked:
            self.unchecked.append(what)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows, columns=["interval", "check", "subject", "message"])
