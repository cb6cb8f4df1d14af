"""What one run hands to the next, and manual overrides."""

import pandas as pd
import pytest
from pydantic import TypeAdapter

import sced
from sced.running import prepare
from sced.simulation.timeline import Simulation, State
from tests.support.build import case_of, near, notices, solved, times

RUNS = times("2012-07-31 17:00", 12)
# G's price is 20 + 0.1 x its MW.
OFFERS = "resource,mw,price|G,0,20|G,500,70"
RAMPS = {"ramp_up_mw_per_min": 3, "ramp_down_mw_per_min": 3}


def beside_g(load_mw, unit=None, runs=RUNS, g=None, **parts):
    """G, and a unit X of 0 to 200 MW that has no offer."""
    resources = [{"resource": "G", "bus": "A", "lsl_mw": 0, "hsl_mw": 500} | (g or {})]
    resources += [{"resource": "X", "bus": "A", "lsl_mw": 0, "hsl_mw": 200} | unit] if unit else []
    loads = pd.DataFrame({"interval": runs[: len(load_mw)], "bus": "A", "mw": load_mw})
    return case_of(resources=pd.DataFrame(resources), loads=loads, **{"offers": OFFERS} | parts)


def x_mw(result, column="base_point_mw"):
    return result.base_points.query("resource == 'X'")[column].tolist()


def test_a_default_schedule_outlasts_a_shortage_and_new_telemetry():
    """With a schedule of 50, X = 50 + (price + 249.99) / 3,249.98."""
    telemetry = pd.DataFrame({"interval": [RUNS[3]], "resource": "X", "telemetered_mw": 120})
    result = solved(beside_g([300, 750, 300, 190], {"telemetered_mw": 50}, telemetry=telemetry))
    assert result.lmps.lmp.tolist() == near([44.991, 3001, 44.991, 33.991], 1e-3)


def test_a_schedule_of_its_own_ends_the_default_one():
    telemetry = pd.DataFrame({"interval": [RUNS[1]], "resource": "X", "output_schedule_mw": 80})
    assert x_mw(solved(beside_g([300] * 3, {"telemetered_mw": 50}, telemetry=telemetry))) == near([50, 80, 80], 0.2)


@pytest.mark.parametrize(("status", "mw", "expected"), [("STARTUP", 0, [15, 30, 45]), ("SHUTDOWN", 25, [10, 0, 0])])
def test_starting_and_stopping_follow_the_ramp_without_an_offer(status, mw, expected):
    result = solved(beside_g([400] * 3, {"lsl_mw": 40, "status": status, "telemetered_mw": mw} | RAMPS))
    assert x_mw(result) == near(expected)
    assert result.notices.empty


def test_regulation_dies_away_when_demand_is_generation():
    case = beside_g([300] * 4, g={"telemetered_mw": 280}, demand="generation", regulation="simulated")
    assert solved(case).summary.demand_mw.tolist() == near([280, 310, 305, 302.5])


def test_given_feedback_does_not_compound():
    """One deployment of 24 MW raises output by 24 and leaves 2 MWh, whose feedback is 12 MW."""
    intervals = pd.DataFrame({"interval": RUNS[:1], "regulation_mw": 24})
    case = beside_g([1] * 4, g={"telemetered_mw": 300}, demand="generation", intervals=intervals)
    assert solved(case).summary.demand_mw.tolist() == near([300, 336, 336, 336])


def test_regulation_does_not_wind_up_in_a_shortage():
    summary = solved(beside_g([550, 550, 560, 470], regulation="simulated")).summary
    assert summary.shortfall_mw.tolist() == near([50, 50, 60, 0])
    assert summary.system_lambda.iloc[-1] == near(67)


def test_regulation_does_not_wind_up_in_a_surplus():
    summary = solved(beside_g([50] * 3, g={"lsl_mw": 80}, regulation="simulated")).summary
    assert summary.surplus_mw.tolist() == near([30] * 3)


@pytest.mark.parametrize("demand", ["loads", "generation"])
def test_regulation_from_before_a_shortage_dies_away_in_it(demand):
    case = beside_g([450, 550, 550, 550], g={"telemetered_mw": 450}, regulation="simulated", demand=demand)
    assert solved(case).summary.cumulative_regulation_mwh.tolist()[-3:] == near([25 / 12, 12.5 / 12, 6.25 / 12])


def test_regulation_and_the_emergency_clock_start_afresh_after_a_gap():
    runs = RUNS[:6].append(times("2012-08-01 17:00", 1))
    intervals = pd.DataFrame({"interval": runs, "eecp_step": 1})
    case = beside_g([100] * 6 + [420], runs=runs, regulation="simulated", intervals=intervals)
    result = solved(case, overrides={"administrative_prices": True})
    assert result.summary.regulation_mw[5] == near(320 * 2.5 / (24 * 60 - 25))
    assert result.lmps.adjusted_lmp.tolist() == near([30] * 6 + [62])


def test_the_last_run_holds_five_minutes():
    assert solved(beside_g([100] * 3, runs=times("2012-07-31", 3, "h"))).summary.minutes.tolist() == [60, 60, 5]


HELD = [{"status": "ONTEST"}, {"status": "STARTUP"}, {"status": "SHUTDOWN"}, {"category": "qf"}, {"dsr": True}]


@pytest.mark.parametrize("unit", HELD)
@pytest.mark.parametrize(("manual", "mw"), [({"hdl_mw": 30}, 30), ({"ldl_mw": 220}, 220)])
def test_an_override_beats_every_hold(unit, manual, mw):
    case = beside_g([400], {"telemetered_mw": 50} | unit, overrides=pd.DataFrame([{"resource": "X"} | manual]))
    result = solved(case)
    assert (x_mw(result), result.overrides.impact_mw.tolist()) == (near([mw]), near([mw - 50]))
    assert "manual override" in sced.explain(case, resource="X").held_by


def test_a_manual_ldl_beats_the_ramp():
    case = beside_g([400], {"telemetered_mw": 50} | RAMPS, overrides="resource,ldl_mw|X,120")
    assert x_mw(solved(case)) == near([120])


def test_a_runs_override_leaves_the_standing_limits():
    overrides = pd.DataFrame(
        {"resource": "X", "interval": [None, RUNS[1], RUNS[2]], "ldl_mw": [None, 20, 90], "hdl_mw": [60, None, None]}
    )
    result = solved(beside_g([300] * 3, {"output_schedule_mw": 200}, overrides=overrides))
    assert (x_mw(result), x_mw(result, "ldl_mw")) == (near([60] * 3), [0, 20, 60])
    assert "manual LDL of 90 is above its manual HDL" in notices(result)


def test_an_override_does_not_start_a_unit():
    result = solved(beside_g([300], {"status": "OFF"}, overrides="resource,ldl_mw|X,50"))
    assert x_mw(result) == [0]
    assert "stays at zero" in notices(result)


def test_the_state_survives_being_stored():
    case = beside_g(
        [300, 750, 300, 190],
        {"telemetered_mw": 50},
        g={"telemetered_mw": 200},
        demand="generation",
        regulation="simulated",
    )
    whole, stored = list(Simulation(*prepare(case)).runs()), TypeAdapter(State)
    resumed = Simulation(*prepare(case)).runs(stored.validate_json(stored.dump_json(whole[1].state)))
    assert [run.state.carry.base_point_mw for run in resumed] == [
        near(run.state.carry.base_point_mw) for run in whole[2:]
    ]
