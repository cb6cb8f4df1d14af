"""Keep Python's types, and ranges such as `x>=1`, out of `--help`. A value out of range is still told its range."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

_NUMBER_TYPE = re.compile(r"<(int|float)\b[^>]*>|\b(INTEGER|FLOAT)( RANGE)?")
_OTHER_TYPE = re.compile(r" <[^>]*>")
_RANGE = re.compile(r"; [-\d.<=]*x[<>]=?[-\d.]+|\s*\[[-\d.<=]*x[<>]=?[-\d.]+\]")


def with_plain_help(command: Any) -> Any:
    """The command, or the group of them."""
    for each in getattr(command, "commands", {}).values():
        with_plain_help(each)
    for parameter in command.params:
        parameter.get_help_record = partial(_plain, parameter.get_help_record)
    return command


def _plain(record_of: Callable[[Any], tuple[str, str] | None], context: Any) -> tuple[str, str] | None:
    if not (record := record_of(context)):
        return None
    usage, words = record
    return _OTHER_TYPE.sub("", _NUMBER_TYPE.sub("N", usage)), _RANGE.sub("", words)
