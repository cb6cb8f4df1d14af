"""One cell's text as a number, a flag, a date or a time. Each raises ValueError with the cause."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from sced.basics.clock import central_instant

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([, '\u2019]\d{3})+(\.\d*)?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_SWAP_MARKS = str.maketrans(",.", ".,")
_PLAIN_SIGNS = str.maketrans("\u2212\u2013\u00a0\u202f\u2009", "--   ")
_FLAGS = dict.fromkeys(["true", "t", "yes", "y", "1", "1.0"], True) | dict.fromkeys(
    ["false", "f", "no", "n", "0", "0.0"], False
)
_DAYS = ["%m/%d/%Y", "%m/%d/%y", "%Y/%m/%d", "%Y-%m-%d", "%Y-%m", "%d.%m.%Y", "%d-%b-%Y", "%d-%b-%y"]
_NAMED_DAYS = ["%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"]
_CLOCKS = ["", " %H:%M:%S", " %H:%M", " %I:%M:%S %p", " %I:%M %p", " %H:%M:%S%z", " %H:%M%z"]


def _bare(text: str) -> str:
    """A number's text without its dollar sign, and with accounting brackets as a minus."""
    text = re.sub(r"^([-+(]?) ?\$ ?| ?\$$", lambda match: match[1] or "", text.translate(_PLAIN_SIGNS))
    return f"-{text[1:-1].strip()}" if text.startswith("(") and text.endswith(")") else text


def _reads_with_point(text: str) -> bool:
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of these numbers can only be read with; None when none of them shows it."""
    votes = {".": 0, ",": 0}
    for text in cells:
        bare = text if _PLAIN.fullmatch(text) else _bare(text)
        with_point, with_comma = _reads_with_point(bare), _reads_with_point(bare.translate(_SWAP_MARKS))
        if with_point != with_comma:
            votes["." if with_point else ","] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def parse_number(text: str, mark: str | None = ".") -> float:
    """Read `1250`, `$1,250.00` or `(250)`. With no known decimal mark, `1,250` is refused."""
    if mark == "." and _PLAIN.fullmatch(text):
        return float(text)
    bare = _bare(text)
    if mark is None and _EITHER_WAY.fullmatch(bare):
        raise ValueError("could have a decimal mark or a thousands separator")
    as_point = bare.translate(_SWAP_MARKS) if mark == "," else bare
    if _reads_with_point(as_point):
        return float(re.sub(r"[, '\u2019]", "", as_point))
    if _reads_with_point(as_point.translate(_SWAP_MARKS)):
        raise ValueError(f"does not use '{mark}' as its decimal mark, as the rest of the table does")
    raise ValueError("is not a number")


def parse_flag(text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise ValueError("is not true or false")
    return _FLAGS[text.lower()]


def parse_moment(text: str) -> datetime:
    """An ISO or US date, with or without a time of day, as written: no time zone is assumed."""
    text = " ".join(text.split())
    if end_of_day := re.fullmatch(r"(.+)[ T]24:00(:00)?", text):
        return parse_moment(end_of_day[1]) + timedelta(days=1)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = _parse_spelled(text)
    if not 1850 <= moment.year <= 2200:
        raise ValueError("is not between the years 1850 and 2200")
    return moment


def _parse_spelled(text: str) -> datetime:
    days = _NAMED_DAYS if re.match(r"(\d+ )?[A-Za-z]", text) else _DAYS
    for day in days:
        for clock in _CLOCKS[1:] if ":" in text else _CLOCKS[:1]:
            try:
                moment = datetime.strptime(text, day + clock)
            except ValueError:
                continue
            if "%y" in day and moment.year >= 2040:
                raise ValueError("has a two-digit year that could be in either century")
            return moment
    if re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", text):
        raise ValueError("looks like a spreadsheet's count of days, in a cell that is not formatted as a date")
    raise ValueError("is not an ISO or US (month first) date")


def parse_date(text: str) -> date:
    return parse_moment(text).date()


def parse_time(text: str) -> datetime:
    """An instant; Central time unless the text has an offset."""
    return central_instant(parse_moment(text))
