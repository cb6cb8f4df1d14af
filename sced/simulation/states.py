"""The state before each run, as a result keeps it, from which that run alone can be solved again."""

import json
from functools import cache
from itertools import islice

from pydantic import TypeAdapter, ValidationError

from sced.model.result import Result
from sced.simulation.timeline import State

_DECIMALS = 8


@cache
def _adapter() -> TypeAdapter[State]:
    return TypeAdapter(State)


def state_line(state: State) -> str:
    """Rounded like the tables, so that the same run gives the same file however it was reached."""
    fields = json.loads(_adapter().dump_json(state), parse_float=lambda text: round(float(text), _DECIMALS) + 0.0)
    return json.dumps(fields, separators=(",", ":"))


def state_before(result: Result, number: int) -> State | None:
    """For the result's run of that number. None if it is not kept, or cannot be read."""
    try:
        return _adapter().validate_json(next(islice(result.states(), number, None), ""))
    except ValidationError:
        return None
