"""Options and messages that the commands share."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from sced.basics.errors import Notice, Problem
from sced.basics.plain import printable

if TYPE_CHECKING:
    from sced.model.case import Case
    from sced.model.rules import Rules

CaseArgument = Annotated[
    Path, typer.Argument(metavar="CASE", help="A case folder or workbook, a grid file, or a sample's name.")
]
RulesOption = Annotated[
    str | None,
    typer.Option("--rules", metavar="NAME|FILE", help="A built-in rule set, a rule file or a mitigation method."),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a rule, a setting or a cell of the case. May be repeated."),
]
SetRuleOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change one rule. May be repeated.")
]
IntervalOption = Annotated[
    str | None,
    typer.Option("--interval", metavar="TIME", help="Which run: 17:05 or 2012-07-31T17:05. By default the first."),
]
TableOption = Annotated[Path | None, typer.Option("--out", metavar="FILE.csv", help="Write the whole table here.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
ReportOption = Annotated[Path | None, typer.Option("--report", metavar="FILE.html", help="Also write an HTML report.")]

RUN_LISTS_ALL = "`sced run --out DIR` lists them all"
_PROBLEMS_SHOWN = 200
_NOTICES_SHOWN = 8


def prepared(
    path: Path, rules: str | None, assignments: list[str] | None, awards: Path | None = None
) -> tuple["Case", "Rules"]:
    """The case and the rules that the usual options ask for."""
    from sced.importers.loading import load_case
    from sced.io.case_files import with_awards
    from sced.io.rule_files import parse_overrides
    from sced.running import prepare

    overrides = parse_overrides(assignments or [])
    return prepare(with_awards(load_case(path), awards) if awards else path, rules, overrides)


def show_changed_rules(name: str, assignments: list[str] | None) -> None:
    """Head output that has no title of its own with the rule set, if `--set` has changed it."""
    if assignments:
        print(f"Under {printable(name)}\n")


def write_page(outcome: Any, path: Path | None) -> None:
    """Write a study's HTML report, if one is asked for."""
    if path:
        from sced.report.study_pages import write_report

        write_report(outcome, path)


def fail(problems: Sequence[Problem], code: int) -> NoReturn:
    """Print the problems to standard error and exit."""
    for problem in problems[:_PROBLEMS_SHOWN]:
        print(f"error: {printable(problem)}", file=sys.stderr)
    if len(problems) > _PROBLEMS_SHOWN:
        print(f"error: and {len(problems) - _PROBLEMS_SHOWN:,} more problems", file=sys.stderr)
    sys.exit(code)


def show_notices(notices: Iterable[Notice], rest: str = "") -> None:
    """Print notices to standard error: only the first few of a kind, if `rest` says where all are."""
    by_kind: dict[str, list[Notice]] = {}
    for notice in dict.fromkeys(notices):
        by_kind.setdefault(notice.kind, []).append(notice)
    for kind, alike in by_kind.items():
        shown = alike[:_NOTICES_SHOWN] if rest else alike
        for notice in shown:
            print(f"notice: {printable(notice)}", file=sys.stderr)
        if len(alike) > len(shown):
            print(f"notice: and {len(alike) - len(shown):,} more of kind '{kind}'; {printable(rest)}", file=sys.stderr)
