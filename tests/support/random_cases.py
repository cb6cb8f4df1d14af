"""Seeded random cases with every kind of resource and of constraint."""

import numpy as np
import pandas as pd

import sced

KINDS = ["full", "partial", "steps", "schedule", "dsr", "wind", "rmr_t", "rmr_c", "ruc", "test", "off", "storage", "qf"]


def random_case(seed, *, contingencies=False, round_numbers=False, buses=None):
    """With `round_numbers`, ties, parallel circuits and demand on the edge of a step are common."""
    rng = np.random.default_rng(seed)

    def draw(low, high, grain=10):
        value = rng.uniform(low, high)
        return float(round(value / grain) * grain) if round_numbers else float(value)

    names = [f"B{i}" for i in range(buses or rng.integers(2, 9))]
    links = [(names[rng.integers(i)], names[i]) for i in range(1, len(names))]
    links += [tuple(rng.choice(names, 2, replace=False)) for _ in range(rng.integers(1, len(names) + 2))]
    branches = pd.DataFrame(
        {
            "branch": f"L{i}",
            "from_bus": a,
            "to_bus": b,
            "x_pu": draw(0.06, 0.2, 0.1),
            "limit_mw": (limit := draw(60, 400, 50) if rng.random() < 0.7 else None),
            "emergency_limit_mw": limit and limit * rng.choice([1, 1.2, 1.5]),
            "tap": 1 if round_numbers or rng.random() < 0.8 else rng.uniform(0.9, 1.1),
            "shift_deg": 0 if round_numbers or rng.random() < 0.85 else rng.uniform(-3, 3),
            "competitive": rng.choice([True, False, None]),
        }
        for i, (a, b) in enumerate(links)
    )
    resources, offers, heat_rates = [], [], []
    for i in range(rng.integers(len(names) + 3, 2 * len(names) + 10)):
        kind, name = rng.choice(KINDS + ["full", "partial", "steps"] * 2), f"R{i}"
        lsl = -draw(10, 40) if kind == "storage" else draw(0, 30)
        hsl = lsl + draw(60, 300)
        row = {"resource": name, "bus": rng.choice(names), "lsl_mw": lsl, "hsl_mw": hsl, "owner": f"O{rng.integers(7)}"}
        row["category"] = kind if kind in ("wind", "storage", "qf") else rng.choice(["coal", "gas_steam", "nuclear"])
        middle = draw(lsl + 10, hsl - 10)
        row |= {
            "schedule": {"output_schedule_mw": middle},
            "dsr": {"output_schedule_mw": middle, "dsr": True},
            "rmr_t": {"rmr": "transmission"},
            "rmr_c": {"rmr": "capacity"},
            "ruc": {"status": "ONRUC"},
            "test": {"status": "ONTEST", "telemetered_mw": middle},
            "off": {"status": "OFF"},
            "qf": {"telemetered_mw": middle},
        }.get(kind, {})
        if rng.random() < 0.2:
            row |= {
                "telemetered_mw": middle,
                "ramp_up_mw_per_min": draw(2, 12, 2),
                "ramp_down_mw_per_min": draw(2, 12, 2),
            }
        if rng.random() < 0.15:
            row |= {"reg_up_mw": draw(0, 20), "reg_down_mw": draw(0, 20)}
        count = rng.integers(2, 6)
        prices = sorted(draw(-40, 90) * (10 if rng.random() < 0.15 and i % 2 else 1) for _ in range(count))
        prices = [max(price, -240) for price in prices]
        inner = sorted(draw(lsl, hsl) for _ in range(count))
        if kind in ("full", "storage"):
            offers += [(name, "energy", *point) for point in zip([lsl, *inner[2:], hsl], prices, strict=True)]
        elif kind == "partial" or (kind == "wind" and i % 2):
            offers += [(name, "energy", *point) for point in zip([*inner[:-1], inner[-1] + 2], prices, strict=True)]
        elif kind == "steps":
            edges = [lsl, *inner[1:], hsl]
            offers += [(name, "energy", edges[k + end], prices[k]) for k in range(count) for end in (0, 1)]
        elif kind == "dsr":
            offers += [(name, "dec", lsl, prices[0] - 10), (name, "dec", middle, prices[0])]
            offers += [(name, "inc", middle + 1, prices[1]), (name, "inc", hsl, prices[1] + 20)]
        if kind != "wind" and rng.random() < 0.6:
            rate = draw(7, 12, 1)
            heat_rates += [(name, lsl, rate), (name, hsl, rate + draw(0, 3, 1))]
            row |= {"vom": draw(0, 6, 2), "capacity_factor_percent": draw(0, 80)}
        row["commercial_date"] = rng.choice(["1990-01-01", "2008-01-01"])
        resources.append(row)
    capacity = sum(row["hsl_mw"] for row in resources) * rng.uniform(0.25, 0.75)
    shares = rng.dirichlet(np.ones(len(names))) * capacity
    tables = {
        "buses": pd.DataFrame({"bus": names, "kv": rng.choice([69, 138, 345, np.nan], len(names))}),
        "branches": branches,
        "resources": pd.DataFrame(resources),
        "offers": pd.DataFrame(offers, columns=["resource", "curve", "mw", "price"]),
        "heat_rates": pd.DataFrame(heat_rates, columns=["resource", "mw", "heat_rate"]),
        "loads": pd.DataFrame({"bus": names, "mw": shares.round(-1) if round_numbers else shares}),
    }
    if rng.random() < 0.4:
        tables["interfaces"] = pd.DataFrame(
            {
                "interface": "I",
                "branch": ["L0", "L1"],
                "weight": [1, -0.5],
                "limit_mw": draw(50, 300),
                "competitive": seed % 2 == 0,
            }
        )
    if contingencies:
        outages = [(f"C{i}", branch) for i, branch in enumerate(branches.branch) if rng.random() < 0.7]
        outages += [("DOUBLE", branch) for branch in rng.choice(branches.branch, 2, replace=False)]
        tables["contingencies"] = pd.DataFrame(outages, columns=["contingency", "branch"])
    return sced.Case(name=f"random {seed}", fip=4.0, **tables)
