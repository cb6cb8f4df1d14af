"""`compare`."""

import typer

from sced.cli.common import (
    JsonOption,
    ReportOption,
    SetOption,
)
from sced.cli.lab.common import Cases, FolderOption, RuleSets, deliver

app = typer.Typer()


@app.command()
def compare(
    cases: Cases,
    rules: RuleSets = None,
    assignments: SetOption = None,
    out: FolderOption = None,
    as_json: JsonOption = False,
    report: ReportOption = None,
) -> None:
    """Show who pays and who gains between rule sets or cases."""
    from sced.io.rule_files import parse_overrides
    from sced.lab.compare import compare_scenarios, scenarios_of
    from sced.terminal.comparison_text import comparison_sections
    from sced.terminal.output import progress

    scenarios = scenarios_of(cases, rules, parse_overrides(assignments or []))
    with progress("Runs", sum(simulation.run_count for simulation in scenarios.values())) as advance:
        comparison = compare_scenarios(scenarios, advance)
    tables = {name: getattr(comparison, name) for name in ("summary", "owners", "resources", "buses")}
    deliver(
        command="compare",
        outcome=comparison,
        tables=tables,
        sections=comparison_sections,
        out=out,
        as_json=as_json,
        report=report,
    )
