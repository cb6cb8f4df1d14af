"""A column of the resources table as each run has it. Telemetry may change any but `bus`."""

import pandas as pd

from sced.model.case import Case


def in_each_run(case: Case, rows: pd.DataFrame, column: str) -> pd.Series:
    """The column's value for each of these rows, which name an `interval` and a `resource`."""
    standing = rows.resource.map(case.resources.set_index("resource")[column].to_dict())
    changed = case.telemetry[["interval", "resource", column]].dropna()
    if changed.empty or rows.empty:
        return standing
    own = rows[["interval", "resource"]].merge(changed, how="left", on=["interval", "resource"])[column]
    own = own.set_axis(rows.index)
    return own.where(own.notna(), standing)
