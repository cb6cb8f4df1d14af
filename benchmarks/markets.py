"""A sweep on one core and on two, a large SASM, and a year of scarcity pricing."""

from functools import partial

import numpy as np
import pandas as pd

import sced
from benchmarks.common import print_table, timed

_HOURS = pd.date_range("2012-07-31", periods=24, freq="h", tz="America/Chicago")


def large_sasm(resources: int = 500, seed: int = 0) -> dict[str, object]:
    """Four offers from each resource, over one to six hours, with all three kinds of block and linked offers."""
    rng = np.random.default_rng(seed)
    units, offers = [], []
    for number in range(resources):
        kind = rng.choice(["on", "on", "on", "load", "off"])
        units.append(
            (f"R{number}", "load" if kind == "load" else "generation", kind != "off", rng.integers(40, 200), 30)
        )
        first = rng.integers(-2, 24)
        for turn, service in enumerate(["reg_up", "rrs", "non_spin", "reg_down"]):
            block = {"on": "variable", "load": "fixed_quantity", "off": "fixed_time"}[kind]
            hours = _HOURS[np.clip([first, first + rng.integers(6)], 0, 23)]
            size = (round(rng.uniform(5, 100), 1), round(rng.uniform(1, 60), 2))
            offers.append(
                (
                    f"R{number}_{turn}",
                    f"R{number}",
                    "non_spin" if kind == "off" else service,
                    block,
                    *size,
                    *hours,
                    "up" if turn < 2 else None,
                )
            )
    needs = [
        (hour, service, rng.integers(200, 700))
        for hour in _HOURS
        for service in ("reg_up", "reg_down", "rrs", "non_spin")
    ]
    columns = ["offer", "resource", "service", "block", "mw", "price", "first_hour", "last_hour", "link"]
    return {
        "award_time": "2012-07-30T22:00",
        "resources": pd.DataFrame(units, columns=["resource", "kind", "on_line", "hsl_mw", "cold_start_minutes"]),
        "service_offers": pd.DataFrame(offers, columns=columns).assign(qse="Q", expires="2012-08-01T00:00"),
        "requirements": pd.DataFrame(needs, columns=["hour", "service", "mw"]),
    }


def main() -> None:
    sweep = partial(sced.sweep, sced.load_case("texas_day"), {"fip": [3, 4, 5, 6], "load_scale": [0.95, 1.0]})
    (serial, one), (parallel, two) = (timed(partial(sweep, workers=workers)) for workers in (1, 2))
    pd.testing.assert_frame_equal(one, two)
    sasm = [timed(partial(sced.sasm, large_sasm(seed=seed)))[0] for seed in range(3)]
    times = pd.date_range("2020-01-01", "2021-01-01", freq="15min", tz="America/Chicago", inclusive="left")
    prices = pd.DataFrame(
        {
            "interval": [time.isoformat() for time in times],
            "price": np.random.default_rng(0).lognormal(3, 1, len(times)),
        }
    )
    year, _ = timed(
        partial(
            sced.scarcity,
            prices,
            pd.DataFrame({"date": times[::96].strftime("%Y-%m-%d"), "fip": 3.0}).drop_duplicates(),
        )
    )
    print_table(
        ("Task", "Seconds"),
        [
            ("A sweep of 8 sample days, one process", f"{serial:.1f}"),
            ("The same on two processes", f"{parallel:.1f}, {serial / parallel:.2f} times as fast"),
            (
                "A SASM of 24 hours, 500 resources and 2,000 offers; three seeds",
                ", ".join(f"{seconds:.1f}" for seconds in sasm),
            ),
            ("Scarcity pricing for a year of 15-minute prices", f"{year:.1f}"),
        ],
    )
