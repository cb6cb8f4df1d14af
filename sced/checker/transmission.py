"""Flows against limits, in the base case and after every contingency, and the shadow prices on them."""

import numpy as np

from sced.basics.arrays import Floats
from sced.checker.competitiveness import Findings
from sced.checker.faults import TOLERANCE_MW, TOLERANCE_PRICE, Faults
from sced.checker.grid import Constraint
from sced.checker.run import Run
from sced.checker.stream import Rows


def named_in(rows: Rows) -> list[Constraint]:
    return list(map(Constraint, rows["constraint"], rows["contingency"]))


def check_flows(run: Run, step: int, listed: Rows, flow_mw: Floats, findings: Findings, faults: Faults) -> None:
    """No constraint that the step observes is past its limit without a shadow price."""
    grid, priced = run.grid, set(named_in(listed))
    passed = [constraint.element for constraint, verdict in findings.verdicts.items() if verdict.competitive]
    among = True if step == 2 else grid.marked_competitive_or(passed)
    for constraint, carried_mw in grid.loaded(flow_mw, 1.0, TOLERANCE_MW, among).items():
        if constraint not in priced and (step == 2 or findings.competitive(run, constraint)):
            limit_mw = grid.rating(constraint).limit_mw
            message = f"{carried_mw:,.3f} MW is past its limit of {limit_mw:,.3f} with no shadow price"
            faults.add(f"step {step} flows", str(constraint), message)


def check_shadow_prices(
    run: Run, step: int, listed: Rows, flow_mw: Floats, findings: Findings, faults: Faults
) -> Floats:
    """Returns the sum of the listed constraints' weights times their shadow prices."""
    check, grid, priced_flows, seen = f"step {step} shadow prices", run.grid, np.zeros(len(flow_mw)), set()
    for constraint, row in zip(named_in(listed), listed, strict=True):
        rating = grid.rating(constraint) if grid.has(constraint) else None
        if rating is None or row.direction not in rating.directions or (constraint, row.direction) in seen:
            faults.add("rows", str(constraint), "the case has no such constraint, or it is listed twice")
            continue
        seen.add((constraint, row.direction))
        weights, competitive = grid.weights(constraint), findings.competitive(run, constraint)
        excess_mw = row.direction * (weights @ flow_mw) - rating.limit_mw
        faults.compare_row(
            check,
            str(constraint),
            row,
            flow_mw=weights @ flow_mw,
            limit_mw=rating.limit_mw,
            violation_mw=max(excess_mw, 0),
            competitive=competitive,
            comment=rating.comment,
        )
        if step == 1 and not competitive:
            faults.add(check, str(constraint), "it is not competitive, so step 1 should not observe it")
        elif fault := _shadow_price_fault(row.shadow_price, excess_mw, rating.max_shadow_price):
            faults.add(check, str(constraint), fault)
        priced_flows += row.direction * row.shadow_price * weights
    return priced_flows


def _shadow_price_fault(shadow_price: float, excess_mw: float, most: float) -> str | None:
    if not 0 <= shadow_price <= most + TOLERANCE_PRICE:
        return f"its shadow price of {shadow_price:,.4f} is not between 0 and {most:,.4f}"
    if excess_mw < -TOLERANCE_MW and shadow_price > TOLERANCE_PRICE:
        return f"it has a shadow price, but is {-excess_mw:,.3f} MW under its limit"
    if excess_mw > TOLERANCE_MW and shadow_price < most - TOLERANCE_PRICE:
        return f"it is violated, but its shadow price is under the maximum of {most:,.4f}"
    return None
