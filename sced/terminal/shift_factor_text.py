"""Shift factors as text."""

import pandas as pd

from sced.model.result import constraint_labels
from sced.terminal.output import table_text

_BUSES_ACROSS = 8
_ROWS = 40


def shift_factor_text(table: pd.DataFrame, reference: str | None, rest: str) -> str:
    """A column for each bus where there are few; otherwise the largest factors."""
    title = f"Shift factors: MW of flow for 1 MW in at the bus and out at {reference or 'the loads'}"
    buses = table.bus.unique().tolist()
    if len(buses) <= _BUSES_ACROSS:
        columns = {f"bus {bus}": bus for bus in buses}
        wide = pd.DataFrame(table.shift_factor.to_numpy().reshape(-1, len(buses)), columns=list(columns))
        wide["constraint"] = constraint_labels(table[:: len(buses)]).tolist()
        headers = {"constraint": "constraint"} | columns
        return table_text(title, wide, headers, top=_ROWS, rest=rest, decimals=dict.fromkeys(columns, 4))
    table = table.sort_values("shift_factor", key=abs, ascending=False, kind="stable")
    table = table.assign(constraint=constraint_labels(table[:_ROWS]))
    headers = {"constraint": "constraint", "bus": "bus", "shift_factor": "shift factor"}
    return table_text(f"{title}, largest first", table, headers, top=_ROWS, rest=rest, decimals={"shift_factor": 4})
