"""Seeded random co-optimised cases: every status, loads, links, and batteries that are full, empty or forced."""

import numpy as np
import pandas as pd

from tests.support.random_cases import random_case
from tests.support.reserve_qp import PRODUCTS

KINDS = ["ON"] * 6 + ["storage"] * 4 + ["ONRUC", "OFF", "OFFNS", "OFFQS", "ONSC", "ONHOLD", "ONTEST", "OUT"]
KINDS += ["load", "load", "controllable_load"]
PLAN_MW = {"reg_up": 500, "reg_down": 400, "rrs": 2300, "ecrs": 1200, "non_spin": 2000}
SCALE = 0.02
OVERRIDES = {"competitiveness_test": False, "reserve_scale": SCALE}


def random_reserve_case(seed, *, built_curves=False, round_numbers=False):
    """To be run with `OVERRIDES`. With `round_numbers`, ties and edges are common."""
    rng = np.random.default_rng([seed, 1])
    grid = random_case(seed, contingencies=seed % 3 == 0, round_numbers=round_numbers)

    def draw(low, high, grain=10):
        value = rng.uniform(low, high)
        return float(round(value / grain) * grain) if round_numbers else float(value)

    resources, offers, reserve_offers = [], [], []
    for i, kind in enumerate(["ON", "ON", "storage", *rng.choice(KINDS, rng.integers(4, 14))]):
        row = {"resource": f"R{i}", "bus": rng.choice(grid.buses.bus)} | _resource(kind, rng, draw)
        prices = sorted(draw(-30, 90) * (10 if rng.random() < 0.15 and k else 1) for k in range(3))
        if kind != "load":
            mws = [row["lsl_mw"], draw(row["lsl_mw"], row["hsl_mw"]), row["hsl_mw"]]
            offers += [(row["resource"], mw, max(price, -240)) for mw, price in zip(mws, prices, strict=True)]
        for product in PRODUCTS:
            row[f"{product}_capability_mw"] = rng.choice([np.nan, 0, draw(10, 80)], p=[0.4, 0.2, 0.4])
            for link in rng.choice(["A", "B", None], rng.integers(3)):
                reserve_offers.append((row["resource"], product, draw(6, 40), draw(0, 40, 5), link))
        resources.append(row)
    dispatched = [row for row in resources if row["category"] == "coal" and row["status"] in ("ON", "ONRUC", "OFFQS")]
    demand_mw = sum(row["hsl_mw"] for row in dispatched) * rng.uniform(0.4, 1.25)
    loads = grid.loads.assign(mw=(grid.loads.mw * demand_mw / grid.loads.mw.sum()).round(-1 if round_numbers else 9))
    plan = {service: SCALE * round(mw * rng.uniform(0.7, 1.4), -2) for service, mw in PLAN_MW.items()}
    if seed % 5 == 0:
        del plan[rng.choice(list(plan))]
    top = {service: draw(1000, 9000) for service in plan}
    demand = [
        (service, share * mw, price)
        for service, mw in plan.items()
        for share, price in [(0, top[service]), (0.5, top[service]), (1, draw(20, 900)), (1.5, 0)]
    ]
    return grid.replace(
        rules="ercot-2026",
        resources=pd.DataFrame(resources),
        offers=pd.DataFrame(offers, columns=["resource", "mw", "price"]),
        heat_rates=None,
        loads=loads,
        reserve_plan=pd.DataFrame(plan.items(), columns=["service", "mw"]),
        reserve_demand=None if built_curves else pd.DataFrame(demand, columns=["service", "mw", "price"]),
        reserve_offers=pd.DataFrame(reserve_offers, columns=["resource", "service", "mw", "price", "link"]),
    )


def _resource(kind, rng, draw):
    size = draw(60, 300)
    if kind == "load":
        return {"category": kind, "lsl_mw": draw(0, 20), "hsl_mw": size, "telemetered_mw": draw(10, 60)}
    if kind == "controllable_load":
        return {"category": kind, "lsl_mw": -size, "hsl_mw": 0}
    if kind == "storage":
        full = size * rng.choice([1, 2])
        row = {"category": kind, "lsl_mw": -size, "hsl_mw": size, "min_soc_mwh": 5, "max_soc_mwh": full}
        row["soc_mwh"] = rng.choice([5, full, draw(5, 15, 5), full - draw(0, 10), draw(10, full)])
        row["efficiency_percent"] = rng.choice([np.nan, draw(70, 100)])
    else:
        row = {"category": "coal", "status": kind, "lsl_mw": (lsl := draw(0, 30)), "hsl_mw": lsl + size}
        row["mitigated_offer_cap"] = draw(20, 80)
    if rng.random() < 0.4 or kind in ("ONSC", "ONHOLD", "ONTEST"):
        row["telemetered_mw"] = draw(row["lsl_mw"], row["hsl_mw"])
        row |= {"ramp_up_mw_per_min": draw(2, 12, 2), "ramp_down_mw_per_min": draw(2, 12, 2)}
    return row
