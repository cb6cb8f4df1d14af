"""An independent answer: each step as one quadratic program in bus angles, solved by Clarabel.

It takes the proxy curves, caps and dispatch limits from the result, which the offer tests check by hand, and
does the rest itself: mitigation, a network for every contingency, and the `ercot-2012` penalties.
"""

from itertools import combinations, pairwise

import clarabel
import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

FLOORS = {"nuclear": -250, "storage": -250, "wind": -100, "coal": -20, "gas_steam": -20, "qf": -50}


def segments(points, low, high):
    """(width, first price, last price) of each stretch between the limits."""
    for (x0, y0), (x1, y1) in pairwise(points):
        start, end = max(x0, low), min(x1, high)
        if end > start:
            yield start, end, *np.interp([start, end], [x0, x1], [y0, y1])


def mitigated(stretches, cap, reference, floor):
    for start, end, first, last in stretches:
        edges = sorted({start, end, *(x for x in cap[:, 0] if start < x < end)})
        for a, b in pairwise(edges):
            offer = np.interp([a, b], [start, end], [first, last])
            lines = [offer, np.interp([a, b], *cap.T), np.full(2, reference), np.full(2, min(reference, floor))]
            gaps = [one - other for one, other in combinations(lines, 2)]
            shares = sorted({0, 1, *(gap[0] / (gap[0] - gap[1]) for gap in gaps if gap[0] * gap[1] < 0)})
            offers, caps, level, low = (np.interp(shares, [0, 1], line) for line in lines)
            prices = np.maximum(np.minimum(offers, np.maximum(level, caps)), low)
            for (s0, p0), (s1, p1) in pairwise(zip(shares, prices, strict=True)):
                if (s1 - s0) * (b - a) > 1e-9:
                    yield a + s0 * (b - a), a + s1 * (b - a), p0, p1


def flow_model(case, out=()):
    """Flows as matrix x injections + constant, from the pseudo-inverse of the susceptance matrix."""
    buses, lines = pd.Index(case.buses.bus), case.branches
    incidence = (
        np.eye(len(buses))[buses.get_indexer(lines.from_bus)] - np.eye(len(buses))[buses.get_indexer(lines.to_bus)]
    )
    b = (~lines.branch.isin(out) / (lines.x_pu * lines.tap)).to_numpy(float)
    matrix = b[:, None] * incidence @ np.linalg.pinv(incidence.T @ (b[:, None] * incidence), 1e-10)
    shifted = 100 * b * np.radians(lines.shift_deg.to_numpy())
    return matrix, matrix @ incidence.T @ shifted - shifted


def limits(case, step):
    """(factors by bus, constant, limit, penalty) for every constraint that the step observes."""
    lines, kv = case.branches.reset_index(drop=True), case.buses.set_index("bus").kv
    observed = lines.limit_mw.notna() & (lines.competitive.fillna(False) | (step == 2))
    matrix, constant = flow_model(case)
    for i in lines.index[observed]:
        yield matrix[i], constant[i], lines.limit_mw[i], 5251
    for _, terms in case.interfaces.groupby("interface"):
        if step == 2 or terms.competitive.all():
            weights = lines.branch.map(terms.set_index("branch").weight).fillna(0).to_numpy()
            yield weights @ matrix, weights @ constant, terms.limit_mw.iloc[0], 5251
    for _, out in case.contingencies.groupby("contingency").branch:
        graph = nx.Graph(lines.loc[~lines.branch.isin(out), ["from_bus", "to_bus"]].to_numpy().tolist())
        graph.add_nodes_from(case.buses.bus)
        if nx.is_connected(graph):
            matrix, constant = flow_model(case, out)
            for i in lines.index[observed]:
                voltage = np.fmax(kv[lines.from_bus[i]], kv[lines.to_bus[i]])
                yield (
                    matrix[i],
                    constant[i],
                    lines.emergency_limit_mw[i],
                    4500 if voltage > 200 else 2800 if voltage < 100 else 3500,
                )


def solve_step(case, step, stretches, ldl, extra_load=0.0):
    """LMPs and base points. `stretches` lists each resource's; `extra_load` does not move the reference."""
    buses = pd.Index(case.buses.bus)
    load = case.loads.set_index("bus").mw.reindex(buses, fill_value=0).to_numpy()
    at_bus = np.eye(len(buses))[:, buses.get_indexer(case.resources.bus)]
    owner = [r for r, own in enumerate(stretches) for _ in own]
    start, end, first, last = np.array([s for own in stretches for s in own]).reshape(-1, 4).T
    rows = list(limits(case, step))
    factors = np.array([row[0] for row in rows]).reshape(-1, len(buses))
    constant, limit, penalty = (np.array([row[i] for row in rows]) for i in (1, 2, 3))
    n, m = len(owner), len(rows)
    # Variables: the share taken of each stretch, shortfall, surplus, then each constraint's violation.
    inject = np.column_stack(
        [at_bus[:, owner] * (end - start), load / load.sum(), -load / load.sum(), np.zeros((len(buses), m))]
    )
    fixed = at_bus @ ldl - load - extra_load
    violation = np.eye(m, n + 2 + m, n + 2)
    lhs = np.vstack(
        [
            inject.sum(0),
            factors @ inject - violation,
            -factors @ inject - violation,
            -np.eye(n + 2 + m),
            np.eye(n, n + 2 + m),
        ]
    )
    idle = factors @ fixed + constant
    rhs = np.concatenate([[-fixed.sum()], limit - idle, limit + idle, np.zeros(n + 2 + m), np.ones(n)])
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.tol_gap_abs, settings.tol_gap_rel, settings.tol_feas = (False, 1e-10, 1e-13, 1e-12)
    found = clarabel.DefaultSolver(
        sparse.diags(np.append((last - first).clip(0) * (end - start), np.zeros(2 + m))).tocsc(),
        np.concatenate([first * (end - start), [3001, 250], penalty]),
        sparse.csc_matrix(lhs),
        rhs,
        [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(len(rhs) - 1)],
        settings,
    ).solve()
    assert "Solved" in str(found.status)
    dual = np.array(found.z)
    lmp = -dual[0] - (dual[1 : m + 1] - dual[m + 1 : 2 * m + 1]) @ factors
    return lmp, ldl + np.bincount(owner, np.array(found.x[:n]) * (end - start), len(ldl))


def two_steps(case, result):
    """Reference LMPs and LMPs, by bus."""
    points = {key: rows[["mw", "price"]].to_numpy() for key, rows in result.curves.groupby(["resource", "stage"])}
    fleet = result.base_points
    ldl = fleet.ldl_mw.to_numpy()
    offers = [list(segments(points.get((r.resource, "proxy"), []), r.ldl_mw, r.hdl_mw)) for r in fleet.itertuples()]
    reference, _ = solve_step(case, 1, offers, ldl)
    at_resource = reference[pd.Index(case.buses.bus).get_indexer(fleet.bus)]
    capped = [
        list(mitigated(own, points.get((r.resource, "cap")), price, FLOORS[r.category]))
        for own, r, price in zip(offers, case.resources.itertuples(), at_resource, strict=True)
    ]
    return reference, solve_step(case, 2, capped, ldl)[0]
