"""`import grid`, `import ercot`, `import study` and `replay`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sced.basics.errors import Notice
from sced.basics.plain import printable
from sced.cli.common import JsonOption, ReportOption, show_notices, write_page

if TYPE_CHECKING:
    from sced.model.case import Case

app = typer.Typer()
importers = typer.Typer(
    help="Make a case from a grid file or ERCOT's reports, or build a made-up study.", no_args_is_help=True
)
app.add_typer(importers, name="import")
GridFile = Annotated[
    Path,
    typer.Argument(
        metavar="FILE", help="A grid from MATPOWER, PSS/E, PowerWorld, pandapower, PyPSA, Egret or PowerModels."
    ),
]
ErcotFiles = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...", help="ERCOT's SCED disclosure and the day's other reports: files, zips or folders."
    ),
]
FipOption = Annotated[float | None, typer.Option(metavar="PRICE", help="The Fuel Index Price, $/MMBtu. By default 3.")]
DayOption = Annotated[str | None, typer.Option(metavar="DATE", help="Only this day's runs, such as 2026-07-08.")]
NewFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder for the case.")]


def _not_in_a_table(notices: Iterable[Notice]) -> list[Notice]:
    """The table of ERCOT's reports says which are missing."""
    return [notice for notice in notices if notice.kind != "missing"]


def _save(case: "Case", folder: Path) -> None:
    from sced.io.case_files import save_case

    save_case(case, folder)
    show_notices(_not_in_a_table(case.notices))
    sizes = {"buses": len(case.buses) or 1, "branches": len(case.branches), "resources": len(case.resources)}
    sizes |= {"contingencies": case.contingencies.contingency.nunique(), "runs": len(case.times) or 1}
    print(printable(f"Wrote {folder}: " + ", ".join(f"{name} {count:,}" for name, count in sizes.items() if count)))


@importers.command()
def grid(
    file: GridFile,
    folder: NewFolder,
    n_1: Annotated[
        bool, typer.Option("--n-1", help="Add every single outage that does not split the network.")
    ] = False,
    emergency_factor: Annotated[
        float | None, typer.Option(metavar="X", help="Emergency limits of X times normal, instead of rating B.")
    ] = None,
    dc_model: Annotated[
        str, typer.Option(metavar="matpower|series", help="Susceptance as 1/x with taps and shifts, or x/(r^2+x^2).")
    ] = "matpower",
    contingencies: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Add the branch outages of a PSS/E .con or MATPOWER contab file."),
    ] = None,
) -> None:
    """Write a grid file as a case, with its costs as offer curves."""
    from sced.importers.grids.to_case import import_grid

    case = import_grid(file, n_1=n_1, emergency_factor=emergency_factor, dc_model=dc_model, contingencies=contingencies)
    _save(case, folder)


@importers.command()
def ercot(files: ErcotFiles, folder: NewFolder, fip: FipOption = None, day: DayOption = None) -> None:
    """Write ERCOT's reports of one run or of whole days as a case."""
    from sced.importers.ercot.day import read_day
    from sced.importers.ercot.day_case import imported
    from sced.terminal.output import print_sections
    from sced.terminal.replay_text import import_sections

    made = imported(read_day(files, day), fip)
    case = made.case()
    print_sections(*import_sections(made.reports, made.fits))
    print()
    _save(case, folder)


@importers.command()
def study(
    file: GridFile,
    folder: NewFolder,
    days: Annotated[int, typer.Option(min=1, max=366, help="How many days of five-minute runs.")] = 1,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same study.")] = 0,
    reserves: Annotated[
        bool, typer.Option("--reserves", help="Add batteries, reserve offers and a plan, under ercot-2026.")
    ] = False,
    realistic: Annotated[
        bool, typer.Option("--realistic", help="Add combined cycles, and wind and sun that change by hour and day.")
    ] = False,
) -> None:
    """Build a made-up, congested market study on a grid file."""
    from sced.importers.synthetic import build_study
    from sced.importers.synthetic_reserves import with_reserves
    from sced.importers.synthetic_trial import trial_notices

    case = build_study(file, days=days, seed=seed, realistic=realistic)
    case = with_reserves(case, seed) if reserves else case
    _save(case, folder)
    show_notices(trial_notices(case))


@app.command()
def replay(
    files: ErcotFiles,
    rules: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="A rule set or rule file. Mitigation stays as ERCOT published it."),
    ] = None,
    day: DayOption = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the comparison's tables here.")] = None,
    report: ReportOption = None,
    as_json: JsonOption = False,
    fip: FipOption = None,
) -> None:
    """Clear ERCOT's published runs again, and compare with ERCOT."""
    from sced.importers.ercot.day import read_day
    from sced.study.replay import replay_day
    from sced.tables.writing import write_tables
    from sced.terminal.output import print_json, print_sections, progress
    from sced.terminal.replay_text import replay_sections

    reports = read_day(files, day)
    with progress("Runs", len(reports.runs)) as advance:
        outcome = replay_day(reports, rules, fip, advance)
    if out:
        write_tables(out, "replay", outcome.tables)
    write_page(outcome, report)
    listed = outcome.notices if as_json else _not_in_a_table(outcome.notices)
    show_notices(listed, "`sced import ercot` and `sced validate` list them all")
    if as_json:
        print_json(outcome.tables)
    else:
        print_sections(*replay_sections(outcome))
