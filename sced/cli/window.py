"""`--from` and `--to`, for every command that takes a CASE and `--set`. They set the case's `start` and `end`."""

import json
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer


def _window(
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help="Skip the runs before this: 17:00, 2012-07-31 or both, with a T."),
    ] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="Skip the runs after this.")] = None,
) -> None:
    """Never called: its parameters are the two options."""


def add_window_options(group: Any) -> Any:
    """The group of commands, with the options added."""
    holder = typer.Typer(add_completion=False)
    holder.command()(_window)
    options = typer.main.get_command(holder).params
    for command in group.commands.values():
        names = [parameter.name for parameter in command.params]
        if "assignments" in names and any("CASE" in (parameter.metavar or "") for parameter in command.params):
            after = names.index("assignments") + 1
            command.params[after:after] = options
            command.callback = _as_assignments(command.callback)
    return group


def _as_assignments(work: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(work)
    def windowed(**values: Any) -> Any:
        times = {key: values.pop(key) for key in ("start", "end")}
        if given := [f"{key}={json.dumps(time)}" for key, time in times.items() if time is not None]:
            values["assignments"] = [*(values["assignments"] or []), *given]
        return work(**values)

    return windowed
