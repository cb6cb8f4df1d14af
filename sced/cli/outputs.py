"""Guard every command's outputs, from before its work starts until it ends.

A command has nothing to do for this but to call its outputs `out`, `report` or `junit`, and to show a folder
as DIR and a table as FILE.csv in its help. An argument shown as DIR is a folder to be made.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial, wraps
from itertools import permutations
from pathlib import Path
from typing import Any, NamedTuple

from sced.basics.errors import InputError, Problem
from sced.cli.common import show_notices
from sced.tables.inputs import one_command, record_input, resolved, same_place

_OUTPUT_OPTIONS = ("out", "report", "junit")
_TABLE_SUFFIXES = (".csv", ".parquet", ".json")
_CASE_FILES = ("case.toml", "baseline.json")


class Output(NamedTuple):
    path: Path
    option: str
    is_folder: bool
    is_table: bool


def guard_outputs(command: Any) -> Any:
    """The command, or the group of them, with the guard around each one's work."""
    for each in getattr(command, "commands", {}).values():
        guard_outputs(each)
    if not hasattr(command, "commands"):
        command.callback = _guarded(command, command.callback)
    return command


def _guarded(command: Any, work: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(work)
    def guarded(**values: Any) -> Any:
        outputs, inputs = [], []
        for parameter in command.params:
            value, is_folder = values.get(parameter.name), parameter.metavar == "DIR"
            if value and (parameter.name in _OUTPUT_OPTIONS or (is_folder and parameter.param_type_name == "argument")):
                outputs.append(Output(Path(value), parameter.opts[0], is_folder, parameter.metavar == "FILE.csv"))
            else:
                given = value if isinstance(value, list | tuple) else [value]
                inputs += [Path(each) for each in given if isinstance(each, str | Path)]
        with one_command(output.path for output in outputs if not output.is_folder):
            if not outputs:
                return work(**values)
            _require_apart(outputs)
            _record_named_inputs(inputs)
            with _reserved(outputs, command.name):
                return work(**values)

    return guarded


def _require_apart(outputs: list[Output]) -> None:
    """A page may lie in an output folder, under a name that none of its tables can have."""
    for one, other in permutations(outputs, 2):
        path, place = resolved(one.path), resolved(other.path)
        beside_tables = other.is_folder and path.parent == place and path.suffix.lower() not in _TABLE_SUFFIXES
        if same_place(path, place) or (place in path.parents and not beside_tables):
            message = f"{one.option} and {other.option} would be written over each other"
            raise InputError(Problem(message, "Give each a place of its own.", str(one.path)))


def _record_named_inputs(inputs: list[Path]) -> None:
    """Reading records each file. This covers those of a case or a result that the command may never reach."""
    from sced.basics.names import header_key
    from sced.model.case_schemas import CASE_SCHEMAS

    tables = set(map(header_key, CASE_SCHEMAS))
    for path in inputs:
        # Not every value is a path, and one that cannot be read is reported by its reader.
        with suppress(OSError):
            record_input(path)
            for file in path.iterdir():
                if file.name in _CASE_FILES or (header_key(file.stem) in tables and file.suffix in _TABLE_SUFFIXES):
                    record_input(file)


@contextmanager
def _reserved(outputs: list[Output], command: str) -> Iterator[None]:
    from sced.io.result_files import result_files
    from sced.tables.places import locked, require_replaceable, require_writable_file
    from sced.tables.writing import listed_files, table_name_notices

    with ExitStack() as locks:
        for output in outputs:
            locks.enter_context(locked(output.path))
        for path, option, is_folder, is_table in outputs:
            if not is_folder:
                require_writable_file(path)
                if is_table:
                    show_notices(table_name_notices(path))
            elif option == "--out":
                require_replaceable(path, result_files if command == "run" else partial(listed_files, command))
            else:
                require_replaceable(path)
        yield
