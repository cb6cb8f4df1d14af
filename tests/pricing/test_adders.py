import pandas as pd
import pytest
from scipy.stats import norm

import sced
from tests.support.build import case_of, near, notices, solved, times

ORDC, DEPLOYMENT = {"ordc": True}, {"deployment_adder": True}
# The price is 20 + 0.1 x its MW.
G = {"G": ("A", 500, (20, 70))}
RUC = {"R": ("A", 100, 400, {"status": "ONRUC", "lsl_mw": 60})}


def one_run(units, load_mw, parts=None, **interval):
    intervals = pd.DataFrame([{"interval": "2025-08-01 17:00"} | interval])
    return case_of(units, loads={"A": load_mw}, intervals=intervals, **parts or {})


def summary(case, overrides, rules="ercot-2025"):
    return solved(case, rules, overrides=overrides).summary.iloc[0]


@pytest.mark.parametrize(
    ("price", "on_mw", "off_mw", "adder"),
    [
        (100, 3000, 0, 4900),
        (100, 4000, 1000, 1190.27),
        (100, 6500, 5000, 20),
        (100, 7000, 5000, 10),
        (100, 12_000, 5000, 0),
        (4995, 6500, 5000, 5),
    ],
)
def test_the_ordc_adder_and_its_floors(price, on_mw, off_mw, adder):
    case = one_run({"G": ("A", 500, price)}, 100, on_line_reserve_mw=on_mw, off_line_reserve_mw=off_mw)
    assert summary(case, ORDC).ordc_adder == near(adder, 0.005)


def test_reserves_are_the_room_of_dispatched_units_other_than_nuclear():
    """At a tenth of ERCOT's size, 400 MW on line and 100 off line are its 4,000 and 1,000."""
    units = {
        "G": ("A", 500, 100),
        "N": ("A", 300, 200, {"category": "nuclear"}),
        "T": ("A", 300, 5, {"status": "ONTEST", "telemetered_mw": 10}),
        "NS": ("A", 100, 5, {"status": "OFFNS"}),
        "OFF": ("A", 700, 5, {"status": "OFF"}),
    }
    assert summary(one_run(units, 110), ORDC | {"reserve_scale": 0.1}).ordc_adder == near(1190.27, 0.005)


def test_shortfall_is_taken_from_reserves():
    """4 MW short at $250, beside 400 MW that asks more: 396 MW of reserves."""
    row = summary(one_run({"G": ("A", 100, 20), "P": ("A", 400, 260)}, 104), ORDC | {"reserve_scale": 0.1})
    on_line, every = norm.sf(3960, 3452.04, 0.707 * 1332.55), norm.sf(3960, 3904.08, 1332.55)
    assert row.shortfall_mw == near(4)
    assert row.ordc_adder == near(4750 / 2 * (on_line + every))


def test_a_small_grid_is_told_to_scale():
    assert "--set reserve_scale=0.006" in notices(solved(one_run(G, 100), overrides=ORDC))


def test_adders_reach_settlement_the_margin_and_the_lab_but_not_the_lmp():
    parts = {"buses": "bus,hub|A,H", "starting_pnm": 0}
    case = one_run(G, 300, parts, on_line_reserve_mw=7000, off_line_reserve_mw=9000, deployed_load_mw=50)
    result = solved(case, "ercot-2025", overrides=ORDC | DEPLOYMENT)
    row = result.summary.iloc[0]
    assert (result.lmps.lmp[0], row.ordc_adder, row.deployment_adder) == near((50, 10, 5))
    assert result.settlement_prices.price.tolist() == near([65] * 3)
    assert (row.load_payment, row.generator_revenue, row.pnm) == near((19_500, 19_500, (65 - 40) / 12))
    table = sced.sweep(case, {"ordc": [False, True]}, "ercot-2025", workers=1)
    assert table.generator_profit.diff()[1] == near(3000)


@pytest.mark.parametrize("unit", [RUC, {"R": ("A", 100, 400, {"rmr": "capacity", "lsl_mw": 60})}])
@pytest.mark.parametrize("rules", ["ercot-2012", "ercot-2025", "ercot-2026"])
def test_a_committed_units_minimum_is_undone(unit, rules):
    row = summary(one_run(G | unit, 300), DEPLOYMENT, rules)
    assert (row.system_lambda, row.deployment_adder) == near((44, 6))


def test_no_deployment_no_adder():
    off = {"R": ("A", 100, 400, {"rmr": "capacity", "status": "OFF"})}
    assert summary(one_run(G | off, 300), DEPLOYMENT).deployment_adder == 0
    assert summary(one_run(G | RUC, 300), {}).deployment_adder == 0


