"""The state before each run, as a result keeps it, from which that run alone can be solved again."""

from functools import cache
from itertools import islice
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_json

from sced.model.result import Result
from sced.simulation.timeline import State

_DECIMALS = 8


@cache
def _adapter() -> TypeAdapter[State]:
    return TypeAdapter(State)


def state_line(state: State) -> str:
    """Rounded like the tables, so that the same run gives the same file however it was reached."""
    return to_json(_rounded(_adapter().dump_python(state, mode="json")), inf_nan_mode="null").decode()


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, float) or (isinstance(value, list) and set(map(type, value)) == {float}):
        return (np.round(value, _DECIMALS) + 0.0).tolist()
    return list(map(_rounded, value)) if isinstance(value, list) else value


def state_before(result: Result, number: int) -> State | None:
    """For the result's run of that number. None if it is not kept, or cannot be read."""
    try:
        return _adapter().validate_json(next(islice(result.states(), number, None), ""))
    except ValidationError:
        return None
