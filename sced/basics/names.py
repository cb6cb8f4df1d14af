"""Names compared loosely, and made distinct."""

import re
from collections import Counter
from collections.abc import Iterable
from unicodedata import normalize


def header_key(header: object) -> str:
    """A header or a choice without its case, spacing and punctuation: `HSL (MW)` is `hslmw`."""
    return re.sub(r"[\W_]", "", str(header).lower().replace("%", "percent"))


def lookalikes(names: Iterable[str]) -> list[tuple[str, str]]:
    """Pairs of names that differ only in case, spacing or a full stop, and so are probably meant to be one."""
    first: dict[str, str] = {}
    pairs = [
        (first.setdefault("".join(normalize("NFKC", name).casefold().split()).rstrip("."), name), name)
        for name in names
    ]
    return [(one, other) for one, other in pairs if one != other]


def numbered(names: Iterable[str]) -> list[str]:
    """The names, with _2, _3, ... on those that repeat."""
    seen: Counter[str] = Counter()
    distinct: dict[str, None] = {}
    for name in names:
        unique = name
        while unique in distinct:
            seen[name] += 1
            unique = f"{name}_{seen[name] + 1}"
        distinct[unique] = None
    return list(distinct)
