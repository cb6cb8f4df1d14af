"""Manual overrides, and each one's impact: its base point less the one that the run gives with none."""

from dataclasses import replace

import numpy as np

from sced.checker.competitiveness import Findings, tested
from sced.checker.faults import TOLERANCE_MW, Faults
from sced.checker.mitigation import METHODS, AfterStepOne
from sced.checker.redispatch import Redispatch
from sced.checker.run import Run
from sced.checker.stream import Rows
from sced.checker.verdicts import loaded_constraints

_NEAR_MW = 0.01
_NEAR_PRICE = 0.01


def check_overrides(run: Run, listed: Rows, base_points: Rows, faults: Faults) -> None:
    faults.compare_sets("overrides", listed["resource"], run.supply.overrides, str)
    for row in listed:
        if given := run.supply.overrides.get(row.resource):
            at = run.grid.resources.get_loc(row.resource)
            limits = {column: base_points[column][at] for column in ("ldl_mw", "hdl_mw", "base_point_mw")}
            comment = next((override["comment"] for override in reversed(given) if "comment" in override), "")
            faults.compare_row("overrides", row.resource, row, comment=comment, **limits)


def check_impacts(run: Run, listed: Rows, earlier: Findings, seems_capped: np.ndarray, faults: Faults) -> None:
    free = replace(run, supply=run.supply.without_overrides())
    findings, unmitigated = Findings(), None
    if run.rules.competitiveness_test:
        unmitigated = Redispatch(free, free.supply.proxy)
        findings = tested(free, loaded_constraints(free, unmitigated), earlier)
    reference = Redispatch(free, free.supply.proxy, lambda constraint: findings.competitive(free, constraint))
    given = AfterStepOne(free, reference.lmp, findings.may_be_capped(free), seems_capped)
    final = Redispatch(free, METHODS[run.rules.mitigation](given))

    for row in listed:
        if row.resource not in run.supply.overrides:
            continue
        at = run.grid.resources.get_loc(row.resource)
        without_mw = row.base_point_mw - row.impact_mw
        if abs(without_mw - final.output_mw[at]) <= TOLERANCE_MW:
            continue
        low_mw, high_mw = final.mw_range(1.0 * (run.grid.resources == row.resource))
        if low_mw - _NEAR_MW <= without_mw <= high_mw + _NEAR_MW:
            continue
        if np.ptp(reference.price_range(at)) > _NEAR_PRICE or (unmitigated and _loadings_are_open(free, unmitigated)):
            faults.cannot_check("the impact of some overrides, which rests on a tie")
        else:
            faults.compare_row("overrides", row.resource, row, impact_mw=row.base_point_mw - final.output_mw[at])


def _loadings_are_open(run: Run, unmitigated: Redispatch) -> bool:
    """Whether another dispatch of equal cost would have other constraints tested."""
    share = run.rules.cct_loading_percent / 100
    for constraint in run.grid.loaded(run.flows(unmitigated.output_mw), share / 2, 0):
        idle_mw, factors = run.flow_line(constraint)
        low_mw, high_mw = sorted(abs(idle_mw + np.array(unmitigated.mw_range(factors))))
        if low_mw - _NEAR_MW <= share * run.grid.rating(constraint).limit_mw <= high_mw + _NEAR_MW:
            return True
    return False
