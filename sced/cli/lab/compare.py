"""`compare`."""

from pathlib import Path
from typing import Annotated

import typer

from sced.cli.common import (
    JsonOption,
    ReportOption,
    SetOption,
)
from sced.cli.lab.common import FolderOption, RuleSets, SchedulerOption, WorkersOption, deliver

app = typer.Typer()


@app.command()
def compare(
    cases: Annotated[
        list[Path], typer.Argument(metavar="CASE...", help="Cases, samples, or folders written by `sced run --out`.")
    ],
    rules: RuleSets = None,
    assignments: SetOption = None,
    out: FolderOption = None,
    as_json: JsonOption = False,
    report: ReportOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    case: Annotated[
        Path | None, typer.Option("--case", metavar="CASE", help="The stored results' case, if it has moved.")
    ] = None,
) -> None:
    """Show who pays and who gains between rule sets, cases or folders of stored results."""
    from sced.importers.loading import load_case
    from sced.io.rule_files import parse_overrides
    from sced.lab.compare import TABLES, compare_scenarios
    from sced.lab.scenarios import scenarios_or_results
    from sced.lab.workers import Spread
    from sced.terminal.comparison_text import comparison_sections
    from sced.terminal.output import progress

    overrides = parse_overrides(assignments or [])
    scenarios = scenarios_or_results(cases, rules, overrides, load_case(case) if case else None)
    with progress("Runs", sum(scenario.run_count for scenario in scenarios.values())) as advance:
        comparison = compare_scenarios(scenarios, Spread(workers, scheduler, advance))
    tables = {name: getattr(comparison, name) for name in TABLES}
    deliver(
        command="compare",
        outcome=comparison,
        tables=tables,
        sections=comparison_sections,
        out=out,
        as_json=as_json,
        report=report,
    )
