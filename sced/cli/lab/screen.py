"""`screen`."""

from typing import Annotated

import typer

from sced.cli.common import CaseArgument, JsonOption, ReportOption, RulesOption, SetOption, prepared
from sced.cli.lab.common import FolderOption, SchedulerOption, WorkersOption, deliver

app = typer.Typer()


@app.command()
def screen(
    case: CaseArgument,
    rules: RulesOption = None,
    assignments: SetOption = None,
    stress: Annotated[bool, typer.Option("--stress", help="Rank the owners by what each can gain.")] = False,
    trials: Annotated[int, typer.Option(min=1, help="With --stress, the most strategies to try for an owner.")] = 40,
    out: FolderOption = None,
    as_json: JsonOption = False,
    report: ReportOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Show who has market power, when, and on which constraints."""
    from sced.lab.screen import screen_simulation, with_gains
    from sced.lab.workers import Spread
    from sced.simulation.timeline import Simulation
    from sced.terminal.output import progress
    from sced.terminal.screen_text import screen_sections

    simulation = Simulation(*prepared(case, rules, assignments))
    with progress("Runs", simulation.run_count) as advance:
        outcome = screen_simulation(simulation, Spread(workers, scheduler, advance))
    names = ["owners", "hours", "positions", "constraints"]
    if stress:
        with progress("Strategies' runs, at most", trials * len(outcome.owners) * simulation.run_count) as advance:
            outcome = with_gains(outcome, simulation, trials, Spread(workers, scheduler, advance))
        names.append("strategies")
    deliver(
        command="screen",
        outcome=outcome,
        tables={name: getattr(outcome, name) for name in names},
        sections=screen_sections,
        out=out,
        as_json=as_json,
        report=report,
    )
