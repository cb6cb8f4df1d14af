"""Batteries, loads that sell reserves, reserve offers and a plan, for the made-up study."""

import numpy as np
import pandas as pd

from sced.io.rule_files import load_rules
from sced.model.case import Case
from sced.model.resource import OFF_LINE
from sced.model.services import CAPABILITIES, Service
from sced.reserves.demand import demand_curves, demand_table

_RULES = "ercot-2026"
_PLAN_MW: dict[Service, float] = {"reg_up": 500, "reg_down": 400, "rrs": 2300, "ecrs": 1200, "non_spin": 2000}
# The plan by hour of the day, as a share of that.
_PLAN_SHAPE = np.repeat([0.9, 1.0, 1.1, 1.0, 1.15, 0.95], 4)
_OWN_CURVES_UNDER_SCALE = 0.5
_BATTERIES_PER_RESOURCE, _BATTERY_SHARE = 0.35, 0.08
_LOADS_PER_RESOURCE, _LOAD_SHARE = 0.02, 0.015
_OFFERING_SHARE = 0.7
# For each product, the range of a first block's price in $/MW.
_PRICES = {
    "reg_up": (2, 20),
    "reg_down": (1, 12),
    "rrs": (1, 15),
    "ecrs": (1, 15),
    "non_spin": (0.5, 10),
    "rrs_ffr": (1, 15),
    "rrs_ufr": (0, 4),
}


def with_reserves(case: Case, seed: int) -> Case:
    """The study under today's rules. A grid much smaller than ERCOT's gets its demand curves outright, scaled down."""
    rng = np.random.default_rng([seed, 2026])
    capacity_mw = case.resources.hsl_mw.clip(0).sum()
    batteries, loads = _batteries(case, capacity_mw, rng), _loads(case, capacity_mw, rng)
    resources = pd.concat([_with_capabilities(case.resources), batteries, loads], ignore_index=True)
    case = case.replace(
        rules=_RULES,
        resources=resources,
        offers=pd.concat([case.offers, _battery_curves(batteries, rng)], ignore_index=True),
        reserve_offers=_reserve_offers(resources, rng),
    )
    scale = capacity_mw / load_rules(_RULES).reserve_scale_capacity_mw
    if scale >= _OWN_CURVES_UNDER_SCALE:
        return case.replace(reserve_plan=_hourly_plan(pd.DatetimeIndex(case.times)))
    scale = max(float(f"{scale:.1g}"), 1e-6)
    plan = {service: round(mw * scale, 9) for service, mw in _PLAN_MW.items()}
    curves = demand_table(demand_curves(plan, load_rules(_RULES, {"reserve_scale": scale})))
    return case.replace(reserve_plan=pd.DataFrame(plan.items(), columns=["service", "mw"]), reserve_demand=curves)


def _hourly_plan(times: pd.DatetimeIndex) -> pd.DataFrame:
    mw = np.outer(_PLAN_SHAPE[times.hour], list(_PLAN_MW.values())).ravel().round()
    return pd.DataFrame({"interval": times.repeat(len(_PLAN_MW)), "service": list(_PLAN_MW) * len(times), "mw": mw})


def _with_capabilities(resources: pd.DataFrame) -> pd.DataFrame:
    """Thermal and hydro units can hold what they can ramp in 5, 10 and 30 minutes, and a fifth of HSL as RRS."""
    range_mw = resources.hsl_mw - resources.lsl_mw
    able = ~resources.category.isin(["nuclear", "wind", "solar"]) & (range_mw >= 1)
    ramp = resources.ramp_up_mw_per_min
    mw = {
        "reg_up": 5 * ramp,
        "reg_down": 5 * ramp,
        "rrs": resources.hsl_mw / 5,
        "ecrs": 10 * ramp,
        "non_spin": 30 * ramp,
    }
    return resources.assign(
        **{f"{product}_capability_mw": own.clip(0, range_mw).round(1).where(able) for product, own in mw.items()}
    )


def _beside(case: Case, prefix: str, per_resource: float, total_mw: float, rng: np.random.Generator) -> pd.DataFrame:
    """New resources of random size, each with the bus and the owner of one that is there."""
    count = max(round(per_resource * len(case.resources)), 1)
    hosts = case.resources.iloc[np.sort(rng.choice(len(case.resources), count, replace=False))]
    size = rng.uniform(0.2, 1.8, count)
    return pd.DataFrame(
        {
            "resource": [f"{prefix}_{at + 1}" for at in range(count)],
            "bus": hosts.bus.to_numpy(),
            "owner": hosts.owner.to_numpy(),
            "hsl_mw": (total_mw * size / size.sum()).round(1).clip(1),
        }
    )


def _batteries(case: Case, capacity_mw: float, rng: np.random.Generator) -> pd.DataFrame:
    """Of one, two or four hours. One in ten is qualified for fast frequency response."""
    table = _beside(case, "BATTERY", _BATTERIES_PER_RESOURCE, _BATTERY_SHARE * capacity_mw, rng)
    count, mw = len(table), table.hsl_mw
    max_soc_mwh = mw * rng.choice([1, 2, 2, 4], count)
    return table.assign(
        category="storage",
        lsl_mw=-mw,
        soc_mwh=(max_soc_mwh * rng.uniform(0.2, 0.8, count)).round(2),
        min_soc_mwh=(0.05 * max_soc_mwh).round(2),
        max_soc_mwh=max_soc_mwh,
        efficiency_percent=rng.integers(82, 91, count),
        rrs_ffr_capability_mw=mw.where(rng.random(count) < 0.1),
        **{f"{service}_capability_mw": mw for service in _PLAN_MW},
    )


def _battery_curves(batteries: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Each charges below a night's price, and discharges above a day's."""
    buy, sell = rng.uniform(18, 28, len(batteries)), rng.uniform(32, 60, len(batteries))
    return pd.DataFrame(
        {
            "resource": batteries.resource.repeat(4).to_numpy(),
            "mw": np.outer(batteries.hsl_mw, [-1, 0, 0, 1]).ravel(),
            "price": np.column_stack([0.7 * buy, buy, sell, 2 * sell]).ravel().round(2),
        }
    )


def _loads(case: Case, capacity_mw: float, rng: np.random.Generator) -> pd.DataFrame:
    table = _beside(case, "LOAD", _LOADS_PER_RESOURCE, _LOAD_SHARE * capacity_mw, rng)
    mw = table.hsl_mw
    return table.assign(category="load", lsl_mw=0.0, telemetered_mw=mw, rrs_ufr_capability_mw=mw, ecrs_capability_mw=mw)


def _reserve_offers(resources: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Most resources offer two blocks, each linked across the upward services. The rest leave it to proxy offers."""
    sellers = resources[rng.random(len(resources)) < _OFFERING_SHARE]
    parts = []
    for (product, prices), capability in zip(_PRICES.items(), CAPABILITIES, strict=True):
        own = sellers[(sellers[capability] >= 0.5) & (~sellers.status.isin(OFF_LINE) | (product == "non_spin"))]
        first = rng.uniform(*prices, len(own))
        for link, share, price in (("A", 0.25, first), ("B", 0.35, first * rng.uniform(1.2, 4, len(own)))):
            block = {"resource": own.resource, "service": product, "mw": (share * own[capability]).round(1)}
            parts.append(
                pd.DataFrame(block | {"price": price.round(2), "link": None if product == "reg_down" else link})
            )
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
