"""Seeded random cases of several runs, with everything that can differ or carry over between runs."""

import numpy as np
import pandas as pd

import sced
from tests.support.random_cases import random_case

STATUSES = ["ON", "ONREG", "ONRUC", "OFFQS", "ONTEST", "STARTUP", "SHUTDOWN", "FRRSUP", "FRRSDN"]
STATUSES += ["OFF", "OFFNS", "OUT", "EMR", "EMRSWGR"]
METHODS = ["two-step", "two-step", "none", "cost-based", "conduct-and-impact"]
# The end of the early cap, a weekend, Thanksgiving, the turn of a year, the repeated hour, and a plain evening.
STARTS = ["2011-01-31 23:45", "2012-08-03 23:50", "2012-11-21 23:50", "2012-12-31 23:45", "2012-11-04 00:50"]
STARTS += ["2012-07-31 16:52"]
GAPS_MINUTES = [5] * 8 + [2, 10, 35, 60, 65, 24 * 60, 48 * 60]


def random_day(seed, runs=6):
    """A case, and the rule set to run it under."""
    rng = np.random.default_rng([seed, 1])
    case = random_case(seed, contingencies=seed % 2, round_numbers=seed % 3 == 0, buses=rng.integers(2, 6))
    minutes = np.cumsum([0, *rng.choice(GAPS_MINUTES, runs - 1)])
    times = pd.Timestamp(str(rng.choice(STARTS)), tz="America/Chicago") + pd.to_timedelta(minutes, "min")
    resources, count = _resources(rng, case.resources), len(case.buses)
    case = case.replace(
        buses=case.buses.assign(
            hub=["H1", *rng.choice(["H1", "H2", None], count - 1)], zone=rng.choice(["Y", "Z"], count)
        ),
        resources=resources,
        offers=_offers(rng, case.offers, times),
        loads=_loads(rng, case.loads, times),
        telemetry=_telemetry(rng, resources, times),
        overrides=_overrides(rng, resources, times),
        awards=_awards(rng, resources, times),
        monthly_output=_monthly_output(rng, resources, times),
        intervals=_intervals(rng, times),
        fop=12.0,
        swcap=rng.choice([None, None, None, 1500]),
        demand=rng.choice(["loads", "loads", "generation"]),
        regulation=rng.choice(["given", "simulated"]),
        starting_pnm=rng.choice([None, 0, 174_999, 314_999, 400_000]),
        **(_given_constraints(rng, case.buses, times) if rng.random() < 0.25 else {}),
    )
    changes = {"mitigation": str(rng.choice(METHODS)), "administrative_prices": bool(rng.random() < 0.5)}
    changes |= {"competitiveness_test": True} if rng.random() < 0.2 else {}
    changes |= {"multiplier_applies_to": "om"} if rng.random() < 0.2 else {}
    changes |= {"swcap": case.settings.swcap, "early_hcap": case.settings.swcap} if case.settings.swcap else {}
    return case, sced.load_rules(str(rng.choice(["ercot-2012"] * 3 + ["ercot-2025"] * 2 + ["textbook"])), changes)


def with_other_methods(seed, case, rules):
    """The day under another market's mitigation, and often with only some of its runs."""
    rng = np.random.default_rng([seed, 3])
    changes = {"mitigation": ["three-pivotal-supplier", "competitive-lmp", "conduct-and-impact"][seed % 3]}
    changes |= {"conduct_threshold_percent": rng.choice([0, 30, 200]), "impact_threshold_percent": rng.choice([0, 20])}
    changes |= {"tps_index_threshold": rng.choice([1, 1, 0.2])}
    start, end = (case.times[at].isoformat() for at in sorted(rng.integers(0, len(case.times), 2)))
    case = case.replace(
        resources=case.resources.assign(owner=rng.choice(list("ABCDEFG"), len(case.resources))),
        competitive_reference_bus=rng.choice([None, *case.buses.bus[:2]]),
        **({"start": start, "end": end} if rng.random() < 0.4 else {}),
    )
    return case, sced.load_rules(rules, changes)


def some(rng, share, values):
    """The values, with all but about a share of them blank."""
    return pd.Series(values).where(rng.random(len(values)) < share).to_numpy()


def _resources(rng, table):
    count = len(table)
    return table.assign(
        qse=some(rng, 0.7, ["Q"] * count),
        telemetered_mw=rng.uniform(table.lsl_mw, table.hsl_mw).round(),
        ramp_up_mw_per_min=some(rng, 0.5, rng.integers(2, 20, count)),
        ramp_down_mw_per_min=some(rng, 0.5, rng.integers(2, 20, count)),
        capacity_factor_percent=some(rng, 0.6, table.capacity_factor_percent),
        fop_percent=some(rng, 0.2, rng.integers(0, 100, count)),
        quick_start_cost=some(rng, 0.2, [2000] * count),
        quick_start_hours=2,
        mitigated_offer_cap=some(rng, 0.1, rng.integers(20, 200, count)),
        mitigated_offer_floor=some(rng, 0.1, rng.integers(-100, 10, count)),
        offer_cap=some(rng, 0.1, [70] * count),
        soc_mwh=np.where(table.category == "storage", some(rng, 0.7, rng.integers(0, 30, count)), np.nan),
        max_soc_mwh=np.where(table.category == "storage", 30, np.nan),
        base_cost=some(rng, 0.3, [500] * count),
    )


