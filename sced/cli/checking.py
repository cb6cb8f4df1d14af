"""`check`."""

from itertools import product
from pathlib import Path
from typing import Annotated

import typer

from sced.basics.errors import InputError, Problem, ScedError
from sced.cli.common import SetOption, fail, show_notices
from sced.cli.lab.common import Cases, RuleSets

app = typer.Typer()


@app.command()
def check(
    cases: Cases,
    rules: RuleSets = None,
    assignments: SetOption = None,
    update: Annotated[bool, typer.Option("--update", help="Store each case's result as its baseline.")] = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE.xml", help="Also write JUnit XML.")] = None,
) -> None:
    """Compare each case's result with its stored baseline, one for each rule set. Exits 1 if any differs."""
    from sced.io.rule_files import name_with_changes, parse_overrides
    from sced.study import regression
    from sced.tables.writing import write_file
    from sced.terminal.check_text import check_text
    from sced.terminal.junit import junit_xml

    overrides, rule_sets = parse_overrides(assignments or []), list(dict.fromkeys(rules or [""]))
    if len({regression.baseline_label(name, None).casefold() for name in rule_sets}) < len(rule_sets):
        raise InputError(Problem("two rule sets have one name, and would share a baseline", "Rename a rule file."))
    outcomes: dict[str, regression.Check | ScedError] = {}
    problems: list[Problem] = []
    for case, rule_set in product(cases, rule_sets):
        under = name_with_changes(rule_set or "its own rules", overrides) if rule_set or overrides else ""
        name = f"{case} under {under}" if under else str(case)
        try:
            outcomes[name] = outcome = regression.check(case, rule_set or None, overrides=overrides, update=update)
            show_notices(outcome.notices)
            print(check_text(outcome, update, under))
        except ScedError as error:
            outcomes[name] = error
            problems += error.problems if isinstance(error, InputError) else [Problem(str(error), file=name)]
    if junit:
        write_file(junit, junit_xml(outcomes))
    if problems:
        fail(list(dict.fromkeys(problems)), 2)
    if not update and any(isinstance(each, regression.Check) and not each.passed for each in outcomes.values()):
        raise typer.Exit(1)
