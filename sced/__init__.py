"""An open, exact and fast model of ERCOT's real-time market.

The names here are the public interface. Each is imported on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sced.api import *  # noqa: F403


def __getattr__(name: str) -> Any:
    if name == "__all__" or name[0].isupper() or not (name.startswith("_") or _is_submodule(name)):
        api = import_module("sced.api")
        if name == "__all__" or name in api.__all__:
            value = globals()[name] = _public(getattr(api, name))
            return value
    raise AttributeError(f"module 'sced' has no attribute {name!r}")


def _public(value: Any) -> Any:
    """A function has its arguments checked. It then belongs to this module, where pickle will find it."""
    from inspect import isfunction

    from sced.basics.arguments import with_checked_arguments

    if isfunction(value):
        value = with_checked_arguments(value)
        value.__module__ = __name__
    return value


def _is_submodule(name: str) -> bool:
    from importlib.util import find_spec

    return find_spec(f"sced.{name}") is not None


def __dir__() -> list[str]:
    return list(__getattr__("__all__"))
