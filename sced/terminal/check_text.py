"""A check against a baseline as text."""

from sced.basics.plain import printable
from sced.study.regression import Check
from sced.terminal.output import table_text


def check_text(check: Check, updated: bool, under: str = "") -> str:
    """`under` names the rules, if they are not the case's own."""
    name, count = printable(f"{check.case} under {under}" if under else check.case), len(check.differences)
    if updated:
        return f"{name}: baseline stored" + f"; {count:,} values changed" * bool(count)
    if check.passed:
        return f"{name}: passed (tolerances {check.tolerances})"
    size = check.differences.difference.abs().fillna(float("inf"))
    table = check.differences.loc[
        size.groupby(check.differences.quantity, sort=False).nlargest(5).index.get_level_values(-1)
    ]
    title = f"{name}: FAILED, {count:,} values differ (tolerances {check.tolerances}). The largest of each kind:"
    shown = table.drop(columns=[] if table.interval.any() else "interval")
    return f"{table_text(title, shown, decimals=dict.fromkeys(table, 3))}\n{_cause(check.changes)}"


def _cause(changes: list[str] | None) -> str:
    if changes is None:
        return "This baseline does not record its rules and input, so what changed is not known. --update records them."
    if not changes:
        return "No rule and no input has changed since the baseline, so the program or one of its libraries has."
    return "\n".join(["Changed since the baseline:", *(f"  {printable(change)}" for change in changes)])
