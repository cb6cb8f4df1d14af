"""The options that the lab's commands share, and how they hand over an outcome."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from sced.cli.common import (
    RUN_LISTS_ALL,
    show_notices,
    write_page,
)

Cases = Annotated[list[Path], typer.Argument(metavar="CASE...", help="Case folders, workbooks, grid files or samples.")]
RuleSets = Annotated[
    list[str] | None,
    typer.Option("--rules", metavar="NAME|FILE", help="A rule set or a mitigation method. May be repeated."),
]
WorkersOption = Annotated[
    int | None,
    typer.Option("--workers", min=1, help="Local processes; by default one for each core, if the job is large."),
]
SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster instead.")
]
FolderOption = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write the whole tables here.")]


def deliver(
    command: str,
    outcome: Any,
    tables: dict[str, Any],
    sections: Callable[[Any], list[str]],
    out: Path | None,
    as_json: bool,
    report: Path | None,
) -> None:
    """Write the files that are asked for, then print the study's notices and its outcome."""
    from sced.tables.writing import write_tables
    from sced.terminal.output import print_json, print_sections

    if out:
        write_tables(out, command, tables)
    write_page(outcome, report)
    show_notices(outcome.notices, RUN_LISTS_ALL)
    if as_json:
        print_json(tables)
    else:
        print_sections(*sections(outcome))
