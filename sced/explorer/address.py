"""The page's whole state, as it stands in the address: `?case=three_bus&limit.B_C=250&show=bus:C`."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any
from urllib.parse import parse_qsl, quote, urlencode

from sced.basics.errors import InputError, Problem, require_known
from sced.dispatch.mitigation_methods import METHODS
from sced.io.rule_files import BUILT_IN, parse_value

_MOST_EDITS = 1000
_SCALED_BY = {"load_scale": re.compile(r"loads\..+\.mw"), "limit_scale": re.compile(r"limit\..+|.+\.\w*limit_mw")}


def as_typed(name: str) -> str:
    """A name as the value of an edit: in quotes if it would be read as anything else."""
    return name if parse_value(name) == name else json.dumps(name, ensure_ascii=False)


@dataclass(frozen=True)
class Address:
    """docs/explorer.md describes each part. A blank one takes its default."""

    case: str = ""
    lesson: str = ""
    run: str = ""
    earlier: str = ""
    against: str = ""
    show: str = ""
    edits: tuple[tuple[str, str], ...] = ()
    """Keys and values as `--set` takes them, in order."""

    @staticmethod
    def of(query: str) -> "Address":
        parts = dict(parse_qsl(query.removeprefix("?"), keep_blank_values=True))
        view = {name: parts.pop(name) for name in _VIEW if name in parts}
        return Address(**view, edits=tuple(_with_method_named(parts).items()))

    def query(self) -> str:
        view = [(name, getattr(self, name)) for name in _VIEW if getattr(self, name)]
        return "?" + urlencode([*view, *self.edits], safe="/:@,[]", quote_via=quote)

    def viewing(self, view: Mapping[str, Any]) -> "Address":
        for name in view:
            require_known(name, _VIEW, "part of the address")
        return replace(self, **view)

    def with_edits(self, edits: Mapping[str, str | None]) -> "Address":
        """None takes a key out. One that is set again goes last, so that what is set is what is then shown.

        But a scale keeps its place, and the MW that were set after it move in proportion, as all the others do.
        """
        before, edits = dict(self.edits), _with_method_named(edits)
        for scale in before.keys() & edits.keys() & _SCALED_BY.keys():
            before |= _moved_with(scale, edits[scale] or "1", before)
        merged = {key: text for key, text in before.items() if key not in edits or key in _SCALED_BY} | edits
        return replace(self, edits=tuple((key, text) for key, text in merged.items() if text is not None))

    def overrides(self) -> dict[str, Any]:
        """The edits as `sced.run` takes them. None may name a file, or move the run from under the page."""
        if len(self.edits) > _MOST_EDITS:
            raise InputError(Problem(f"there are over {_MOST_EDITS:,} edits", "Download the case, and serve that."))
        overrides = {key: parse_value(text) for key, text in self.edits}
        if "rules" in overrides:
            overrides["rules"] = str(overrides["rules"])
            require_known(overrides["rules"], BUILT_IN, "rule set")
        for key in overrides.keys() & {"start", "end", *_VIEW}:
            raise InputError(Problem("this is not an edit", "Pick the case and the run at the top of the page.", key))
        return overrides


def _with_method_named(edits: Mapping[str, Any]) -> dict[str, Any]:
    """`rules` may name a mitigation method, as in `--set`. The page has a menu of its own for those."""
    return {"mitigation" if key == "rules" and text in METHODS else key: text for key, text in edits.items()}


def _moved_with(scale: str, factor: str, edits: dict[str, str]) -> dict[str, str]:
    """The edits that follow a scale and set MW of its kind, as they are under its new factor."""
    later = list(edits)[list(edits).index(scale) + 1 :]
    try:
        ratio = float(factor) / float(edits[scale])
        return {
            key: f"{float(edits[key]) * ratio:.9g}"
            for key in later
            if edits[key] and _SCALED_BY[scale].fullmatch(key) and 0 < ratio < math.inf
        }
    except (ValueError, ZeroDivisionError):
        return {}  # The run says what is wrong with it.


_VIEW = [field.name for field in fields(Address) if field.name != "edits"]
