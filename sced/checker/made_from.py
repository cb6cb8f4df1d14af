"""Whether a result was made from this case."""

from sced.checker.faults import Faults
from sced.model.case import Case
from sced.model.result import Origin

_SETTABLE = ("fip", "fop", "demand", "regulation", "starting_pnm")


def case_as_run(case: Case, origin: Origin, faults: Faults) -> Case:
    """The case with the settings that `--set` changed.

    A fuel price set that way also replaces each run's own.
    """
    if case.digest() == origin.input_hash:
        return case
    recorded = {key: getattr(origin.settings, key) for key in _SETTABLE}
    changed = {key: value for key, value in recorded.items() if value != getattr(case.settings, key)}
    if origin.user_code is not None:
        # Since the first release, the rule set's name shows each setting that was changed.
        changed = {key: value for key, value in changed.items() if f"{key}=" in origin.rules.name}
    for fuels in ([], ["fip"], ["fop"], ["fip", "fop"]):
        candidate = case.replace(intervals=case.intervals.drop(columns=fuels), **changed)
        if candidate.digest() == origin.input_hash:
            return candidate
    message = "the result was made from other input. If it was run with --awards, give them here too"
    faults.add("input", case.name, message)
    return case
