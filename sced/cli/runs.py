"""`run`, and the commands that read its results: `verify` and `monthly`."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sced.basics.errors import InputError, Problem
from sced.cli.common import CaseArgument, JsonOption, RulesOption, SetOption, prepared, show_notices

if TYPE_CHECKING:
    from sced.io.split_run import SplitRun
    from sced.simulation.timeline import Simulation

app = typer.Typer()
AwardsOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Ancillary service awards from `sced sasm`, to hold back from dispatch."),
]
_OMITTABLE = ("curves", "flows", "settlement_prices")
_CLUSTER_WORKERS = 8


@app.command()
def run(
    case: CaseArgument,
    rules: RulesOption = None,
    assignments: SetOption = None,
    engine: Annotated[str, typer.Option(metavar="highs|pyomo", help="How the program reaches the solver.")] = "highs",
    solver: Annotated[str, typer.Option(metavar="NAME", help="The solver that the pyomo engine drives.")] = "highs",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the result tables here.")] = None,
    parquet: Annotated[bool, typer.Option("--parquet", help="Write Parquet instead of CSV.")] = False,
    omit: Annotated[
        list[str] | None, typer.Option(metavar="TABLE", help=f"Do not write this table: {', '.join(_OMITTABLE)}.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume/--restart", help="Carry on an unfinished run to --out.")] = True,
    awards: AwardsOption = None,
    as_json: JsonOption = False,
    strict: Annotated[bool, typer.Option("--strict", help="Make a rejected offer an error.")] = False,
    workers: Annotated[int | None, typer.Option(min=1, help="Split the days among this many processes.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster instead.")] = None,
) -> None:
    """Run the two-step SCED for each of a case's intervals."""
    from sced.dispatch.options import Options
    from sced.io.day_parts import Wanted
    from sced.io.long_run import LongRun
    from sced.model.result import TABLES, Result
    from sced.simulation.timeline import Simulation
    from sced.terminal.output import print_json, print_sections, progress
    from sced.terminal.run_text import Printout, where_all_are

    if unknown := set(omit or []) - set(_OMITTABLE):
        raise InputError(Problem(f"cannot omit '{unknown.pop()}'", f"Use one of: {', '.join(_OMITTABLE)}."))
    if out is None and (parquet or omit):
        raise InputError(Problem("--parquet and --omit say how to write results", "Add --out DIR."))
    tables = [table for table in TABLES if table not in (omit or [])]
    simulation = Simulation(*prepared(case, rules, assignments, awards), Options(engine, solver, strict))
    split, printed = _split(simulation, workers, scheduler), [name for name in tables if as_json and name != "curves"]
    read = [name for name in TABLES if name in printed or name not in _OMITTABLE]
    batches: Iterator[Result] = (batch.result for batch in split.batches(Wanted(read)))
    if out:
        long_run = LongRun(simulation=simulation, folder=out, tables=tables, parquet=parquet, resume=resume)
        batches = long_run.batches(split, read, say=lambda notice: show_notices([notice]))
        if done := long_run.state.carry.runs_done:
            print(f"notice: resuming after run {done:,} of {simulation.run_count:,}", file=sys.stderr)

    printout = Printout(printed)
    with progress("Runs", simulation.run_count) as advance:
        for result in batches:
            printout.add(result)
            advance(len(result.summary))
    pattern = str(out / f"TABLE.{'parquet' if parquet else 'csv'}") if out else None
    show_notices(printout.notices, where_all_are("notices", pattern))
    show_notices(split.notices)
    if as_json:
        print_json({"case": simulation.case.name, "rules": simulation.rules.name} | printout.whole_tables())
    else:
        print_sections(*printout.sections(pattern))


def _split(simulation: "Simulation", workers: int | None, scheduler: str | None) -> "SplitRun":
    """On a cluster, `workers` says only how many days to hand out at once."""
    from sced.io.split_run import SplitRun
    from sced.lab.workers import outcomes

    if not scheduler and (workers or 1) == 1:
        return SplitRun(simulation)
    return SplitRun(simulation, partial(outcomes, workers=workers, scheduler=scheduler), workers or _CLUSTER_WORKERS)


@app.command()
def verify(
    case: CaseArgument,
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="A folder written by `sced run --out`.")],
    awards: AwardsOption = None,
) -> None:
    """Check a result against its case and a second statement of the rules."""
    from sced.checker import check_result
    from sced.io.result_files import load_result
    from sced.terminal.verify_text import verification_text

    checked, result = prepared(case, "textbook", None, awards)[0], load_result(results)
    verification = check_result(checked, result)
    print(verification_text(verification, result.rules))
    if verification.fault_count:
        raise typer.Exit(1)


@app.command()
def monthly(
    results: Annotated[list[Path], typer.Argument(metavar="RESULTS...", help="Folders written by `sced run --out`.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write the constraints table here.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Summarise binding constraints and manual overrides by month."""
    from sced.study import monthly
    from sced.tables.writing import write_table
    from sced.terminal.output import print_json, print_sections
    from sced.terminal.study_text import monthly_sections

    summary = monthly.monthly(*results)
    if out:
        write_table(out, summary.constraints)
    if as_json:
        print_json(vars(summary))
    else:
        print_sections(*monthly_sections(summary))
