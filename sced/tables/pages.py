"""A web service's answer that comes in pages, and whether all of them are there."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import count

from sced.basics.errors import Notice
from sced.tables.sheet import Page, Sheet


@dataclass
class Pages:
    """Pages are of one answer if they have the same headers, and count the same pages and records."""

    _answers: dict[Hashable, list[tuple[Page, str]]] = field(default_factory=dict)

    def add(self, table: object, headers: list[str]) -> None:
        """Take over a page's account of itself, so that it gives no notice of its own."""
        if isinstance(table, Sheet) and (page := table.page):
            self._answers.setdefault((*headers, page.pages, page.records), []).append((page, table.source))
            table.page = None

    def notices(self) -> list[Notice]:
        """One for each answer that lacks a page. Two answers of one shape need each page twice."""
        notices = []
        for pages in self._answers.values():
            copies = Counter(page.number for page, _ in pages)
            most = max(copies.values())
            page, source = next(own for own in pages if copies[own[0].number] == most)
            if (missing := next(number for number in count(1) if copies[number] < most)) <= page.pages:
                message = f"this is page {page.number} of {page.pages}, and page {missing} is missing. Add it"
                notices.append(Notice("page", source, message))
        return notices
