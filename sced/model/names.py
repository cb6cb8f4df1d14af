"""Names compared loosely, and made distinct."""

import re
from collections import Counter
from collections.abc import Iterable


def header_key(header: object) -> str:
    """A header or a choice without its case, spacing and punctuation: `HSL (MW)` is `hslmw`."""
    return re.sub(r"[\W_]", "", str(header).lower().replace("%", "percent"))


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
