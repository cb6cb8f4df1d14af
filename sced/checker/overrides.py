"""Manual overrides, and each one's impact: its base point less the one that the run gives with none."""

from dataclasses import replace

import numpy as np

from sced.checker.competitiveness import Findings
from sced.checker.faults import TOLERANCE_MW, Faults
from sced.checker.rerun import Rerun
from sced.checker.run import Run
from sced.checker.stream import Rows

_NEAR_MW = 0.01


def check_overrides(run: Run, listed: Rows, base_points: Rows, faults: Faults) -> None:
    faults.compare_sets("overrides", listed["resource"], run.supply.overrides, str)
    for row in listed:
        if given := run.supply.overrides.get(row.resource):
            at = run.grid.resources.get_loc(row.resource)
            limits = {column: base_points[column][at] for column in ("ldl_mw", "hdl_mw", "base_point_mw")}
            comment = next((override["comment"] for override in reversed(given) if "comment" in override), "")
            faults.compare_row("overrides", row.resource, row, comment=comment, **limits)


def check_impacts(run: Run, listed: Rows, earlier: Findings, seems_capped: np.ndarray, faults: Faults) -> None:
    free = Rerun(replace(run, supply=run.supply.without_overrides()), earlier, seems_capped)
    final = free.final
    for row in listed:
        if row.resource not in run.supply.overrides:
            continue
        at = run.grid.resources.get_loc(row.resource)
        without_mw = row.base_point_mw - row.impact_mw
        if abs(without_mw - final.output_mw[at]) <= TOLERANCE_MW:
            continue
        itself = 1.0 * (run.grid.resources == row.resource)
        low_mw, high_mw = final.mw_range(itself)
        if low_mw - _NEAR_MW <= without_mw <= high_mw + _NEAR_MW:
            continue
        if free.rests_on_a_tie(itself):
            faults.cannot_check("the impact of some overrides, which rests on a tie")
        else:
            faults.compare_row("overrides", row.resource, row, impact_mw=row.base_point_mw - final.output_mw[at])
