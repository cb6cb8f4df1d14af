import numpy as np
import pandas as pd
import pytest

import sced
from sced.io.long_run import LongRun
from sced.model.resource import Resource
from sced.model.result import TABLES
from sced.model.services import PRODUCTS
from sced.reserves.limits import Ranges
from sced.reserves.market import resource_limits
from sced.reserves.offers import UNLINKED, Offers
from sced.reserves.storage import Storage
from sced.running import prepare
from sced.simulation.timeline import Simulation
from tests.support.build import mws, near, notices, outside, times
from tests.support.reserves import awards, battery, cleared, market


def runs(count, step="5min"):
    return pd.DataFrame({"interval": times("2026-07-01", count, step)})


def of_battery(result, column):
    return result.base_points.query("resource == 'B'")[column].tolist()


@pytest.mark.parametrize(
    ("product", "sold_mw"), [("reg_up", 24), ("rrs", 24), ("rrs_ffr", 48), ("ecrs", 12), ("non_spin", 3)]
)
def test_twelve_mwh_sustain_each_award_for_its_hours(product, sold_mw):
    units = {"G": (500, 30), "B": (100, 40, battery(22, ldl_mw=0))}
    result = cleared(units, 50, {product.removesuffix("_ffr"): 4000}, f"B,{product},100,0,")
    assert awards(result) == near({f"B {product}": sold_mw})


def test_charging_makes_room_for_awards_at_its_efficiency():
    """Empty, it charges at 60 MW, which stores 0.8 x 60 / 12 MWh."""
    result = cleared({"G": (500, 30), "B": (100, 40, battery(10, ldl_mw=-60))}, 50, {"ecrs": 99}, "B,ecrs,99,0,")
    assert (mws(result)["B"], awards(result)) == (near(-60), near({"B ecrs": 4}))


def test_reg_down_needs_room_to_charge():
    """4 MWh of room take 0.8 x 0.5 x 10 MW."""
    result = cleared({"G": (500, 30), "B": (0, 10, battery(106))}, 50, {"reg_down": 99}, "B,reg_down,99,0,")
    assert awards(result) == near({"B reg_down": 10})


@pytest.mark.parametrize("rules", ["textbook", "ercot-2012", "ercot-2025", "ercot-2026"])
def test_the_charge_limits_energy_and_is_carried_under_every_rule_set(rules):
    emptying = sced.run(market({"G": (500, 30), "B": (100, 20, battery(22))}, 200, {}, intervals=runs(3)), rules)
    assert of_battery(emptying, "base_point_mw") == near([100, 44, 0])
    assert of_battery(emptying, "soc_mwh") == near([22, 22 - 100 / 12, 10])
    filling = sced.run(market({"G": (500, 30), "B": (100, 40, battery(100))}, 200, {}, intervals=runs(3)), rules)
    assert of_battery(filling, "base_point_mw") == near([-100, -50, 0])
    assert of_battery(filling, "ldl_mw") == near([-100, -50, 0])


def test_a_longer_run_draws_more_and_telemetry_beats_the_carried_charge():
    telemetry = "interval,resource,soc_mwh|2026-07-01T00:30,B,15"
    units = {"G": (500, 30), "B": (100, 20, battery(40))}
    result = cleared(units, 200, {}, intervals=runs(4, "15min"), telemetry=telemetry)
    assert of_battery(result, "base_point_mw") == near([100, 20, 20, 0])


def test_a_breach_that_the_dispatch_limits_force_gives_way_with_a_notice():
    ramping = battery(11, telemetered_mw=100, ramp_down_mw_per_min=8)
    result = cleared({"G": (500, 30), "B": (100, 20, ramping)}, 200, {"ecrs": 9}, "B,ecrs,9,0,")
    assert (mws(result)["B"], awards(result)) == (near(60), {})
    assert "B: its dispatch limits leave its charge below the minimum" in notices(result)


def test_a_resumed_run_keeps_the_charge(tmp_path):
    case = market({"G": (500, 30), "B": (9, 20, battery(22))}, 200, {"ecrs": 5}, "B,ecrs,9,0,", 50, intervals=runs(20))
    next(LongRun(Simulation(*prepare(case)), tmp_path / "out", TABLES, False, True).batches())
    resumed = LongRun(Simulation(*prepare(case)), tmp_path / "out", TABLES, False, True)
    assert resumed.state.carry.runs_done == 12
    list(resumed.batches())
    stored, whole = sced.load_result(tmp_path / "out"), sced.run(case)
    for name in ("base_points", "reserve_awards", "reserve_prices"):
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(whole, name), atol=1e-6)


@pytest.mark.parametrize(
    ("offer", "schedule", "expected"),
    [
        ([], None, [(-100, -250), (0, -250), (0, 2000), (100, 2000)]),
        ([], 30, [(-100, -250), (30, -250), (30, 2000), (100, 2000)]),
        ([(-80, 5), (-20, 9)], None, [(-100, -250), (-80, -250), (-80, 5), (-20, 9), (0, 9), (0, 2000), (100, 2000)]),
        ([(20, 5), (80, 9)], None, [(-100, -250), (0, -250), (0, 5), (20, 5), (80, 9), (80, 2000), (100, 2000)]),
    ],
)
def test_proxy_curves(offer, schedule, expected):
    offers = pd.DataFrame([("G", 0, 30), ("G", 500, 30), *(("B", *point) for point in offer)])
    case = market({"G": (500, 30), "B": (100, 0, battery(50, output_schedule_mw=schedule))}, 200, {})
    result = sced.run(case.replace(offers=offers.set_axis(["resource", "mw", "price"], axis=1)))
    proxy = result.curves.query("resource == 'B' and stage == 'proxy'")
    assert list(zip(proxy.mw, proxy.price, strict=True)) == expected


def test_ercots_real_battery_awards_obey_the_limits():
    """The file gives no efficiency, so a charging row may use the highest that the rows imply."""
    rows = pd.read_csv(outside("data/ercot/storage_2026-08-05_extract.csv")).fillna(0)
    columns = ["REGUP", "REGDN", "RRSPFR", "ECRS", "NSPIN", "RRSFFR", "RRSUFR"]
    award_mw = rows[[f"AS Awards {column}" for column in columns]].to_numpy(float).ravel()
    resources = [
        Resource("B", "A", row.LSL, row.HSL, min_soc_mwh=row["Minimum SOC"], max_soc_mwh=row["Maximum SOC"])
        for _, row in rows.iterrows()
    ]
    rules = sced.load_rules("ercot-2026", {"storage_efficiency_percent": 89})
    storage = Storage.of(resources, rows["State of Charge"].to_dict(), 5, rules)
    ranges = Ranges.of(resources, [None] * len(rows), rows.LDL.to_numpy(), rows.HDL.to_numpy())
    resource, product = np.divmod(np.arange(len(award_mw)), len(PRODUCTS))
    offers = Offers(resource, product, award_mw, 0 * award_mw, 0 * product + UNLINKED, product < 0)
    slack = {
        limit.name: limit.high_mw - limit.weights @ award_mw - limit.base_point * rows["Base Point"][limit.resource]
        for limit in resource_limits(offers, ranges, storage, rules)
    }
    assert len(slack["stored_energy"]) == 38
    assert min(own.min() for own in slack.values() if len(own)) > -0.001
    assert ((slack["stored_energy"] < 0.001) & (rows["Base Point"] >= 0)).sum() >= 16
