"""Where output may go, where its unfinished work is kept, and the lock that keeps two writers apart."""

import hashlib
import os
import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from fnmatch import fnmatch
from importlib.metadata import version
from pathlib import Path

from sced.basics.errors import InputError, Problem, quoted
from sced.tables.inputs import require_not_input, resolved

OwnFiles = Callable[[Path], Collection[str]]
"""The names of the earlier output in a folder, which new output may replace."""

WORK_PREFIX = ".sced-"
# What systems and editors leave in a folder unasked. These neither block output nor are lost to it.
_BYSTANDERS = (
    *(".ds_store", "._*", ".fseventsd", ".spotlight-v100", ".trash*", "thumbs.db", "ehthumbs.db", "desktop.ini"),
    *("$recycle.bin", "system volume information", ".directory", "lost+found", ".nfs*", "~$*", ".~lock.*#"),
    *(".ipynb_checkpoints", ".gitkeep", ".gitignore", f"{WORK_PREFIX}*"),
)
_STRAYS_NAMED = 5
_held: ContextVar[frozenset[Path]] = ContextVar("held", default=frozenset())


def is_bystander(path: Path) -> bool:
    """Whether an entry of an output folder stays when the output is replaced. So do the command's other outputs."""
    place = path.parent.resolve() / path.name
    return place in _held.get() or any(fnmatch(path.name.lower(), pattern) for pattern in _BYSTANDERS)


def require_writable_file(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise InputError(Problem("this is not a file", "Give the name of a file to write.", str(path)))
    require_not_input(path)


def require_replaceable(folder: Path, own_files: OwnFiles | None = None) -> None:
    """Refuse a place that holds anything but earlier output, and name what is in the way."""
    if not folder.exists():
        return
    remedy = "Choose a new or empty folder."
    if not folder.is_dir():
        raise InputError(Problem("this is a file", remedy, str(folder)))
    own = own_files(folder) if own_files else ()
    others = [path for path in sorted(folder.iterdir()) if not (path.name in own and path.is_file())]
    if strays := [quoted(path.name) for path in others if not is_bystander(path)]:
        more = f" and {len(strays) - _STRAYS_NAMED:,} more" if len(strays) > _STRAYS_NAMED else ""
        message = f"this holds other files, which would be lost: {', '.join(strays[:_STRAYS_NAMED])}{more}"
        raise InputError(Problem(message, remedy, str(folder)))
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(Problem("this folder cannot be written to", "Check its permissions.", str(folder)))
    if folder.resolve() == Path.cwd() and not stays_put(folder):
        raise InputError(Problem("the current folder cannot be replaced", "Name a folder in it.", str(folder)))


def stays_put(place: Path) -> bool:
    """Whether this is a folder that cannot be renamed: a mounted volume, or one in a read-only folder.

    Only a trial shows a folder that is mounted from the same disk.
    """
    place = resolved(place)
    if not place.is_dir():
        return False
    name = f"{WORK_PREFIX}{uuid.uuid4().hex}"
    try:
        (place.parent / name).touch()
        (place.parent / name).rename(place / name)
    except OSError:
        return True
    finally:
        for folder in (place.parent, place):
            with suppress(OSError):
                (folder / name).unlink()
    return False


def partial_path(place: Path, *what: object) -> Path:
    """Where unfinished work for `place` is kept. Only the same work, in the same release, finds it again."""
    place = resolved(place)
    name = "partial-" + hashlib.sha256(repr((*what, version("sced"))).encode()).hexdigest()[:10]
    return place / f"{WORK_PREFIX}{name}" if stays_put(place) else place.with_name(f"{place.name}.{name}")


@contextmanager
def locked(output: Path) -> Iterator[None]:
    """Be the only writer of a file or folder. The system frees the lock if the process dies."""
    import filelock

    place = resolved(output)
    if place in _held.get():
        yield
        return
    path = place / f"{WORK_PREFIX}lock" if stays_put(place) else place.with_name(f"{WORK_PREFIX}{place.name}.lock")
    new_parents = [parent for parent in path.parents if not parent.exists()]
    lock = filelock.FileLock(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except filelock.Timeout:
        remedy = "Wait for it to end, stop it, or write elsewhere."
        raise InputError(Problem("another sced process is writing here", remedy, str(output))) from None
    except OSError as error:
        cause = next((f"{parent} is a file" for parent in path.parents if parent.is_file()), error.strerror)
        remedy = "Check the path, its permissions and the free disk space."
        raise InputError(Problem(f"cannot be written: {cause}", remedy, str(output))) from None
    token = _held.set(_held.get() | {place})
    try:
        yield
    finally:
        _held.reset(token)
        # Removed while it is held, so that no other process holds it. Windows refuses, and removes it on release.
        with suppress(OSError):
            path.unlink()
        lock.release()
        with suppress(OSError):
            for parent in new_parents:
                parent.rmdir()
