"""`check`."""

from pathlib import Path
from typing import Annotated

import typer

from sced.basics.errors import InputError, Problem, ScedError
from sced.cli.common import (
    fail,
)
from sced.cli.lab.common import Cases

app = typer.Typer()


@app.command()
def check(
    cases: Cases,
    update: Annotated[bool, typer.Option("--update", help="Store each case's result as its baseline.")] = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE.xml", help="Also write JUnit XML.")] = None,
) -> None:
    """Compare each case's result with its stored baseline. Exits 1 if any differs."""
    from sced.study import regression
    from sced.tables.writing import write_file
    from sced.terminal.check_text import check_text
    from sced.terminal.junit import junit_xml

    outcomes: dict[str, regression.Check | ScedError] = {}
    problems: list[Problem] = []
    for case in cases:
        try:
            outcomes[str(case)] = outcome = regression.check(case, update=update)
            print(check_text(outcome, update))
        except ScedError as error:
            outcomes[str(case)] = error
            problems += error.problems if isinstance(error, InputError) else [Problem(str(error), file=str(case))]
    if junit:
        write_file(junit, junit_xml(outcomes))
    if problems:
        fail(problems, 2)
    if not update and any(isinstance(each, regression.Check) and not each.passed for each in outcomes.values()):
        raise typer.Exit(1)
