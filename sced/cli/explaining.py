"""`explain` and `report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sced.basics.errors import InputError, Problem
from sced.basics.plain import printable
from sced.cli.common import (
    RUN_LISTS_ALL,
    IntervalOption,
    JsonOption,
    RulesOption,
    SetOption,
    prepared,
    show_changed_rules,
    show_notices,
)
from sced.cli.runs import AwardsOption

if TYPE_CHECKING:
    from sced.model.result import Result

app = typer.Typer()
SourceArgument = Annotated[
    Path,
    typer.Argument(metavar="CASE", help="A case, a sample's name, or a folder written by `sced run --out`."),
]
CaseOption = Annotated[
    Path | None,
    typer.Option("--case", metavar="CASE", help="A stored result's case, if it is no longer where it was run."),
]


def _stored(source: Path, case: Path | None, awards: Path | None, *, changed: bool) -> "Result | None":
    """The result in this folder, with its case. None if it is not a result."""
    from sced.importers.loading import load_case
    from sced.importers.stored_case import case_of, is_result
    from sced.io.case_files import with_awards
    from sced.io.result_files import load_result

    if not is_result(source):
        if case or awards:
            remedy = "Give a folder written by `sced run --out`, or leave them out."
            raise InputError(Problem("--case and --awards are for a stored result", remedy, str(source)))
        return None
    if changed:
        raise InputError(Problem("a result is shown as it was run", "To change anything, give its case instead."))
    if awards and not case:
        raise InputError(Problem("--awards needs the case that they were added to", "Add --case CASE."))
    result, given = load_result(source), load_case(case) if case else None
    result.case = case_of(result, with_awards(given, awards) if given and awards else given)
    return result


@app.command()
def explain(
    case: SourceArgument,
    bus: Annotated[str | None, typer.Option(metavar="NAME", help="Why is this bus's LMP what it is?")] = None,
    resource: Annotated[
        str | None, typer.Option(metavar="NAME", help="Why is this resource's base point what it is?")
    ] = None,
    service: Annotated[str | None, typer.Option(metavar="NAME", help="Why is this reserve's MCPC what it is?")] = None,
    constraint: Annotated[
        str | None, typer.Option(metavar="NAME", help="Why does this bind? A name, or 'NAME after CONTINGENCY'.")
    ] = None,
    interval: IntervalOption = None,
    rules: RulesOption = None,
    assignments: SetOption = None,
    stored_case: CaseOption = None,
    awards: AwardsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Explain a price, a base point or a constraint, with its arithmetic."""
    from sced import explanations as explaining
    from sced.io.rule_files import parse_overrides
    from sced.terminal.explanation_text import explanation_text
    from sced.terminal.output import print_json

    explanation = explaining.explain(
        _stored(case, stored_case, awards, changed=bool(rules or assignments)) or case,
        rules,
        bus=bus,
        resource=resource,
        service=service,
        constraint=constraint,
        interval=interval,
        overrides=parse_overrides(assignments or []),
    )
    show_notices(explanation.notices, RUN_LISTS_ALL)
    if as_json:
        print_json(vars(explanation) | {"notices": list(map(str, explanation.notices))})
    else:
        show_changed_rules(explanation.rules, assignments)
        print(explanation_text(explanation))


@app.command()
def report(
    case: SourceArgument,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The page to write.")],
    interval: Annotated[
        str | None, typer.Option(metavar="TIME", help="The run to open on. By default the one with the highest LMP.")
    ] = None,
    rules: RulesOption = None,
    assignments: SetOption = None,
    stored_case: CaseOption = None,
    awards: AwardsOption = None,
) -> None:
    """Write a case's result, or a stored one, as one offline HTML page."""
    from sced.io.rule_files import parse_overrides
    from sced.report.result_page import result_page
    from sced.report.sources import between
    from sced.simulation.results import result_of
    from sced.simulation.timeline import Simulation
    from sced.tables.writing import write_file
    from sced.terminal.output import progress
    from sced.terminal.run_text import result_notices

    changes = parse_overrides(assignments or [])
    start, end = (str(changes.pop(key)) if key in changes else None for key in ("start", "end"))
    result = _stored(case, stored_case, awards, changed=bool(rules or changes))
    if result is None:
        simulation, runs = Simulation(*prepared(case, rules, assignments)), []
        with progress("Runs", simulation.run_count) as advance:
            for run in simulation.runs():
                runs.append(run)
                advance(1)
        result = result_of(simulation, runs)
    else:
        result = between(result, start, end)
    write_file(out, result_page(result, interval).encode())
    show_notices(result_notices(result), "the report lists them")
    print(printable(f"Wrote {out}"))
