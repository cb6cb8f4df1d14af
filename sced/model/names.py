"""Names made distinct."""

from collections import Counter
from collections.abc import Iterable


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
