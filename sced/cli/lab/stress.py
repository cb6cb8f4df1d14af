"""`stress`."""

from typing import Annotated

import typer

from sced.cli.common import (
    CaseArgument,
    JsonOption,
    ReportOption,
    SetOption,
)
from sced.cli.lab.common import FolderOption, RuleSets, SchedulerOption, WorkersOption, deliver

app = typer.Typer()


@app.command()
def stress(
    case: CaseArgument,
    owner: Annotated[str, typer.Option(metavar="NAME", help="Whose strategies to search.")],
    rules: RuleSets = None,
    assignments: SetOption = None,
    trials: Annotated[int, typer.Option(min=1, help="The most strategies to try under each rule set.")] = 200,
    out: FolderOption = None,
    as_json: JsonOption = False,
    report: ReportOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Search for an owner's most profitable way to game a rule."""
    from sced.io.rule_files import parse_overrides
    from sced.lab.scenarios import scenarios_of
    from sced.lab.stress import stress_owners
    from sced.lab.workers import Spread
    from sced.terminal.output import progress
    from sced.terminal.stress_text import stress_sections

    scenarios = scenarios_of(case, rules, parse_overrides(assignments or []))
    with progress("Runs, at most", trials * sum(scenario.run_count for scenario in scenarios.values())) as advance:
        [outcome] = stress_owners(scenarios, [owner], trials, Spread(workers, scheduler, advance))
    tables = {name: getattr(outcome, name) for name in ("summary", "strategies", "trials")}
    deliver(
        command="stress",
        outcome=outcome,
        tables=tables,
        sections=stress_sections,
        out=out,
        as_json=as_json,
        report=report,
    )