@pytest.mark.parametrize(("ramp", "adder"), [(1, 6), (0.5, 250 - 44)])
def test_other_units_have_an_hour_of_ramp(ramp, adder):
    """G must rise by 60 MW. If it cannot, the RUC unit runs at its floor price."""
    slow = {"G": ("A", 500, (20, 70), {"telemetered_mw": 240, "ramp_up_mw_per_min": ramp + 0.01})}
    assert summary(one_run(slow | RUC, 300), DEPLOYMENT).deployment_adder == near(adder)


def test_the_adder_is_never_negative():
    units = {"G": ("A", 500, 20, {"telemetered_mw": 100, "ramp_up_mw_per_min": 5}), "P": ("A", 500, 90)}
    assert summary(one_run(units, 200, deployed_load_mw=10), DEPLOYMENT).deployment_adder == 0


def test_the_adders_stop_at_voll_and_name_a_penalty():
    case = one_run(G, 300, on_line_reserve_mw=7000, off_line_reserve_mw=9000, deployed_load_mw=400)
    result = solved(case, "ercot-2025", overrides=ORDC | DEPLOYMENT)
    assert result.summary.deployment_adder[0] == near(5000 - 50 - 10)
    assert "deployment adder: with the deployments undone a penalty" in notices(result)


@pytest.mark.parametrize("embedded_mw", [-40, -100])
def test_deployed_load_returns_only_where_load_is_positive(embedded_mw):
    """50 MW more at A costs $5 more. The line from B is nearly full, and carries no more than before."""
    case = case_of(
        G,
        loads={"A": 100, "B": embedded_mw},
        branches=f"branch,from_bus,to_bus,x_pu,limit_mw|L,A,B,0.1,{1 - embedded_mw}",
        intervals="interval,deployed_load_mw|2025-08-01 17:00,50",
    )
    assert summary(case, DEPLOYMENT).deployment_adder == near(5)


def test_the_pricing_run_leaves_later_runs_alone():
    slow = {"G": ("A", 500, (20, 70), {"telemetered_mw": 240, "ramp_up_mw_per_min": 2})}
    loads = pd.DataFrame({"interval": times("2025-08-01", 3), "bus": "A", "mw": [300, 320, 340]})
    plain, added = (solved(case_of(slow | RUC, loads=loads), overrides=on) for on in ({}, DEPLOYMENT))
    pd.testing.assert_frame_equal(plain.base_points, added.base_points)


def test_each_mcpc_has_an_adder():
    """Without the RUC unit's Reg-Up at $260, G's at $300 is needed."""
    parts = {
        "reserve_plan": "service,mw|reg_up,20",
        "reserve_demand": "service,mw,price|reg_up,0,1000|reg_up,20,1000",
        "reserve_offers": "resource,service,mw,price|R,reg_up,30,260|G,reg_up,30,300",
    }
    result = solved(one_run(G | RUC, 300, parts), "ercot-2026")
    assert result.reserve_prices[["mcpc", "deployment_adder"]].iloc[0].tolist() == near([260, 40])
    assert result.summary[["deployment_adder", "reserve_payment"]].iloc[0].tolist() == near([6, 20 * 300])


@pytest.mark.parametrize(("deployed_mw", "price"), [(100, 100), (400, 3001)])
def test_the_higher_of_an_administrative_price_and_the_adders(deployed_mw, price):
    case = one_run(G, 300, non_spin_deployed=True, deployed_load_mw=deployed_mw)
    result = solved(case, overrides=DEPLOYMENT | {"administrative_prices": True})
    assert (result.lmps.adjusted_lmp[0], result.settlement_prices.price[0]) == near((100, price))


def test_explain_names_both_adders():
    case = one_run(G | RUC, 300, on_line_reserve_mw=7000, off_line_reserve_mw=9000)
    why = sced.explain(case, "ercot-2025", bus="A", overrides=ORDC | DEPLOYMENT)
    assert why.settled_price == near(44 + 10 + 6)
    assert "raised to its floor" in why.adder_reasons[0]
    assert "R free to fall to zero" in why.adder_reasons[1]


def test_each_island_is_capped_at_voll_before_the_mean_is_taken():
    """Two islands of 100 MW clear at 30 and 40. With 60 MW put back the second is short, and is capped at 5,000."""
    case = case_of(
        {"G": ("A", 200, 30), "H": ("B", 110, 40)},
        buses="bus|A|B|C",
        branches="branch,from_bus,to_bus,x_pu|AC,A,C,0.1",
        loads="interval,bus,mw|,A,100|,B,100|2026-08-05 17:05,A,120|2026-08-05 17:05,B,120",
        intervals="interval,deployed_load_mw|2026-08-05 17:00,60",
    )
    summary = solved(case, "ercot-2026").summary
    assert summary.system_lambda.tolist() == near([35, 2515])
    assert summary.deployment_adder.tolist() == near([2515 - 35, 0])
