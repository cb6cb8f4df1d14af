"""A second statement of the rules, which shares no code with the first. It checks a result a run at a time.

`timeline.py` takes each run through the rules. Every other file states one of them, or reads one table.
"""

from dataclasses import dataclass

import pandas as pd

from sced.checker.faults import Faults
from sced.checker.made_from import case_as_run
from sced.checker.timeline import Timeline
from sced.model.case import Case
from sced.model.result import Result


@dataclass(frozen=True)
class Verification:
    faults: pd.DataFrame
    """The interval, check, subject and message of each fault, up to a thousand for each check."""
    fault_count: int
    run_count: int
    unchecked: list[str]
    """What could not be checked in this result, in prose."""


def check_result(case: Case, result: Result) -> Verification:
    faults = Faults()
    case = case_as_run(case, result.origin, faults)
    Timeline(case, result, faults).check()
    return Verification(
        faults=faults.table(),
        fault_count=faults.counts.total(),
        run_count=max(len(case.times), 1),
        unchecked=faults.unchecked,
    )
