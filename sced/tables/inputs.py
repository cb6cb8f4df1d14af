"""Which files have been read, so that no output takes the place of one.

`open_file` records every file that it opens, and `write_file` refuses them. A command also names its outputs
before it starts, so that the clash is found as the input is read and not after the work.
"""

import errno
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from sced.basics.errors import InputError, Problem

# By name, whatever its case: some file systems ignore that.
_read: dict[str, set[Path]] = {}
_outputs: list[Path] = []


def resolved(path: Path) -> Path:
    """Where a path leads. Nothing need be there."""
    try:
        path.stat()
    except OSError as error:
        if error.errno == errno.ELOOP:
            raise InputError(Problem("its links lead round in a loop", "Check the path.", str(path))) from None
    return path.resolve()


def same_place(one: Path, other: Path) -> bool:
    """Whether writing to one path replaces what is at the other. Neither need exist."""
    one, other = resolved(one), resolved(other)
    alike = one.name.casefold() == other.name.casefold()
    return one == other or (alike and one.exists() and other.exists() and one.samefile(other))


def record_input(path: Path) -> None:
    """Protect a file, if there is one. It is an error for it to be one of the command's outputs."""
    if path.is_file():
        place = path.resolve()
        _read.setdefault(place.name.casefold(), set()).add(place)
        for output in _outputs:
            require_not_input(output)


def forget_input(path: Path) -> None:
    """Let a file be written that is read in order to be brought up to date."""
    place = resolved(path)
    _read.get(place.name.casefold(), set()).discard(place)


def require_not_input(output: Path) -> None:
    if not output.exists():
        forget_input(output)
    elif any(same_place(output, path) for path in _read.get(output.resolve().name.casefold(), ())):
        raise InputError(Problem("this is one of the inputs, which would be lost", "Write elsewhere.", str(output)))


@contextmanager
def one_command(outputs: Iterable[Path]) -> Iterator[None]:
    """A command's own record of inputs, which must not include these output files."""
    _read.clear()
    _outputs[:] = outputs
    try:
        yield
    finally:
        _read.clear()
        _outputs.clear()
