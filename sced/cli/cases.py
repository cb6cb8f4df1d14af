"""Commands that look at input without dispatching it: `validate`, `curves`, `rules` and `example`."""

from pathlib import Path
from typing import Annotated

import typer

from sced.basics.errors import require_known
from sced.basics.plain import printable
from sced.cli.common import (
    CaseArgument,
    IntervalOption,
    JsonOption,
    RulesOption,
    SetOption,
    SetRuleOption,
    prepared,
    show_changed_rules,
    show_notices,
)

app = typer.Typer()


@app.command()
def validate(
    path: Annotated[
        Path,
        typer.Argument(
            metavar="CASE", help="A case, or a folder or file of ancillary or day-ahead energy-only offers."
        ),
    ],
    rules: RulesOption = None,
    assignments: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check input and list rejected offers. Exits 1 if there is one."""
    from sced.io.rule_files import parse_overrides
    from sced.study.inspection import inspect_input
    from sced.terminal.output import print_json, table_text

    description, rejected, notices = inspect_input(path, rules, parse_overrides(assignments or []))
    show_notices(notices)
    if as_json:
        print_json({"rejected": rejected})
    else:
        print(printable(description))
        print(table_text("Rejected offers", rejected) if len(rejected) else "No offer is rejected.")
    raise typer.Exit(1 if len(rejected) else 0)


@app.command()
def curves(
    case: CaseArgument,
    resource: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this one. May be repeated.")] = None,
    interval: IntervalOption = None,
    rules: RulesOption = None,
    assignments: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show each resource's proxy curve, cap and floor."""
    from sced.dispatch.late_start import window_notices
    from sced.simulation.timeline import Simulation
    from sced.study.inspection import curve_table, fleet_at
    from sced.terminal.curve_text import curves_text
    from sced.terminal.output import print_json, print_sections

    simulation = Simulation(*prepared(case, rules, assignments))
    names = simulation.case.resources.resource.tolist()
    for name in resource or []:
        require_known(name, names, "resource")
    fleet, wanted = fleet_at(simulation, interval), set(resource or names)
    show_notices([*window_notices(simulation.case), *(notice for notice in fleet.notices if notice.subject in wanted)])
    if as_json:
        table = curve_table(simulation.case, fleet)
        print_json(table[table.resource.isin(wanted)])
    else:
        show_changed_rules(simulation.rules.name, assignments)
        print_sections(*(curves_text(own) for own in fleet.curves if own.resource.resource in wanted))


@app.command("rules")
def show_rules(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="A built-in rule set or a rule file.")] = None,
    assignments: SetRuleOption = None,
) -> None:
    """List the built-in rule sets, or print every field of one."""
    from sced.io.rule_files import BUILT_IN, DEFAULT_RULES, load_rules, parse_overrides, rules_toml

    if name is None and not assignments:
        for built_in in BUILT_IN:
            print(f"{built_in:<12}{load_rules(built_in).description}")
    else:
        print(rules_toml(load_rules(name or DEFAULT_RULES, parse_overrides(assignments or []))), end="")


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="The sample to copy.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="DIR", help="A new folder; by default NAME.")] = None,
) -> None:
    """List the samples, or copy one into a folder to edit."""
    from sced.io.samples import copy_sample, sample_folders, sample_headline

    if name is not None:
        copy_sample(name, folder or Path(name))
        print(printable(f"Copied {name} to {folder or name}. Its README.md says what to try."))
        return
    for title, cases in (("Cases, for `sced run NAME`", True), ("Input for other commands", False)):
        print(title)
        for sample, path in sample_folders().items():
            if (path / "case.toml").exists() == cases:
                print(f"  {sample:<20}{sample_headline(path)}")
