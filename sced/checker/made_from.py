"""Whether a result was made from this case."""

from contextlib import suppress

from sced.basics.errors import InputError
from sced.checker.faults import Faults
from sced.model.case import Case
from sced.model.changes import SETTINGS, with_changes
from sced.model.result import Origin

_OTHER_INPUT = "the result was made from other input. If it was run with --awards, give them here too"


def case_as_run(case: Case, origin: Origin, faults: Faults) -> Case:
    """The case with the changes that `--set` made.

    A result of an earlier release records only its settings. A fuel price among them also replaced each run's own.
    """
    if case.digest() == origin.input_hash:
        return case
    if origin.changes:
        return _with_recorded_changes(case, origin, faults)
    recorded = {key: getattr(origin.settings, key) for key in SETTINGS}
    changed = {key: value for key, value in recorded.items() if value != getattr(case.settings, key)}
    if origin.user_code is not None:
        # Since the first release, the rule set's name shows each setting that was changed.
        named = [key for key in changed if f"{key}=" in origin.rules.name or key in ("start", "end")]
        changed = {key: changed[key] for key in named}
    for fuels in ([], ["fip"], ["fop"], ["fip", "fop"]):
        candidate = case.replace(intervals=case.intervals.drop(columns=fuels), **changed)
        if candidate.digest() == origin.input_hash:
            return candidate
    faults.add("input", case.name, _OTHER_INPUT)
    return case


def _with_recorded_changes(case: Case, origin: Origin, faults: Faults) -> Case:
    with suppress(InputError):
        changed = with_changes(case, origin.changes[len(case.changes) :])
        if changed.digest() == origin.input_hash:
            return changed
    faults.add("input", case.name, _OTHER_INPUT)
    return case
