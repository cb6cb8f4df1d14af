"""What a workbook's number format does to the meaning of a number."""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

# Quoted or escaped text, a character that only pads, and a colour, condition or currency.
_LITERAL = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]')
_MINUS = re.compile("[-\u2212\u2013(]")
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*\]")
_HOLDS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne}
# Text after a number that gives back the thousands that the format took off: 1.5k is 1500.
_MULTIPLE = re.compile(r"(k|m|mm|mn|b|bn|t|gwh?|twh?|thousands?|millions?|billions?)\b", re.IGNORECASE)


class Meaning(NamedTuple):
    factor: float = 1
    is_percent: bool = False
    digits: int = 0
    """How many a whole number is padded to."""


class _Section(NamedTuple):
    text: str
    codes: str
    """The text with each character of a literal masked."""
    condition: tuple[str, float] | None


def meaning(number_format: str, value: float) -> Meaning:
    """A format has sections. Their conditions choose one, or else the number's sign does."""
    sections = _sections(number_format)
    if any(section.condition for section in sections):
        return _chosen_by_condition(sections, value)
    own_section = value < 0 and len(sections) > 1
    return _chosen_by_sign(sections[own_section], value < 0, own_section)


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> list[_Section]:
    masked, sections = _LITERAL.sub(lambda literal: "\0" * len(literal[0]), number_format), []
    for part in re.finditer(r"(?:^|(?<=;))[^;]*", masked):
        text = number_format[part.start() : part.end()]
        found = next(filter(None, map(_CONDITION.fullmatch, _LITERAL.findall(text))), None)
        sections.append(_Section(text, part[0], (found[1], float(found[2])) if found else None))
    return sections


def _chosen_by_condition(sections: list[_Section], value: float) -> Meaning:
    """Such a format abbreviates some sizes and not others, so only the stored number has one unit throughout."""
    for position, section in enumerate(sections[:3]):
        by_sign = [(">", 0.0), ("<", 0.0) if len(sections) > 2 else None, None][position]
        condition = section.condition or by_sign
        if condition is None or _HOLDS[condition[0]](value, condition[1]):
            return _chosen_by_sign(section, value < 0, own_section=False)._replace(factor=1)
    return Meaning()


@lru_cache(maxsize=1024)
def _chosen_by_sign(section: _Section, negative: bool, own_section: bool) -> Meaning:
    """A section of its own supplies a negative number's sign."""
    digit = re.search(r"[0#?]|General", section.codes)
    if not digit:
        return Meaning()
    thousands = re.search(r"[0#?](,+)[^0#?]*$", section.codes)
    spelled_out = thousands and _MULTIPLE.match(_shown(section.text[thousands.end(1) :]))
    factor = 1000.0 ** -len(thousands[1]) if thousands and not spelled_out else 1
    unmarked = not _MINUS.search(section.text) and not re.search(r'[\["A-Za-z]', section.text.replace("General", ""))
    has_minus = _shown(section.text[: digit.start()]) in ("-", "\u2212", "\u2013")
    if unmarked if own_section else (not negative and has_minus):
        factor = -factor
    codes = section.codes.replace("\0", "")
    return Meaning(factor, "%" in codes, len(codes) if set(codes) == {"0"} else 0)


def _shown(text: str) -> str:
    return re.sub(r'[_*].|\[[^\]]*\]|[\\"$]', "", text).strip()
