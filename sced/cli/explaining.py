"""`explain` and `report`."""

from pathlib import Path
from typing import Annotated

import typer

from sced.basics.plain import printable
from sced.cli.common import (
    RUN_LISTS_ALL,
    CaseArgument,
    IntervalOption,
    JsonOption,
    RulesOption,
    SetOption,
    prepared,
    show_changed_rules,
    show_notices,
)

app = typer.Typer()


@app.command()
def explain(
    case: CaseArgument,
    bus: Annotated[str | None, typer.Option(metavar="NAME", help="Why is this bus's LMP what it is?")] = None,
    resource: Annotated[str | None, typer.Option(metavar="NAME", help="Why is this resource's base point?")] = None,
    interval: IntervalOption = None,
    rules: RulesOption = None,
    assignments: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Explain a price or a base point, with its arithmetic."""
    from sced import explanations as explaining
    from sced.io.rule_files import parse_overrides
    from sced.terminal.explanation_text import explanation_text
    from sced.terminal.output import print_json

    overrides = parse_overrides(assignments or [])
    explanation = explaining.explain(case, rules, bus=bus, resource=resource, interval=interval, overrides=overrides)
    show_notices(explanation.notices, RUN_LISTS_ALL)
    if as_json:
        print_json(vars(explanation) | {"notices": list(map(str, explanation.notices))})
    else:
        show_changed_rules(explanation.rules, assignments)
        print(explanation_text(explanation))


@app.command()
def report(
    case: CaseArgument,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The page to write.")],
    interval: Annotated[
        str | None, typer.Option(metavar="TIME", help="The run to open on. By default the one with the highest LMP.")
    ] = None,
    rules: RulesOption = None,
    assignments: SetOption = None,
) -> None:
    """Write a case's result as one offline HTML page."""
    from sced.report.result_page import result_page
    from sced.simulation.results import result_of
    from sced.simulation.timeline import Simulation
    from sced.tables.writing import write_file
    from sced.terminal.output import progress
    from sced.terminal.run_text import result_notices

    simulation, runs = Simulation(*prepared(case, rules, assignments)), []
    with progress("Runs", simulation.run_count) as advance:
        for run in simulation.runs():
            runs.append(run)
            advance(1)
    result = result_of(simulation, runs)
    write_file(out, result_page(result, interval).encode())
    show_notices(result_notices(result), "the report lists them")
    print(printable(f"Wrote {out}"))
