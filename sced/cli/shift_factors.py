"""`shift-factors`."""

from typing import Annotated

import typer

from sced.cli.common import CaseArgument, IntervalOption, JsonOption, TableOption

app = typer.Typer()
OnlyOption = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this one. May be repeated.")]


@app.command()
def shift_factors(
    case: CaseArgument,
    constraint: OnlyOption = None,
    bus: OnlyOption = None,
    contingency: Annotated[str | None, typer.Option(metavar="NAME", help="After this outage.")] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="BUS", help="Where the MW comes out. By default at the loads.")
    ] = None,
    interval: IntervalOption = None,
    out: TableOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show how 1 MW at each bus moves the flow on each constraint."""
    from sced.io.result_files import DECIMALS
    from sced.study import sensitivities
    from sced.tables.writing import write_table
    from sced.terminal.output import print_json
    from sced.terminal.shift_factor_text import shift_factor_text

    table = sensitivities.shift_factors(
        case, constraint=constraint, bus=bus, contingency=contingency, reference=reference, interval=interval
    )
    if out:
        write_table(out, table, DECIMALS)
    if as_json:
        print_json(table)
    else:
        print(shift_factor_text(table, reference, f"all are in {out}" if out else "--out FILE.csv writes them all"))
