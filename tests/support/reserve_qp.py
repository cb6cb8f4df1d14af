"""An independent answer for a co-optimised run: each step as one quadratic program, solved by Clarabel.

It is written from the rules, with ERCOT's figures as literals, and reads only the case. That must have one run,
energy offers that cover each resource's range, and caps given outright; every resource is taken to be flagged.
"""

from collections import defaultdict
from itertools import pairwise
from statistics import NormalDist

import clarabel
import numpy as np
import pandas as pd
from scipy import sparse

from tests.support.qp import FLOORS, limits, mitigated, segments

VOLL, SWCAP = 5000, 2000
SERVICES = ["reg_up", "reg_down", "rrs", "ecrs", "non_spin"]
HOURS = {"reg_up": 0.5, "rrs": 0.5, "rrs_ufr": 0.5, "rrs_ffr": 0.25, "ecrs": 1, "non_spin": 4}
PRODUCTS = [*HOURS, "reg_down"]
MAY_SELL = {
    "OFFQS": ["ecrs", "non_spin"],
    "OFF": ["non_spin"],
    "OFFNS": ["non_spin"],
    "ONSC": ["rrs", "rrs_ffr", "rrs_ufr", "ecrs"],
} | {status: [] for status in ("ONHOLD", "ONTEST", "OUT")}


class Program:
    """Variables from 0 to a width, each with a price that rises in a straight line, and rows of named terms."""

    def __init__(self):
        self.variables, self.equalities, self.rows = [], [], []

    def variable(self, width, first, last=None):
        self.variables.append((width, first, 0 if last is None else max(last - first, 0) / width))
        return len(self.variables) - 1

    def solve(self):
        """The variables, and the duals of the equalities and then of the rows."""
        width, price, slope = np.array(self.variables).T
        rows, bounded = self.equalities + self.rows, np.isfinite(width)
        entries = [(at, variable, weight) for at, (terms, _) in enumerate(rows) for variable, weight in terms]
        row, column, weight = zip(*entries, strict=True)
        one = sparse.eye(len(width), format="csr")
        lhs = sparse.vstack([sparse.csr_matrix((weight, (row, column)), (len(rows), len(width))), -one, one[bounded]])
        rhs = np.concatenate([[high for _, high in rows], np.zeros(len(width)), width[bounded]])
        rhs[len(self.equalities) : len(rows)] += 1e-7  # An interior-point method needs room inside every row.
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.tol_gap_abs, settings.tol_gap_rel, settings.tol_feas = (False, 1e-10, 1e-13, 1e-12)
        cones = [clarabel.ZeroConeT(len(self.equalities)), clarabel.NonnegativeConeT(len(rhs) - len(self.equalities))]
        found = clarabel.DefaultSolver(sparse.diags(slope).tocsc(), price, lhs.tocsc(), rhs, cones, settings).solve()
        assert "Solved" in str(found.status), found.status
        return np.array(found.x), np.array(found.z)


def built_curves(plan, scale):
    """Each service's (MW, price) points, slice by slice."""
    plan = {service: plan.get(service, 0) / scale for service in SERVICES}
    left = [price for k in range(9000) if (price := VOLL * (1 - NormalDist(675, 1524).cdf(k))) > 0.01]
    a, b, c = 0.9 * plan["reg_up"], 0.9 * plan["rrs"], 0.3 * plan["ecrs"]
    x = a + b + c + 10 - 3000
    widths = [a, b - x / 2, c - x / 2, 10] if a + b + 50 <= 3000 else [a, 2950 - a, 40, 10]
    widths = dict(
        zip(["reg_up", "rrs", "ecrs", "non_spin"], [a, b, c, 3000 - a - b - c] if x < 0 else widths, strict=True)
    )
    needs, taken = (
        {service: round(plan[service]) - round(width) for service, width in widths.items()},
        defaultdict(list),
    )
    for service, least in (("reg_up", 250), ("rrs", 100)):
        last = sum(price >= least for price in left) - 1
        for j in reversed(range(needs[service])):
            taken[service].insert(0, left.pop(round(j * last / max(needs[service] - 1, 1))))
    for at, price in enumerate(left):
        taken["ecrs" if at % 2 == 0 and len(taken["ecrs"]) < needs["ecrs"] else "non_spin"].append(price)
    curves = {"reg_down": [(0, VOLL), (plan["reg_down"], VOLL)]}
    for (service, width), flat in zip(widths.items(), [VOLL + 4052, VOLL + 2051, VOLL + 50, VOLL], strict=True):
        slices = enumerate(taken[service], round(width) + 1)
        curves[service] = [
            (0, flat),
            (round(width), flat),
            *((mw, max(p, 15 * (mw <= plan[service]))) for mw, p in slices),
        ]
    return {service: [(mw * scale, price) for mw, price in points] for service, points in curves.items()}


