"""Check a public function's arguments against its annotations, so that a wrong one is an InputError."""

import inspect
import os
import typing
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import wraps
from numbers import Integral, Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

import numpy as np
import pandas as pd

from sced.basics.errors import ArgumentError, Problem, quoted

# For each plain type: what may stand in for it, and what a message calls it.
_PLAIN: dict[Any, tuple[Any, str]] = {
    bool: ((Integral, np.bool_, NoneType), "True or False"),
    int: (Integral, "a whole number"),
    float: (Real, "a number"),
    str: (str, "text"),
    Path: (os.PathLike, "a path"),
    NoneType: (NoneType, "None"),
    Any: (object, "anything"),
    object: (object, "anything"),
}


def with_checked_arguments(function: Callable[..., Any]) -> Callable[..., Any]:
    signature, hints = inspect.signature(function), typing.get_type_hints(function)

    @wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        bound, problems = signature.bind(*arguments, **keywords), []
        for name, given in bound.arguments.items():
            kind, hint = signature.parameters[name].kind, hints.get(name, Any)
            if kind is inspect.Parameter.VAR_POSITIONAL:
                values = given
            elif kind is inspect.Parameter.VAR_KEYWORD:
                values = given.values()
            else:
                bound.arguments[name] = _converted(given, hint)
                values = [bound.arguments[name]]
            problems += [_problem(function, name, value, hint) for value in values if not _fits(value, hint)]
        if problems:
            raise ArgumentError(*problems)
        return function(*bound.args, **bound.kwargs)

    return checked


def _choices(hint: Any) -> tuple[Any, ...]:
    return get_args(hint) if get_origin(hint) in (UnionType, typing.Union) else (hint,)


def _converted(value: Any, hint: Any) -> Any:
    """A bus numbered 7 is named "7", and a generator can be read only once."""
    choices = set(_choices(hint)) - {NoneType}
    if choices == {str} and isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if choices == {int} and isinstance(value, float) and value.is_integer():
        return int(value)
    takes_list = any(get_origin(choice) is Sequence for choice in _choices(hint))
    return list(value) if takes_list and isinstance(value, Iterator) else value


def _fits(value: Any, hint: Any) -> bool:
    origin, inner = get_origin(hint) or hint, get_args(hint)
    if origin in (UnionType, typing.Union):
        return any(_fits(value, choice) for choice in inner)
    if origin is typing.Literal:
        return isinstance(value, str | int) and value in inner
    if origin is Callable:
        return callable(value) and (not inner or inner[0] is ... or _takes(value, len(inner[0])))
    if origin is Mapping:
        items = value.items() if isinstance(value, Mapping | pd.Series) else None
        return items is not None and all(_fits(key, inner[0]) and _fits(each, inner[1]) for key, each in items)
    if origin is Sequence:
        listed = isinstance(value, Collection) and not isinstance(value, str | bytes | Mapping | pd.DataFrame)
        return listed and all(_fits(each, inner[0]) for each in value)
    return isinstance(value, _PLAIN[origin][0] if origin in _PLAIN else origin)


def _takes(function: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(function).bind(*[None] * count)
    except TypeError:
        return False
    except ValueError:  # A built-in function may have no signature to read.
        pass
    return True


def _problem(function: Callable[..., Any], name: str, value: Any, hint: Any) -> Problem:
    plain = isinstance(value, str | Real | list | tuple | dict)
    given = f"the {type(value).__name__} {quoted(value)}" if plain else f"a {type(value).__name__}"
    message = f"{function.__name__}'s argument '{name}' cannot be {'None' if value is None else given}"
    return Problem(message, f"Give {_in_words(hint)}.")


def _in_words(hint: Any) -> str:
    origin, inner = get_origin(hint) or hint, get_args(hint)
    if origin in (UnionType, typing.Union):
        return " or ".join(_in_words(choice) for choice in inner if choice is not NoneType)
    if origin is typing.Literal:
        return " or ".join(map(repr, inner))
    if origin is Callable:
        return "a function of one argument" if inner and inner[0] is not ... and len(inner[0]) == 1 else "a function"
    if origin is Mapping:
        return f"a dictionary from {_in_words(inner[0])} to {_in_words(inner[1])}"
    if origin is Sequence:
        return "a list" if inner[0] is Any else f"a list of which each is {_in_words(inner[0])}"
    return _PLAIN[origin][1] if origin in _PLAIN else f"a {origin.__name__}"
