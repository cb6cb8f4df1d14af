"""Flows against limits, in the base case and after every contingency, and the shadow prices on them."""

from typing import Any

import numpy as np

from sced.basics.arrays import Floats
from sced.checker.faults import TOLERANCE_MW, TOLERANCE_PRICE, Faults
from sced.checker.layout import Layout
from sced.checker.network import Circuit
from sced.model.network import constraint_label
from sced.model.rules import Rules


def check_transmission(step: int, flow_mw: Floats, layout: Layout, circuit: Circuit, faults: Faults) -> Floats:
    """Check branch-by-run flows. Returns, run by bus, the sum of shift factor x shadow price."""
    result, check = layout.result, f"step {step} flows"
    reported_mw = layout.by_branch["flow_mw" if step == 2 else "reference_flow_mw"]
    message = "its flow is given as {:,.3f} MW, but the injections give {:,.3f}"
    faults.where(
        check, abs(reported_mw - flow_mw.T) > TOLERANCE_MW, circuit.branches.index, message, reported_mw, flow_mw.T
    )

    listed = _by_contingency(result.constraints[result.constraints.step == step], layout, circuit, faults)
    passed = _by_contingency(result.competitiveness[result.competitiveness.competitive], layout, circuit, faults)
    marked = circuit.elements.competitive.to_numpy(bool, na_value=False)
    priced_flows = np.zeros(flow_mw.shape)
    for contingency in ["", *circuit.outages]:
        if step == 1 and not (marked.any() or contingency in passed or contingency in listed):
            continue
        if contingency:
            out, shares = circuit.rerouting(contingency)
            after_mw, limit_mw = flow_mw + shares @ flow_mw[out], circuit.emergency_mw
        else:
            after_mw, limit_mw = circuit.weights @ flow_mw, circuit.elements.limit_mw.to_numpy()
        observed = (
            np.ones(after_mw.shape, bool) if step == 2 else np.tile(marked[: len(limit_mw), None], flow_mw.shape[1])
        )
        for row in passed.get(contingency, []):
            observed[row.element, row.run] = True
        over = observed & (abs(after_mw) > limit_mw[:, None] + TOLERANCE_MW)
        for row in listed.get(contingency, []):
            at = (row.element, row.run)
            most = _max_shadow_price(row.element, contingency, circuit, result.rules) if observed[at] else 0.0
            if fault := _shadow_price_fault(row, after_mw[at], limit_mw[row.element], most):
                faults.add(f"step {step} shadow prices", row.run, constraint_label(row.constraint, contingency), fault)
            over[at] = False
            weights = circuit.weights[[row.element]].toarray()[0]
            if contingency:
                weights[out] += shares[row.element]
            priced_flows[:, row.run] += row.direction * row.shadow_price * weights
        if over.any():
            names = [constraint_label(name, contingency) for name in circuit.elements.index]
            message = "{:,.3f} MW is past its limit of {:,.3f} with no shadow price"
            faults.where(check, over.T, names, message, after_mw.T, limit_mw)
    return circuit.shift_factors(priced_flows).T


def _by_contingency(table: Any, layout: Layout, circuit: Circuit, faults: Faults) -> dict[str, list[Any]]:
    rows: dict[str, list[Any]] = {}
    placed = table.assign(run=layout.run_of(table), element=circuit.elements.index.get_indexer(table.constraint))
    for row in placed.itertuples():
        possible = not row.contingency or (row.contingency in circuit.outages and row.element < len(circuit.branches))
        if possible and min(row.run, row.element) >= 0:
            rows.setdefault(row.contingency, []).append(row)
        else:
            faults.add(
                "rows",
                None,
                constraint_label(row.constraint, row.contingency),
                "the case has no such constraint or run",
            )
    return rows


def _max_shadow_price(element: int, contingency: str, circuit: Circuit, rules: Rules) -> float:
    if not np.isnan(own := circuit.elements.max_shadow_price.iloc[element]):
        return own
    if not contingency:
        return rules.max_shadow_price_base_case
    if circuit.kv[element] > rules.high_kv_above:
        return rules.max_shadow_price_high_kv
    return (
        rules.max_shadow_price_low_kv
        if circuit.kv[element] < rules.medium_kv_from
        else rules.max_shadow_price_medium_kv
    )


def _shadow_price_fault(row: Any, flow_mw: float, limit_mw: float, most: float) -> str | None:
    excess_mw = row.direction * flow_mw - limit_mw
    stated = np.array([row.flow_mw, row.limit_mw, row.violation_mw])
    if not (abs(stated - [flow_mw, limit_mw, max(excess_mw, 0)]) <= TOLERANCE_MW).all():
        return (
            f"it is listed at {row.flow_mw:,.3f} of {row.limit_mw:,.3f} MW, "
            f"but carries {flow_mw:,.3f} of {limit_mw:,.3f}"
        )
    if not 0 <= row.shadow_price <= most + TOLERANCE_PRICE:
        return f"its shadow price of {row.shadow_price:,.4f} is not between 0 and {most:,.4f}"
    if excess_mw < -TOLERANCE_MW and row.shadow_price > TOLERANCE_PRICE:
        return f"it has a shadow price, but is {-excess_mw:,.3f} MW under its limit"
    if excess_mw > TOLERANCE_MW and row.shadow_price < most - TOLERANCE_PRICE:
        return f"it is violated, but its shadow price is under the maximum of {most:,.4f}"
    return None
