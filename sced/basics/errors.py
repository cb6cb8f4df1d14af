"""What the package raises, and the notices that a run carries."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

from sced.basics.names import header_key


class Problem(NamedTuple):
    """One fault in the input, where it is, and what to do about it."""

    message: str
    remedy: str = ""
    file: str = ""
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        row = "" if self.row is None else f"row {self.row}"
        place = ", ".join(filter(None, [self.file, row, self.column and f"column {self.column}"]))
        return f"{place}{': ' if place else ''}{self.message}. {self.remedy}".rstrip()


class Notice(NamedTuple):
    """Something the user should know that does not stop a run, such as a rejected offer."""

    kind: str
    subject: str
    message: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.message}"


class ScedError(Exception):
    """The base of every error that this package raises on purpose."""


class InputError(ScedError, ValueError):
    """Bad input. `problems` holds every fault found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class ArgumentError(InputError, TypeError):
    """A Python argument of the wrong type."""


class SolverError(ScedError):
    """No answer could be proved optimal, so none is given."""


@dataclass
class Findings:
    """Gathers faults and notices, so that the user sees all of them at once."""

    problems: list[Problem] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word most like this one, ignoring case and punctuation."""
    by_key = {header_key(name) or name: name for name in known}
    matches = get_close_matches((header_key(word) or word)[:200], by_key, n=1, cutoff=cutoff)
    return by_key[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown word: the nearest known one, or some of the choices."""
    names = list(known)
    if match := nearest(word, names):
        return f"Did you mean '{match}'?"
    if not names:
        return "There are none to choose from."
    return f"Use one of: {', '.join(names[:15])}{', ...' if len(names) > 15 else '.'}"


def require_known(word: str, known: Collection[str], what: str) -> None:
    """Refuse a word that is not among the known ones, with the nearest that is."""
    if word not in known:
        raise InputError(Problem(f"unknown {what} {quoted(word)}", suggest(word, known)))


def quoted(value: object) -> str:
    """A user's value for a message, cut to a readable length."""
    text = str(value)
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"
