"""The seeded days of `random_days`, with reserves, loads as resources, more batteries and the price adders."""

import numpy as np
import pandas as pd

import sced
from sced.model.services import CAPABILITIES, PRODUCTS
from tests.support.random_days import random_day, some
from tests.support.random_reserves import PLAN_MW, SCALE

KEPT_RULES = ("mitigation", "administrative_prices", "multiplier_applies_to")


def random_reserve_day(seed, runs=4):
    """A case, and the rule set to run it under. Three in four are co-optimised."""
    rng = np.random.default_rng([seed, 2])
    case, rules = random_day(seed, runs)
    times, resources = pd.DatetimeIndex(case.times), _resources(rng, case)
    bid = pd.DataFrame({"resource": "PUMP", "mw": [-40, 0], "price": [30, rng.choice([30, 300])]})
    case = case.replace(
        resources=resources,
        offers=_joined(case.offers, bid),
        telemetry=_telemetry(rng, case.telemetry, resources, times),
        intervals=case.intervals.assign(
            deployed_load_mw=some(rng, 0.2, rng.integers(1, 80, runs)),
            on_line_reserve_mw=some(rng, 0.2, rng.integers(40, 160, runs)),
            off_line_reserve_mw=some(rng, 0.2, rng.integers(0, 50, runs)),
        ),
        reserve_offers=_reserve_offers(rng, resources, times),
        **_plan_and_demand(rng, times),
    )
    changes = {name: getattr(rules, name) for name in KEPT_RULES}
    changes |= {"reserve_scale": SCALE, "ordc": rng.random() < 0.4, "deployment_adder": rng.random() < 0.6}
    changes |= {"competitiveness_test": rng.random() < 0.5}
    changes |= {"swcap": case.settings.swcap, "early_hcap": case.settings.swcap} if case.settings.swcap else {}
    name = rng.choice(["ercot-2026", "ercot-2026", "ercot-2026", "ercot-2012", "ercot-2025", "textbook"])
    return case, sced.load_rules(str(name), changes | {"co_optimisation": seed % 4 != 3})


def _joined(*tables):
    return pd.DataFrame([row for table in tables for row in table.to_dict("records")])


def _resources(rng, case):
    battery = {"resource": "BATTERY", "category": "storage", "lsl_mw": -60, "hsl_mw": 60, "telemetered_mw": 0}
    battery |= {"soc_mwh": rng.choice([2, 5, 12, 38, 40]), "min_soc_mwh": 5, "max_soc_mwh": 40}
    battery |= {"efficiency_percent": rng.choice([np.nan, 70]), "ramp_down_mw_per_min": rng.choice([np.nan, 3])}
    added = [
        battery | {"output_schedule_mw": rng.choice([np.nan, -20, 30])},
        {"resource": "MILL", "category": "load", "lsl_mw": 5, "hsl_mw": 60, "telemetered_mw": 45},
        {"resource": "PUMP", "category": "controllable_load", "lsl_mw": -40, "hsl_mw": 0, "telemetered_mw": -10},
    ]
    table = _joined(case.resources, pd.DataFrame(added).assign(bus=rng.choice(case.buses.bus, len(added))))
    return table.assign(**{name: some(rng, 0.3, rng.choice([0, 10, 25, 60], len(table))) for name in CAPABILITIES})


def _telemetry(rng, table, resources, times):
    rows = {(row["resource"], row["interval"]): row for row in table.to_dict("records")}
    for unit in resources.itertuples():
        for time in times[rng.random(len(times)) < 0.2]:
            changes = [{"status": status} for status in ("ONSC", "ONHOLD", "ONRUC", "OFFNS", "OFFQS")]
            changes += [
                {rng.choice(CAPABILITIES): 15},
                {"telemetered_mw": round(rng.uniform(unit.lsl_mw, unit.hsl_mw))},
            ]
            changes += [{"soc_mwh": rng.integers(0, 45)}] * 3 * (unit.category == "storage")
            rows.setdefault((unit.resource, time), {"resource": unit.resource, "interval": time}).update(
                rng.choice(changes)
            )
    return pd.DataFrame(rows.values()) if rows else None


def _reserve_offers(rng, resources, times):
    """Some are linked, start late or end early. A few are too small or too dear."""
    count = 5 * len(resources)
    prices = rng.uniform(0, 40, count).round(rng.choice([-1, 2]))
    return pd.DataFrame(
        {
            "resource": rng.choice(resources.resource, count),
            "service": rng.choice(PRODUCTS, count),
            "mw": rng.choice([5, 10, 20, 35, 0.001], count, p=[0.24] * 4 + [0.04]),
            "price": np.where(rng.random(count) < 0.1, rng.choice([-1, 900, 1800, 2600], count), prices),
            "link": rng.choice(["A", "B", None], count),
            "start": some(rng, 0.1, [times[1]] * count),
            "end": some(rng, 0.1, [times[2]] * count),
        }
    )


def _plan_and_demand(rng, times):
    """A plan that may lack a service, or change for a run. Some curves are built, and the rest given."""
    plan, demand, share_built = [], [], rng.choice([0, 0, 0.3, 1])
    for service, usual_mw in PLAN_MW.items():
        built = rng.random() < share_built
        for time in [time for time, share in ((None, 0.9), (times[1], 0.3)) if rng.random() < share]:
            mw = SCALE * usual_mw * rng.choice([0, 1, rng.uniform(0.3, 1.6)], p=[0.05, 0.35, 0.6])
            plan.append((service, time, mw))
            top, at_plan = rng.choice([1000, 5000, 9000]), rng.choice([20, 300, 1000])
            points = [(mw / 2, top), (mw, at_plan), (mw * rng.choice([1, 1.5]), 0)][: rng.choice([1, 2, 3, 3])]
            demand += [] if built else [(service, time, *point) for point in points]
    return {
        "reserve_plan": pd.DataFrame(plan, columns=["service", "interval", "mw"]),
        "reserve_demand": pd.DataFrame(demand, columns=["service", "interval", "mw", "price"]) if demand else None,
    }
