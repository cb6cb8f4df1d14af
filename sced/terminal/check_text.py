"""A check against a baseline as text."""

from sced.basics.plain import printable
from sced.study.regression import Check
from sced.terminal.output import table_text


def check_text(check: Check, updated: bool) -> str:
    name, count = printable(check.case), len(check.differences)
    if updated:
        return f"{name}: baseline stored" + f"; {count:,} values changed" * bool(count)
    if check.passed:
        return f"{name}: passed (tolerances {check.tolerances})"
    size = check.differences.difference.abs().fillna(float("inf"))
    table = check.differences.loc[
        size.groupby(check.differences.quantity, sort=False).nlargest(5).index.get_level_values(-1)
    ]
    title = f"{name}: FAILED, {count:,} values differ (tolerances {check.tolerances}). The largest of each kind:"
    return table_text(
        title, table.drop(columns=[] if table.interval.any() else "interval"), decimals=dict.fromkeys(table, 3)
    )
