"""The faults that the checker finds, and its tolerances."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

TOLERANCE_MW = 1e-3
TOLERANCE_PRICE = 1e-3


class Faults:
    def __init__(self, times: Sequence[pd.Timestamp]) -> None:
        self._times = times or [pd.NaT]
        self._rows: list[tuple] = []

    def add(self, check: str, run: int | None, subject: str, message: str) -> None:
        self._rows.append((pd.NaT if run is None else self._times[run], check, subject, message))

    def where(self, check: str, faulty: Any, subjects: Sequence[str], message: str, *values: Any) -> None:
        """Add a fault for each true cell of a run-by-subject array. `message` is formatted with `values` there."""
        arrays = [np.broadcast_to(value, faulty.shape) for value in values]
        for run, at in np.argwhere(faulty)[:1000]:
            self.add(check, run, subjects[at], message.format(*(array[run, at] for array in arrays)))

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows, columns=["interval", "check", "subject", "message"])
