"""Find runs by their times."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date, datetime

import pandas as pd

from sced.basics.errors import InputError, Problem, quoted
from sced.tables import cells


def run_number(times: Sequence[pd.Timestamp], interval: object) -> int:
    """Which run starts at `interval`: a time stamp, or a time of day if only one run has it."""
    text = str(interval).strip()
    if re.fullmatch(r"\d\d?:\d\d", text):
        matches = [at for at, time in enumerate(times) if text.zfill(5) == time.strftime("%H:%M")]
    else:
        try:
            instant = cells.parse_time(text)
        except ValueError as error:
            raise InputError(Problem(f"the interval {quoted(text)} {error}", "Write 2012-07-31T17:05.")) from None
        matches = [at for at, time in enumerate(times) if time.timestamp() == instant.timestamp()]
    if len(matches) != 1:
        remedy = (
            f"Runs go from {times[0].isoformat()} to {times[-1].isoformat()}." if times else "The case has no times."
        )
        raise InputError(Problem(f"{len(matches) or 'no'} runs start at {quoted(text)}", remedy))
    return matches[0]


def window(times: Sequence[pd.Timestamp], start: str | None, end: str | None) -> slice:
    """The runs that begin from `start` to `end`, both included. A date stands for its whole day."""
    if start is None and end is None:
        return slice(0, len(times))
    if not times:
        raise InputError(Problem("the case is one run with no time", "Leave out --from and --to (start and end)."))
    first = 0 if start is None else _runs_before(times, start, including=False)
    stop = len(times) if end is None else _runs_before(times, end, including=True)
    if first >= stop:
        asked = " ".join(f"{word} {quoted(text)}" for word, text in (("from", start), ("to", end)) if text is not None)
        remedy = f"Runs go from {times[0].isoformat()} to {times[-1].isoformat()}."
        raise InputError(Problem(f"no runs start {asked}", remedy))
    return slice(first, stop)


def _runs_before(times: Sequence[pd.Timestamp], text: str, including: bool) -> int:
    text, search = text.strip(), bisect_right if including else bisect_left
    stamp = text
    if re.fullmatch(r"\d\d?:\d\d(:\d\d)?", text):
        if times[0].date() != times[-1].date():
            remedy = f"Give the date too, as in {times[0].date()}T{text.zfill(5)}."
            raise InputError(Problem(f"the case has several days, so {quoted(text)} could be any of them", remedy))
        stamp = f"{times[0].date()}T{'0' * (text[1] == ':')}{text}"
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return search(times, date.fromisoformat(text), key=datetime.date)
        if ":" in text:
            return search(times, cells.parse_time(stamp).timestamp(), key=pd.Timestamp.timestamp)
        reason = "is not a time or a date"
    except ValueError as error:
        reason = f"is not a time or a date: {error}"
    raise InputError(Problem(f"{quoted(text)} {reason}", "Write 17:05, 2012-07-31 or 2012-07-31T17:05."))
