"""`sweep`."""

import sys
from typing import Annotated

import typer

from sced.basics.errors import Problem
from sced.cli.common import (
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
from sced.cli.lab.common import SchedulerOption, WorkersOption

app = typer.Typer()


@app.command()
def sweep(
    case: CaseArgument,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=V1,V2",
            help="Any key that --set takes, with values or a range such as 400:600:25. May be repeated.",
        ),
    ],
    rules: RulesOption = None,
    assignments: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    out: TableOption = None,
    as_json: JsonOption = False,
    report: ReportOption = None,
    record: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY",
            help="Add lmp.BUS, shadow_price.BRANCH, base_point.RESOURCE, mcpc.SERVICE, profit.OWNER, verdicts, hours "
            "or zone_hours. May be repeated.",
        ),
    ] = None,
) -> None:
    """Run every combination of some values. With --out, a stopped sweep resumes. Exits 1 if a scenario fails."""
    from sced.io.rule_files import parse_overrides, parse_value_lists
    from sced.lab.sweep import Sweep
    from sced.terminal.output import print_json, progress
    from sced.terminal.sweep_text import scenario_name, sweep_text, varied_keys

    plan = Sweep(
        case=case,
        vary=parse_value_lists(vary),
        rules=rules,
        overrides=parse_overrides(assignments or []),
        out=out,
        record=record or [],
    )
    show_notices(plan.notices)
    if plan.done:
        print(f"notice: resuming with {len(plan.done):,} of {len(plan.scenarios):,} scenarios done", file=sys.stderr)
    with progress("Runs", len(plan.scenarios) * plan.runs_each, len(plan.done) * plan.runs_each) as advance:
        table = plan.table(workers, scheduler, advance)
    write_page(table, report)
    if as_json:
        print_json(table)
    else:
        print(sweep_text(table, f"all are in {out}" if out else "--out FILE.csv writes them all"))
    if failed := table[table.error != ""].to_dict("records"):
        keys = varied_keys(table)
        fail([Problem(row["error"].rstrip("."), file=scenario_name(row, keys)) for row in failed], 1)