def _offers(rng, table, times):
    """Some start late or end early. Others are laid over them: of one point, too dear, or another QSE's."""
    names = table.resource.unique()
    for column in ("start", "end", "expires"):
        chosen = {name: times[rng.integers(*((0, 2) if column == "start" else (2, len(times))))] for name in names}
        table = table.assign(
            **{column: table.resource.map({name: chosen[name] for name in names if rng.random() < 0.1})}
        )
    others = [
        {"resource": name, "mw": 50, "price": price, "start": rng.choice(times[2:]), "qse": qse, "fop_percent": oil}
        for name, (price, qse, oil) in zip(
            rng.permutation(names), [(25, "Q", 50), (2600, None, None), (5, "X", 0)], strict=False
        )
    ]
    return pd.DataFrame([*table.to_dict("records"), *others])


def _loads(rng, table, times):
    rows = table.to_dict("records")
    for time in times:
        scale = rng.choice([1, 1, 1, 1, 1, 0.2, 2.5]) * rng.uniform(0.9, 1.1)
        rows += [{"interval": time, "bus": row.bus, "mw": round(row.mw * scale)} for row in table.itertuples()]
    return pd.DataFrame(rows)


def _pairs(rng, resources, times, share):
    return [(unit, time) for unit in resources.itertuples() for time in times if rng.random() < share]


def _telemetry(rng, resources, times):
    rows = []
    for unit, time in _pairs(rng, resources, times, 0.3):
        mw = round(rng.uniform(unit.lsl_mw - 10, unit.hsl_mw + 10))
        changes = [{"status": status} for status in rng.choice(STATUSES, 4)]
        changes += [
            {"telemetered_mw": mw},
            {"output_schedule_mw": mw},
            {"hsl_mw": max(mw, unit.lsl_mw)},
            {"hdl_mw": mw},
        ]
        rows.append({"interval": time, "resource": unit.resource} | rng.choice(changes) | rng.choice(changes))
    return pd.DataFrame(rows) if rows else None


def _overrides(rng, resources, times):
    rows = [
        {"resource": unit.resource, "interval": time, "comment": rng.choice(["Voltage", "Test", None])}
        | {rng.choice(["ldl_mw", "hdl_mw"]): round(rng.uniform(unit.lsl_mw - 10, unit.hsl_mw + 10))}
        for unit, time in _pairs(rng, resources.iloc[:3], [None, *times], 0.2)
    ]
    return pd.DataFrame(rows) if rows and rng.random() < 0.5 else None


def _awards(rng, resources, times):
    rows = [
        {"hour": time.tz_convert("UTC").floor("h"), "resource": unit.resource, "mw": 10}
        | {"service": rng.choice(["reg_up", "reg_down", "rrs", "non_spin"])}
        for unit, time in _pairs(rng, resources, times, 0.03)
    ]
    return pd.DataFrame(rows) if rows else None


def _monthly_output(rng, resources, times):
    months = pd.period_range(end=f"{times[0]:%Y-%m}", periods=15, freq="M").astype(str)
    rows = [
        (unit.resource, month, 400 * unit.hsl_mw * rng.random() ** 3)
        for unit, month in _pairs(rng, resources, months, 0.3)
    ]
    return pd.DataFrame(rows, columns=["resource", "month", "mwh"])


def _intervals(rng, times):
    count = len(times)
    return pd.DataFrame(
        {
            "interval": times,
            "fip": some(rng, 0.4, rng.choice([-1, 2, 3, 6, 15], count)),
            "fop": some(rng, 0.2, rng.integers(8, 20, count)),
            "regulation_mw": some(rng, 0.3, rng.integers(-20, 20, count)),
            "eecp_step": rng.choice([0, 1, 1, 1, 1, 2], count),
            "oomc": rng.random(count) < 0.2,
            "non_spin_deployed": rng.random(count) < 0.3,
        }
    )


def _given_constraints(rng, buses, times):
    limits = {
        "constraint": "G",
        "contingency": "LOSS",
        "interval": [None, times[1]],
        "limit_mw": rng.integers(20, 120, 2),
    }
    factors = {
        "constraint": "G",
        "contingency": "LOSS",
        "bus": buses.bus,
        "shift_factor": rng.uniform(-1, 1, len(buses)),
    }
    return {
        "constraint_limits": pd.DataFrame(limits).assign(base_flow_mw=[10, None]),
        "shift_factors": pd.DataFrame(factors),
    }
