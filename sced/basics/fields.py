"""Pydantic's complaints about a settings file, as problems in this package's form."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from sced.basics.errors import InputError, Problem, quoted, suggest

Model = TypeVar("Model", bound=BaseModel)
_KINDS = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "date": "a date, such as 2012-07-31",
    "time": "a time of day, such as 10:00:00",
    "tuple": "a list",
    "list": "a list",
    "dict": "a table of names and values",
}
_BOUNDS = {
    "greater_than": "a number above {}",
    "greater_than_equal": "a number of {} or more",
    "less_than": "a number below {}",
    "less_than_equal": "a number of {} or less",
}


def validated(model: type[Model], fields: Mapping[str, Any], source: str) -> Model:
    """The model built from the fields, or an InputError that names each bad field once."""
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        by_name: dict[str, list[Any]] = {}
        for fault in error.errors():
            by_name.setdefault(_name(fault, fields), []).append(fault)
        raise InputError(*(_problem(model, name, faults, source) for name, faults in by_name.items())) from None


def _name(fault: Mapping[str, Any], value: Any) -> str:
    """Where the fault is in the input. Pydantic's path also names each kind of value that a union tried."""
    path = []
    for part in fault["loc"]:
        in_list = isinstance(value, list | tuple) and isinstance(part, int) and part < len(value)
        if in_list or (isinstance(value, Mapping) and part in value):
            path.append(part)
            value = value[part]
    return ".".join(map(str, path + list(fault["loc"][-1:]) * (fault["type"] == "missing")))


def _problem(model: type[BaseModel], name: str, faults: list[Any], source: str) -> Problem:
    """A field that takes several kinds of value has a fault for each."""
    first = faults[0]
    if first["type"] == "extra_forbidden":
        return Problem(f"unknown field {quoted(name)}", suggest(name, model.model_fields), source)
    if first["type"] == "missing":
        return Problem(f"field '{name}' is missing", "Add it.", source)
    if not name:
        return Problem(_cause(first), "Correct it.", source)
    wanted = ", or ".join(dict.fromkeys(filter(None, map(_wanted, faults))))
    remedy = f"Give {wanted}." if wanted else f"{_cause(first)}."
    if first["loc"][-1] == "[key]":
        return Problem(f"unknown field {quoted(name)}", remedy, source)
    return Problem(f"{name} cannot be {quoted(first['input'])}", remedy, source)


def _cause(fault: Mapping[str, Any]) -> str:
    return fault["msg"].removeprefix("Value error, ")


def _wanted(fault: Mapping[str, Any]) -> str:
    """What would have been accepted, if that is known."""
    kind, context = fault["type"], fault.get("ctx", {})
    if kind in _BOUNDS:
        (bound,) = context.values()
        return _BOUNDS[kind].format(f"{float(bound):,f}".rstrip("0").rstrip("."))
    if kind == "too_short":
        return f"at least {context['min_length']} values"
    if kind == "too_long":
        return f"at most {context['max_length']} values"
    if words := _KINDS.get(kind.partition("_")[0]):
        return words
    return _cause(fault).partition("Input should be ")[2]
