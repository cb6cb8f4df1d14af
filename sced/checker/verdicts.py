"""The `competitiveness` and `flags` tables against the checker's own test."""

import numpy as np

from sced.basics.arrays import Floats
from sced.checker.competitiveness import Findings
from sced.checker.faults import ROUNDING, TOLERANCE_MW, Faults
from sced.checker.grid import Constraint
from sced.checker.redispatch import Redispatch, Unsolved
from sced.checker.run import Run
from sced.checker.stream import Rows
from sced.checker.transmission import named_in

_NEAR_MW = 0.01


def loaded_constraints(run: Run, unmitigated: Redispatch) -> dict[Constraint, float]:
    """The flow on each constraint that an unmitigated dispatch with all constraints loads enough to be tested."""
    return run.grid.loaded(run.flows(unmitigated.output_mw), run.rules.cct_loading_percent / 100, -TOLERANCE_MW)


def check_loadings(
    run: Run, listed: Rows, final_flow_mw: Floats, as_given: bool, faults: Faults
) -> dict[Constraint, float]:
    """Returns the constraints to test, with their flows. Among dispatches of equal cost, the result's stands."""
    percents = dict(zip(named_in(listed), listed["loading_percent"], strict=True))
    sizes_mw = {
        each: percent / 100 * run.grid.rating(each).limit_mw for each, percent in percents.items() if run.grid.has(each)
    }
    try:
        unmitigated = None if as_given else Redispatch(run, run.supply.proxy)
    except Unsolved:
        unmitigated = None
    if unmitigated is None:
        faults.cannot_check("which constraints were loaded enough to be tested")
        return {
            each: np.copysign(size_mw, run.grid.weights(each) @ final_flow_mw) for each, size_mw in sizes_mw.items()
        }
    flows_mw = {
        constraint: _checked_flow_mw(run, unmitigated, constraint, sizes_mw.get(constraint), faults)
        for constraint in loaded_constraints(run, unmitigated) | sizes_mw
    }
    return {each: flow_mw for each, flow_mw in flows_mw.items() if abs(flow_mw) >= _least_mw(run, each) - _NEAR_MW}


def _least_mw(run: Run, constraint: Constraint) -> float:
    return run.rules.cct_loading_percent / 100 * run.grid.rating(constraint).limit_mw


def _checked_flow_mw(
    run: Run, unmitigated: Redispatch, constraint: Constraint, size_mw: float | None, faults: Faults
) -> float:
    """The flow that the result lists if a least-cost dispatch gives it, and otherwise the checker's own."""
    idle_mw, factors = run.flow_line(constraint)
    own_mw = idle_mw + factors @ unmitigated.output_mw
    if size_mw is not None and abs(abs(own_mw) - size_mw) <= _NEAR_MW:
        return own_mw
    low_mw, high_mw = idle_mw + np.array(unmitigated.mw_range(factors)) + [-_NEAR_MW, _NEAR_MW]
    if size_mw is None:
        return 0.0 if max(low_mw, -high_mw) <= _least_mw(run, constraint) else own_mw
    for flow_mw in np.copysign(size_mw, [own_mw, -own_mw]):
        if low_mw <= flow_mw <= high_mw:
            return flow_mw
    message = f"its loading is given as {size_mw:,.3f} MW, but with no mitigation it is {abs(own_mw):,.3f}"
    faults.add("competitiveness", str(constraint), message)
    return own_mw


def check_verdicts(findings: Findings, listed: Rows, faults: Faults) -> None:
    check, constraints = "competitiveness", named_in(listed)
    faults.compare_sets(check, constraints, findings.verdicts, str)
    for constraint, row in zip(constraints, listed, strict=True):
        if verdict := findings.verdicts.get(constraint):
            owners = "; ".join(verdict.pivotal_owners)
            faults.compare_row(
                check, str(constraint), row, eci=verdict.eci, pivotal_owners=owners, competitive=verdict.competitive
            )
            if any((word in row.reason) != applies for word, applies in verdict.grounds.items()):
                grounds = ", ".join(word for word, applies in verdict.grounds.items() if applies)
                faults.add(check, str(constraint), f"its reason is '{row.reason}', but should name: {grounds}")


def check_flags(findings: Findings, listed: Rows, one_for_each_resource: bool, faults: Faults) -> None:
    """The first release listed only one constraint for each flagged resource."""
    keys = list(zip(listed["resource"], named_in(listed), strict=True))
    named = set(listed["resource"]) if one_for_each_resource else set()
    wanted = [key for key in findings.flags if key[0] not in named or key in keys]
    faults.compare_sets("flags", keys, wanted, lambda key: f"{key[0]} on {key[1]}")
    for key, row in zip(keys, listed, strict=True):
        if flag := findings.flags.get(key):
            faults.compare_row(
                "flags", row.resource, row, 10 * ROUNDING, owner=flag.owner, shift_factor=flag.shift_factor
            )
            if flag.ground not in row.reason and not (flag.earlier and "earlier" in row.reason):
                faults.add("flags", row.resource, f"its reason is '{row.reason}', but should name: {flag.ground}")