def dispatch_limits(r):
    if r.category == "load" or r.status in ("OFF", "OFFNS", "OUT"):
        return 0, 0
    if r.status in ("ONSC", "ONHOLD", "ONTEST"):
        return r.telemetered_mw, r.telemetered_mw
    hdl = np.fmin(r.telemetered_mw + 5 * r.ramp_up_mw_per_min, r.hsl_mw)
    return min(np.fmax(r.telemetered_mw - 5 * r.ramp_down_mw_per_min, r.lsl_mw), hdl), hdl


def add_awards(program, r, offers, floors):
    """A resource's variables by product, with its links and capabilities."""
    top = {service: max([0, *(o.price for o in offers if o.service.startswith(service))]) for service in SERVICES}
    proxy = {service: max(top[service], 250 if r.status == "ONRUC" else floors.get(service, 0)) for service in SERVICES}
    if r.status != "ONRUC":
        for service, slower in (("ecrs", "non_spin"), ("reg_up", "ecrs"), ("rrs", "ecrs")):
            proxy[service] = max(proxy[service], proxy[slower])
    awards, linked = defaultdict(list), defaultdict(list)
    for product in MAY_SELL.get(r.status, HOURS if r.category == "load" else PRODUCTS):
        service, capability = product.partition("_ffr")[0].partition("_ufr")[0], getattr(r, f"{product}_capability_mw")
        if service not in floors or capability == 0:
            continue
        for offer in [offer for offer in offers if offer.service == product]:
            awards[product].append(program.variable(offer.mw, offer.price))
            linked[offer.link].append((awards[product][-1], 1))
        if capability > 0:
            if r.status not in ("OFF", "OFFNS"):
                awards[product].append(program.variable(capability, proxy[service]))
            program.rows.append(([(variable, 1) for variable in awards[product]], capability))
    for link in [link for link in linked if isinstance(link, str)]:
        program.rows.append((linked[link], max(offer.mw for offer in offers if offer.link == link)))
    return awards


def add_resource_limits(program, r, above_ldl, awards):
    ldl, hdl = dispatch_limits(r)

    def at_most(p, weights, high):
        terms = [(variable, weight) for product, weight in weights.items() for variable in awards[product]]
        program.rows.append((terms + [(variable, p) for variable in above_ldl], high - p * ldl))

    if r.category == "load":
        return at_most(0, dict.fromkeys(HOURS, 1), max(r.telemetered_mw - r.lsl_mw, 0))
    at_most(1, {"reg_up": 5 / 7}, hdl)
    at_most(-1, {"reg_down": 5 / 7}, -ldl)
    at_most(1, dict.fromkeys(HOURS, 1), max(r.hsl_mw, hdl))
    at_most(-1, {"reg_down": 1}, -min(r.lsl_mw, ldl))
    if r.soc_mwh >= 0:
        e = r.efficiency_percent / 100 if r.efficiency_percent > 0 else 0.85
        stored = max(r.soc_mwh - r.min_soc_mwh, ldl / 12, e * ldl / 12)
        at_most(1 / 12, HOURS, stored)
        at_most(e / 12, HOURS, stored)
        at_most(-e / 12, {"reg_down": 0.5 * e}, max(r.max_soc_mwh - r.soc_mwh, -e * hdl / 12))
    return None


def add_system_limits(program, sold, plan, scale):
    """`sold` holds variables by product and by whether a load sells them."""
    rrs, ffr = plan.get("rrs", 0), sold["rrs_ffr", False] + sold["rrs_ffr", True]
    for variables, high in (
        (ffr + sold["rrs_ufr", False] + sold["rrs_ufr", True], min(0.6 * rrs, rrs - 1377 * scale)),
        (ffr, 450 * scale),
        (sold["ecrs", True], 0.5 * plan.get("ecrs", 0)),
        (sold["non_spin", True], plan.get("non_spin", 0) - 1430 * scale),
    ):
        program.rows.append(([(variable, 1) for variable in variables], max(high, 0)))


