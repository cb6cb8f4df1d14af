"""The mitigation lab: `compare`, `stress`, `sweep` and `check`."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from sced.basics.errors import InputError, Problem, ScedError
from sced.cli.common import (
    RUN_LISTS_ALL,
    CaseArgument,
    JsonOption,
    ReportOption,
    RulesOption,
    SetOption,
    TableOption,
    fail,
    show_notices,
    write_page,
)

app = typer.Typer()
Cases = Annotated[list[Path], typer.Argument(metavar="CASE...", help="Case folders, workbooks, grid files or samples.")]
RuleSets = Annotated[
    list[str] | None,
    typer.Option("--rules", metavar="NAME|FILE", help="A rule set or a mitigation method. May be repeated."),
]
FolderOption = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write the whole tables here.")]


def _deliver(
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
    from sced.terminal.output import progress
    from sced.terminal.study_text import comparison_sections

    scenarios = scenarios_of(cases, rules, parse_overrides(assignments or []))
    with progress("Runs", sum(simulation.run_count for simulation in scenarios.values())) as advance:
        comparison = compare_scenarios(scenarios, advance)
    tables = {name: getattr(comparison, name) for name in ("summary", "owners", "resources", "buses")}
    _deliver(
        command="compare",
        outcome=comparison,
        tables=tables,
        sections=comparison_sections,
        out=out,
        as_json=as_json,
        report=report,
    )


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
) -> None:
    """Search for an owner's most profitable way to game a rule."""
    from sced.io.rule_files import parse_overrides
    from sced.lab.compare import scenarios_of
    from sced.lab.stress import stress_scenarios
    from sced.terminal.output import progress
    from sced.terminal.study_text import stress_sections

    scenarios = scenarios_of(case, rules, parse_overrides(assignments or []))
    with progress("Strategies", trials * len(scenarios)) as advance:
        outcome = stress_scenarios(scenarios, owner, trials, advance)
    tables = {name: getattr(outcome, name) for name in ("summary", "strategies", "trials")}
    _deliver(
        command="stress",
        outcome=outcome,
        tables=tables,
        sections=stress_sections,
        out=out,
        as_json=as_json,
        report=report,
    )


@app.command()
def sweep(
    case: CaseArgument,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=V1,V2",
            help="A rule field, fip, fop, rules, load_scale, limit_scale or limit.BRANCH. May be repeated.",
        ),
    ],
    rules: RulesOption = None,
    assignments: SetOption = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Local processes; by default one for each core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster instead.")] = None,
    out: TableOption = None,
    as_json: JsonOption = False,
    report: ReportOption = None,
) -> None:
    """Run every combination of some values. With --out, a stopped sweep resumes. Exits 1 if a scenario fails."""
    from sced.io.rule_files import parse_overrides, parse_value_lists
    from sced.lab.sweep import Sweep
    from sced.terminal.output import print_json, progress
    from sced.terminal.study_text import scenario_name, sweep_text, varied_keys

    plan = Sweep(
        case=case, vary=parse_value_lists(vary), rules=rules, overrides=parse_overrides(assignments or []), out=out
    )
    if plan.done:
        print(f"notice: resuming with {len(plan.done):,} of {len(plan.scenarios):,} scenarios done", file=sys.stderr)
    with progress("Scenarios", len(plan.scenarios), len(plan.done)) as advance:
        table = plan.table(workers, scheduler, advance)
    write_page(table, report)
    if as_json:
        print_json(table)
    else:
        print(sweep_text(table, f"all are in {out}" if out else "--out FILE.csv writes them all"))
    if failed := table[table.error != ""].to_dict("records"):
        keys = varied_keys(table)
        fail([Problem(row["error"].rstrip("."), file=scenario_name(row, keys)) for row in failed], 1)


@app.command()
def check(
    cases: Cases,
    update: Annotated[bool, typer.Option("--update", help="Store each case's result as its baseline.")] = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE.xml", help="Also write JUnit XML.")] = None,
) -> None:
    """Compare each case's result with its stored baseline. Exits 1 if any differs."""
    from sced.study import regression
    from sced.tables.writing import write_file
    from sced.terminal.junit import junit_xml
    from sced.terminal.study_text import check_text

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
