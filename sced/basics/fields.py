"""Pydantic's complaints about a settings file, as problems in this package's form."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from sced.basics.errors import InputError, Problem, quoted, suggest

Model = TypeVar("Model", bound=BaseModel)


def validated(model: type[Model], fields: Mapping[str, Any], source: str) -> Model:
    """The model built from the fields, or an InputError that names each bad field."""
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        problems = []
        for fault in error.errors():
            name = ".".join(str(part) for part in fault["loc"])
            cause = fault["msg"].removeprefix("Value error, ")
            if fault["type"] == "extra_forbidden":
                problems.append(Problem(f"unknown field {quoted(name)}", suggest(name, model.model_fields), source))
            elif fault["type"] == "missing":
                problems.append(Problem(f"field '{name}' is missing", "Add it.", source))
            elif name:
                problems.append(Problem(f"{name} cannot be {quoted(fault['input'])}", f"{cause}.", source))
            else:
                problems.append(Problem(cause, "Correct it.", source))
        raise InputError(*problems) from None
