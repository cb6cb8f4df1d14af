"""The case that a result was made from."""

from contextlib import suppress
from pathlib import Path

from sced.basics.errors import InputError, Problem, quoted
from sced.checker.faults import Faults
from sced.checker.made_from import case_as_run
from sced.importers.loading import load_case
from sced.io.case_files import locate
from sced.io.result_files import RUN_FILE
from sced.model.case import Case
from sced.model.result import Origin, Result

_GIVE_IT = "Give it with --case CASE, or in Python set result.case = sced.load_case(path)."


def is_result(source: object) -> bool:
    """Whether this is a Result, or a folder that holds one and no case."""
    if isinstance(source, str | Path):
        return (Path(source) / RUN_FILE).is_file() and not (Path(source) / "case.toml").exists()
    return isinstance(source, Result)


def case_of(result: Result, case: Case | None = None) -> Case:
    """The case as it was run: the one given, the result's own, or the one where it was read from or of its name.

    Any other input is refused.
    """
    origin = result.origin
    if given := case or result.case:
        if same := _as_run(given.checked(), origin):
            return same
        remedy = "Give the case as it was run, with any --awards, or run this one."
        raise InputError(Problem(f"the result was made from other input than the case {quoted(given.name)}", remedy))
    changed = []
    for place in _places(origin):
        with suppress(InputError):
            changed.append(place)
            if same := _as_run(load_case(place), origin):
                return same
    if changed:
        message = "the result was made from other input than this case holds now"
        remedy = "Run it again, or give the case as it was run with --case CASE, and any --awards."
        raise InputError(Problem(message, remedy, str(changed[0])))
    message = f"the result's case, {quoted(origin.case)}, was not found"
    raise InputError(Problem(message, _GIVE_IT, origin.case_path or ""))


def _places(origin: Origin) -> list[Path]:
    places = []
    for name in filter(None, (origin.case_path, origin.case)):
        with suppress(InputError, OSError, ValueError):
            places.append(locate(name).resolve())
    return list(dict.fromkeys(places))


def _as_run(case: Case, origin: Origin) -> Case | None:
    faults = Faults()
    case = case_as_run(case, origin, faults)
    return None if faults.counts else case
