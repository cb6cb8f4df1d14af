"""The settings of a case: what case.toml holds."""

from datetime import date, time
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from sced.basics.input_limits import MAGNITUDE


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("Input should be a number")
    return value


Number = Annotated[float, Field(ge=-MAGNITUDE, le=MAGNITUDE), BeforeValidator(_not_a_flag)]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
TimeText = Annotated[str, BeforeValidator(lambda value: value.isoformat() if isinstance(value, date | time) else value)]


class Settings(BaseModel):
    """docs/cases.md describes each."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    description: str = ""
    rules: str = "ercot-2012"
    fip: Number | None = None
    fop: Number | None = None
    swcap: Positive | None = None
    demand: Literal["loads", "generation"] = "loads"
    regulation: Literal["given", "simulated"] = "given"
    starting_pnm: NonNegative | None = None
    start: TimeText | None = None
    end: TimeText | None = None
    competitive_reference_bus: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
