"""A made-up but realistic market study on a public grid: for benchmarks, and for trying rules at scale."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.basics.clock import CENTRAL
from sced.grid.constraints import Grid
from sced.grid.loaded_grid import LoadedGrid
from sced.importers.grids.to_case import import_grid
from sced.importers.synthetic_weather import GAS_COSTS, LEAST_SHARE, PEAK_SHARE, weather_telemetry, with_gas_kinds
from sced.io.rule_files import load_rules
from sced.model.case import Case
from sced.model.network import Network
from sced.simulation.timeline import Simulation

_FIRST_DAY = "2012-07-31"
_FIP = 3.0
_OWNERS = 40
_POINTS = 10
_HIGH_OFFER_SHARE = 0.15
_TIGHTENED_BRANCHES = 60
_EMERGENCY_FACTOR = 1.1
_COMPETITIVE_FROM_KV = 200
# For each category, the range of marginal cost at LSL in $/MWh.
_COSTS = {"nuclear": (4, 8), "hydro": (8, 30), "coal": (16, 24), "wind": (-30, -5), "solar": (-10, 0)}
_GAS_COST = (21, 40)
_RAMP_SHARE = 0.03
_TROUGH_SHARE = 0.66


def build_study(path: str | Path, *, days: int = 1, seed: int = 0, realistic: bool = False) -> Case:
    """Seeded offers, owners and a load shape on the file's grid, with N-1 limits that bind at the peak.

    A realistic study also has kinds of gas plant, and wind and sun that change.
    """
    rng, weather_rng, realistic_rng = np.random.default_rng(seed).spawn(3)
    case = import_grid(path, n_1=True, emergency_factor=_EMERGENCY_FACTOR)
    fleet = with_gas_kinds(case.resources, realistic_rng) if realistic else case.resources
    resources, offers, heat_rates = _market(fleet, _COSTS | GAS_COSTS if realistic else _COSTS, rng)
    buses = case.buses.assign(hub=("HB_" + case.buses.zone).where(case.buses.kv >= _COMPETITIVE_FROM_KV))
    case = case.replace(
        rules="ercot-2012", fip=_FIP, buses=buses, resources=resources, offers=offers, heat_rates=heat_rates
    )
    times = pd.date_range(_FIRST_DAY, periods=288 * days, freq="5min", tz=CENTRAL)
    hour = (times.hour + times.minute / 60).to_numpy()
    weather = np.interp(
        np.arange(len(times)), 288 * np.arange(days) + 17 * 12, np.append(1, weather_rng.uniform(0.94, 1, days - 1))
    )
    share = np.interp(hour, [0, 4, 7, 12, 17, 21, 24], [0.78, 0.70, 0.74, 0.90, 1.0, 0.89, 0.78]) * weather
    zone_mw = case.loads.mw.groupby(case.loads.bus.map(case.buses.set_index("bus").zone)).sum()
    zone_mw = zone_mw[zone_mw > 0]
    shaped = {
        "interval": times.repeat(len(zone_mw)),
        "zone": np.tile(zone_mw.index, len(times)),
        "mw": np.outer(share, zone_mw).ravel().round(1),
    }
    loads = pd.concat([case.loads[["bus", "mw"]], pd.DataFrame(shaped)], ignore_index=True)
    if not realistic:
        return case.replace(name="study", branches=_congested(case, case.resources.hsl_mw.to_numpy(), rng), loads=loads)
    at_peak = case.replace(resources=case.resources.assign(hsl_mw=_hsl_mw(case, PEAK_SHARE)))
    return case.replace(
        name="study",
        branches=_congested(at_peak, _hsl_mw(case, LEAST_SHARE), rng),
        loads=loads,
        telemetry=weather_telemetry(case, times, realistic_rng),
    )


def _hsl_mw(case: Case, share: Mapping[str, float]) -> Floats:
    """With some categories at a share of their capacity."""
    return case.resources.hsl_mw.to_numpy() * [share.get(category, 1.0) for category in case.resources.category]


def _market(
    resources: pd.DataFrame, costs: Mapping[str, tuple[int, int]], rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Ten-point sloped offers a little above cost, but for some gas units' that are far above it."""
    count, gas = len(resources), ~resources.category.isin(list(_COSTS))
    renewable = resources.category.isin(["wind", "solar"])
    resources = resources.assign(
        lsl_mw=resources.lsl_mw.mask(renewable, 0),
        # Neighbours in the file are neighbours on the map, and tend to share an owner.
        owner=[f"OWNER_{int(_OWNERS * at / count + rng.integers(-3, 4)) % _OWNERS:02}" for at in range(count)],
        vom=rng.uniform(1, 4, count).round(2),
        capacity_factor_percent=rng.uniform(2, 80, count).round(),
        ramp_up_mw_per_min=(_RAMP_SHARE * resources.hsl_mw.abs()).round(2).clip(1),
        telemetered_mw=np.nan,
        base_cost=0.0,
    )
    offering = (resources.hsl_mw - resources.lsl_mw >= 1).to_numpy()
    resources = resources.assign(
        ramp_down_mw_per_min=resources.ramp_up_mw_per_min, output_schedule_mw=resources.lsl_mw.mask(offering)
    )
    first = rng.uniform(*np.array([costs.get(category, _GAS_COST) for category in resources.category]).T)
    cost = first[:, None] + abs(first)[:, None] * rng.uniform(0.01, 0.05, (count, _POINTS)).cumsum(axis=1)
    markup = np.where(
        gas & (rng.random(count) < _HIGH_OFFER_SHARE), rng.uniform(4, 20, count), rng.uniform(1, 1.08, count)
    )
    points = pd.DataFrame(
        {
            "resource": resources.resource.repeat(_POINTS).to_numpy(),
            "mw": np.linspace(resources.lsl_mw, resources.hsl_mw, _POINTS).T.ravel().round(3),
            "price": (cost * markup[:, None]).ravel().round(2),
            "heat_rate": ((cost - resources.vom.to_numpy()[:, None]) / _FIP).ravel().round(3),
        }
    )
    burning = (offering & (gas | (resources.category == "coal"))).to_numpy()
    return (
        resources,
        points[offering.repeat(_POINTS)].drop(columns="heat_rate"),
        points[burning.repeat(_POINTS)].drop(columns="price"),
    )


