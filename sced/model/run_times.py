"""Find a run by its time."""

import re
from collections.abc import Sequence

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
