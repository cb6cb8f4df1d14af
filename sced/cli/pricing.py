"""The market around SCED: `scarcity`, `sasm` and `bul`."""

from pathlib import Path
from typing import Annotated

import typer

from sced.cli.common import (
    JsonOption,
    ReportOption,
    RulesOption,
    SetRuleOption,
    TableOption,
    show_changed_rules,
    show_notices,
    write_page,
)

app = typer.Typer()


@app.command()
def scarcity(
    prices: Annotated[
        Path, typer.Argument(metavar="PRICES", help="15-minute prices: a table, ERCOT's report, or a result folder.")
    ],
    fip: Annotated[Path, typer.Option(metavar="FILE", help="A table of dates and Fuel Index Prices.")],
    rules: RulesOption = None,
    assignments: SetRuleOption = None,
    point: Annotated[
        str, typer.Option(metavar="NAME", help="The settlement point, if there are several.")
    ] = "HB_HUBAVG",
    starting_pnm: Annotated[
        float, typer.Option(metavar="DOLLARS", min=0, help="The margin before the first price, $/MW.")
    ] = 0.0,
    out: TableOption = None,
    as_json: JsonOption = False,
    report: ReportOption = None,
) -> None:
    """Track the Peaker Net Margin and the offer cap, day by day."""
    from sced.io.rule_files import parse_overrides
    from sced.study import side_markets
    from sced.tables.writing import write_table
    from sced.terminal.output import print_json, print_sections
    from sced.terminal.pricing_text import scarcity_sections

    overrides = parse_overrides(assignments or [])
    outcome = side_markets.scarcity(prices, fip, rules, overrides=overrides, point=point, starting_pnm=starting_pnm)
    if out:
        write_table(out, outcome.days)
    write_page(outcome, report)
    show_notices(outcome.notices, "the missing_intervals and doubled_intervals columns count them by day")
    if as_json:
        print_json({"years": outcome.years, "days": outcome.days})
    else:
        print_sections(*scarcity_sections(outcome))


@app.command()
def sasm(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Requirements, resources and service offers.")],
    rules: RulesOption = None,
    assignments: SetRuleOption = None,
    cap: Annotated[bool, typer.Option("--cap", help="Apply NPRR872's price cap, a tabled proposal.")] = False,
    side_by_side: Annotated[bool, typer.Option("--side-by-side", help="Clear without the cap and with it.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write prices, awards and rejections here.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Clear a Supplemental Ancillary Services Market."""
    from sced.io.rule_files import parse_overrides
    from sced.study import side_markets
    from sced.tables.writing import write_tables
    from sced.terminal.output import print_json, print_sections
    from sced.terminal.pricing_text import sasm_sections, sasm_side_by_side

    overrides = parse_overrides(assignments or [])
    switches = [{"sasm_cap": False}, {"sasm_cap": True}] if side_by_side else [{"sasm_cap": True} if cap else {}]
    outcomes = [side_markets.sasm(folder, rules, overrides=overrides | switch) for switch in switches]
    tables = {
        f"{name}{suffix}": getattr(outcome, name)
        for outcome, suffix in zip(outcomes, ("", "_capped"), strict=False)
        for name in ("prices", "awards", "underpaid", "rejected")
    }
    if out:
        write_tables(out, "sasm", tables)
    show_notices(outcomes[0].notices)
    if as_json:
        print_json(tables)
    else:
        show_changed_rules(" and ".join(outcome.rules.name for outcome in outcomes), assignments)
        print_sections(*(sasm_side_by_side(*outcomes) if side_by_side else sasm_sections(outcomes[0])))


@app.command()
def bul(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Deployments by 15-minute interval.")],
    rules: RulesOption = None,
    assignments: SetRuleOption = None,
    out: TableOption = None,
    as_json: JsonOption = False,
) -> None:
    """Work out Balancing Up Load payments under the tabled PRR739."""
    from sced.basics.money import dollars
    from sced.io.rule_files import DEFAULT_RULES, load_rules, parse_overrides
    from sced.study.side_markets import bul_payments
    from sced.tables.writing import write_table
    from sced.terminal.output import print_json, print_sections, table_text

    overrides = parse_overrides(assignments or [])
    payments = bul_payments(file, rules, overrides=overrides)
    if out:
        write_table(out, payments)
    if as_json:
        print_json(payments)
    else:
        show_changed_rules(load_rules(rules or DEFAULT_RULES, overrides).name, assignments)
        table = table_text("Capacity payments ($)", payments, top=40, rest="--out FILE.csv writes them all")
        print_sections(table, f"Total {dollars(payments.payment.sum())}")