def _congested(case: Case, sure_mw: Floats, rng: np.random.Generator) -> pd.DataFrame:
    """Branches with some limits cut below their flows in the cheapest peak dispatch, and competitive marks.

    No limit is left below its flow when every unit is equally loaded within its `sure_mw`, so that they can be met.
    """
    network = Network.of(case)
    grid = Grid(network, network.bus_positions(case.resources.bus))
    cheapest = next(Simulation(case, load_rules(case.settings.rules), grid=grid).runs()).run
    fleet, safe_mw = cheapest.fleet, np.zeros(network.branch_count)
    range_mw = sure_mw.clip(fleet.ldl_mw, fleet.hdl_mw) - fleet.ldl_mw
    for share in (_TROUGH_SHARE, 1.0):
        loaded = LoadedGrid(grid, share * cheapest.grid.load_mw, fleet.on_line)
        loading = (loaded.demand_mw.sum() - fleet.ldl_mw.sum()) / max(range_mw.sum(), 1)
        safe_mw = np.maximum(safe_mw, _needed_limits_mw(loaded, fleet.ldl_mw + np.clip(loading, 0, 1) * range_mw))
    cheapest_mw = _needed_limits_mw(cheapest.grid, cheapest.steps.reference.output_mw)
    limit_mw = np.maximum(network.limit_mw, 1.02 * safe_mw)
    candidates = np.flatnonzero((cheapest_mw > 1.15 * safe_mw) & (safe_mw > 0))
    tightened = rng.choice(candidates, min(_TIGHTENED_BRANCHES, len(candidates)), replace=False)
    limit_mw[tightened] = np.minimum(limit_mw, (safe_mw + cheapest_mw) / 2)[tightened]
    rated = pd.DataFrame(
        {"limit_mw": np.ceil(limit_mw), "competitive": network.kv >= _COMPETITIVE_FROM_KV}, network.elements
    )
    rated = rated.replace(np.inf, np.nan).reindex(case.branches.branch).set_axis(case.branches.index)
    return case.branches.assign(
        limit_mw=rated.limit_mw,
        emergency_limit_mw=(_EMERGENCY_FACTOR * rated.limit_mw).round(1),
        competitive=rated.competitive.where(rated.competitive.eq(True)),
    )


def _needed_limits_mw(loaded: LoadedGrid, output_mw: Floats) -> Floats:
    """The normal limit that each heavily used branch needs to carry this dispatch through every outage."""
    grid, needed_mw = loaded.grid, np.zeros(loaded.grid.network.branch_count)
    flow_mw = loaded.flows(output_mw)
    for watched in np.array_split(np.arange(len(needed_mw)), 1 + len(needed_mw) // 500):
        keys, after_mw = grid.loaded(flow_mw, 0.4, 0.0, np.isin(np.arange(len(needed_mw)), watched))
        np.maximum.at(
            needed_mw, grid.element(keys), abs(after_mw) / np.where(grid.contingency(keys) < 0, 1, _EMERGENCY_FACTOR)
        )
    return needed_mw
