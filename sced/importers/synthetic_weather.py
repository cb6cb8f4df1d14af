"""What makes the made-up study realistic: kinds of gas plant, and wind and sun that change by hour and by day."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit

from sced.basics.arrays import Floats
from sced.model.case import Case

# For each category, the range of marginal cost at LSL in $/MWh.
GAS_COSTS = {"combined_cycle": (19, 25), "gas_steam": (28, 35), "combustion_turbine": (31, 44)}
# As shares of a unit's capacity: the least that the weather gives, and what it gives in a usual evening peak.
LEAST_SHARE = {"wind": 0.1, "solar": 0.0}
PEAK_SHARE = {"wind": 0.45, "solar": 0.6}
_COMBINED_CYCLE_SHARE, _STEAM_SHARE = 0.62, 0.2
_MOST_WIND_SHARE = 0.9
_WINDIEST_HOUR = 1
_SUNRISE_HOUR, _SUNSET_HOUR = 6.75, 20.5
_FRONT_HOURS, _GUST_HOURS = 36, 4
_RUNS_AN_HOUR = 12


def with_gas_kinds(resources: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Where a grid calls all its gas turbines, the larger units tend to become combined cycles, and the next steam."""
    mw = resources.hsl_mw[resources.category == "combustion_turbine"]
    if mw.sum() <= 0 or (resources.category == "combined_cycle").any():
        return resources
    mw = mw[(mw * rng.uniform(0.6, 1.4, len(mw))).sort_values(ascending=False).index]
    share_above = (mw.cumsum() - mw) / mw.sum()
    category = resources.category.copy()
    category[mw.index[share_above < _COMBINED_CYCLE_SHARE + _STEAM_SHARE]] = "gas_steam"
    category[mw.index[share_above < _COMBINED_CYCLE_SHARE]] = "combined_cycle"
    return resources.assign(category=category)


def weather_telemetry(case: Case, times: pd.DatetimeIndex, rng: np.random.Generator) -> pd.DataFrame:
    """Each wind and solar unit's HSL in each run. Units in one zone share their weather."""
    units = case.resources[case.resources.category.isin(list(LEAST_SHARE)) & (case.resources.status == "ON")]
    zone, zones = pd.factorize(units.bus.map(case.buses.set_index("bus").zone), use_na_sentinel=False)
    hour = (times.hour + times.minute / 60).to_numpy()[:, None]
    wind, cloud = (_weather(len(times), len(zones), own) for own in rng.spawn(2))
    share = np.where(units.category == "wind", _wind_share(hour, wind)[:, zone], _sun_share(hour, cloud)[:, zone])
    return pd.DataFrame(
        {
            "interval": times.repeat(len(units)),
            "resource": np.tile(units.resource, len(times)),
            "hsl_mw": (share * units.hsl_mw.to_numpy()).ravel().round(1),
        }
    )


def _weather(run_count: int, zone_count: int, rng: np.random.Generator) -> Floats:
    """By run and zone, about zero: a front that all zones share, and each zone's own gusts. Smooth within an hour."""
    hours = np.arange(run_count // _RUNS_AN_HOUR + 2)
    noise = rng.standard_normal((len(hours), 1 + zone_count))
    hourly = 0.7 * _lasting(noise[:, :1], _FRONT_HOURS) + 0.4 * _lasting(noise[:, 1:], _GUST_HOURS)
    at = np.arange(run_count) / _RUNS_AN_HOUR
    return np.array([np.interp(at, hours, own) for own in hourly.T]).reshape(zone_count, run_count).T


def _lasting(noise: Floats, hours: float) -> Floats:
    """Hourly noise with a memory of about this long, and the same spread."""
    kept = np.exp(-1 / hours)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], noise, axis=0)


def _wind_share(hour: Floats, weather: Floats) -> Floats:
    """West Texas wind blows hardest at night."""
    strength = expit(weather - 0.2 + 0.8 * np.cos(2 * np.pi * (hour - _WINDIEST_HOUR) / 24))
    return LEAST_SHARE["wind"] + (_MOST_WIND_SHARE - LEAST_SHARE["wind"]) * strength


def _sun_share(hour: Floats, cloud: Floats) -> Floats:
    day_gone = ((hour - _SUNRISE_HOUR) / (_SUNSET_HOUR - _SUNRISE_HOUR)).clip(0, 1)
    return np.sin(np.pi * day_gone) * expit(2 - 1.5 * cloud)