def solve_step(case, step, stretches, curves, scale):
    """LMPs by bus, then MCPCs and MW bought by service; none of them capped."""
    program, buses, plan = Program(), pd.Index(case.buses.bus), dict(case.reserve_plan[["service", "mw"]].to_numpy())
    load = case.loads.set_index("bus").mw.reindex(buses, fill_value=0).to_numpy()
    floors = {s: max(min(2000, np.interp(0.95 * plan[s], *np.array(curves[s]).T, right=0)) - 0.01, 0) for s in curves}
    at_bus, fixed, sold = np.eye(len(buses)), -load, defaultdict(list)
    injects = {program.variable(np.inf, VOLL + SWCAP + 4052.01): load / load.sum()}
    injects[program.variable(np.inf, 250)] = -load / load.sum()
    offers = list(case.reserve_offers.itertuples())
    for r, own in zip(case.resources.itertuples(), stretches, strict=True):
        above_ldl = [program.variable(end - start, first, last) for start, end, first, last in own]
        injects |= dict.fromkeys(above_ldl, at_bus[buses.get_loc(r.bus)])
        fixed = fixed + at_bus[buses.get_loc(r.bus)] * dispatch_limits(r)[0]
        awards = add_awards(program, r, [offer for offer in offers if offer.resource == r.resource], floors)
        add_resource_limits(program, r, above_ldl, awards)
        for product, variables in awards.items():
            sold[product, r.category == "load"] += variables
    add_system_limits(program, sold, plan, scale)
    program.equalities.append(([(variable, mw.sum()) for variable, mw in injects.items()], -fixed.sum()))
    bought = {}
    for service, points in curves.items():
        bought[service] = [program.variable(x1 - x0, -y0, -y1) for (x0, y0), (x1, y1) in pairwise(points) if x1 > x0]
        awarded = [
            (variable, 1) for (product, _), own in sold.items() if product.startswith(service) for variable in own
        ]
        program.equalities.append((awarded + [(variable, -1) for variable in bought[service]], 0))
    watched = []
    for factors, constant, limit, penalty in limits(case, step):
        violation = program.variable(np.inf, penalty)
        for sign in (1, -1):
            watched.append((len(program.equalities) + len(program.rows), sign * factors))
            terms = [(variable, sign * factors @ mw) for variable, mw in injects.items()]
            program.rows.append(([*terms, (violation, -1)], limit - sign * (factors @ fixed + constant)))
    x, dual = program.solve()
    lmp = np.full(len(buses), -dual[0]) - sum(dual[at] * factors for at, factors in watched)
    return (
        lmp,
        dict(zip(curves, -dual[1 : 1 + len(curves)], strict=True)),
        {s: x[own].sum() for s, own in bought.items()},
    )


def two_steps(case, scale=1.0):
    """What `solve_step` gives, for each step."""
    plan = dict(case.reserve_plan[["service", "mw"]].to_numpy())
    given = {service: rows[["mw", "price"]].to_numpy() for service, rows in case.reserve_demand.groupby("service")}
    curves = given or built_curves(plan, scale)
    curves = {service: curves[service] for service in plan}
    points = {name: rows[["mw", "price"]].to_numpy() for name, rows in case.offers.groupby("resource")}
    resources = list(case.resources.itertuples())
    for r in resources:
        if r.status == "ONRUC":
            points[r.resource] = np.maximum(points[r.resource], [-np.inf, 250])
    offers = [list(segments(points.get(r.resource, []), *dispatch_limits(r))) for r in resources]
    first = solve_step(case, 1, offers, curves, scale)
    reference = dict(zip(case.buses.bus, first[0], strict=True))
    capped = []
    for r, own in zip(resources, offers, strict=True):
        cap = SWCAP if r.category == "storage" else r.mitigated_offer_cap
        level = np.array([(x, max(cap, reference[r.bus] + 0.01 * cap)) for x in (r.lsl_mw, r.hsl_mw)])
        capped.append(
            list(mitigated(own, level, reference[r.bus], FLOORS[r.category])) if r.category in FLOORS else own
        )
    return first, solve_step(case, 2, capped, curves, scale)
