import pandas as pd
import pytest

import sced
from tests.support.build import case_of, near, notices, problems, solved, times

RUNS = times("2012-07-31 10:00", 4)
UNITS = {
    "SLOW": ("A", 500, 10, {"telemetered_mw": 100, "ramp_up_mw_per_min": 4, "ramp_down_mw_per_min": 2}),
    "FAST": ("A", 500, 30, {"telemetered_mw": 50}),
}


def loads(*mw, runs=RUNS):
    return pd.DataFrame({"interval": runs[: len(mw)], "bus": "A", "mw": mw})


def output(result, name="SLOW"):
    return result.base_points.query("resource == @name").base_point_mw.tolist()


def test_ramp_limits_chain_from_the_last_base_point():
    result = solved(case_of(UNITS, loads=loads(300, 300, 150, 100)))
    assert output(result) == near([120, 140, 150, 140])
    assert result.lmps.lmp.tolist() == near([30, 30, 10, -250])


def test_telemetry_applies_to_its_own_run_and_beats_the_last_base_point():
    telemetry = pd.DataFrame(
        {"interval": RUNS[1:3], "resource": "SLOW", "telemetered_mw": [200, None], "hsl_mw": [None, 215]}
    )
    assert output(solved(case_of(UNITS, loads=loads(*[400] * 4), telemetry=telemetry))) == near([120, 220, 215, 235])


def test_fuel_prices_by_interval():
    intervals = pd.DataFrame({"interval": RUNS[:2], "fip": [None, 6]})
    result = solved(sced.load_case("load_pocket").replace(intervals=intervals))
    assert result.lmps.query("bus == 'CITY'").lmp.tolist() == near([(11.5 * fip + 4) * 1.3 for fip in (4, 6)])


def test_a_zones_row_scales_its_buses():
    table = "bus,zone,mw,interval|A,,30,|B,,10,|C,,5,|,Z,80,2012-07-31 10:00|C,,7,2012-07-31 10:00"
    network = {"buses": "bus,zone|A,Z|B,Z|C,Y", "branches": "branch,from_bus,to_bus,x_pu|P,A,B,1|Q,B,C,1"}
    assert solved(case_of(UNITS, loads=table, **network)).lmps.load_mw.tolist() == near([60, 20, 7])


def test_a_run_without_loads_is_refused():
    assert "has no loads" in problems(
        sced.run, case_of(UNITS, loads=loads(100), intervals=RUNS.to_frame(name="interval"))
    )


def test_demand_can_be_total_generation():
    telemetry = pd.DataFrame({"interval": [RUNS[1]], "resource": "FAST", "telemetered_mw": 90})
    result = solved(case_of(UNITS, loads=loads(1, 1), telemetry=telemetry, demand="generation"))
    assert result.summary.demand_mw.tolist() == near([150, 120 + 90])


def test_given_regulation_is_driven_toward_zero():
    """24 MW for five minutes is 2 MWh, and half of that over five minutes is 12 MW."""
    intervals = pd.DataFrame({"interval": RUNS[:3], "regulation_mw": [24, -12, None]})
    summary = solved(case_of(UNITS, loads={"A": 200}, intervals=intervals)).summary
    assert summary.cumulative_regulation_mwh.tolist() == near([2, 1, 1])
    assert summary.demand_mw.tolist() == near([200, 212, 206])


def test_simulated_regulation_is_mean_load_less_base_points():
    summary = solved(case_of(UNITS, loads=loads(200, 240, 240, 240), regulation="simulated")).summary
    assert summary.regulation_mw.tolist() == near([20, -10, -5, -2.5])


@pytest.mark.parametrize(("day", "hours"), [("2012-03-11", 23), ("2012-11-04", 25)])
def test_daylight_saving_days(day, hours, tmp_path):
    runs = times(day, hours * 4, "15min")
    assert runs[-1].strftime("%H:%M") == "23:45"
    texts = pd.Index([time.isoformat() for time in runs])
    case = case_of({"G": ("A", 1000, (0, 1000))}, loads=loads(*range(1, len(runs) + 1), runs=texts), rules="textbook")
    sced.save_case(case, tmp_path / "case")
    sced.save_result(solved(tmp_path / "case"), tmp_path / "result")
    result = sced.load_result(tmp_path / "result")
    assert result.summary.minutes.sum() == hours * 60 - 10  # the last run holds five minutes
    assert result.settlement_prices.interval.tolist() == list(runs)
    assert result.settlement_prices.price.tolist() == near(list(range(1, len(runs) + 1)))
    assert "gaps between runs are not 5 minutes" in notices(result)
    assert "3 gaps between" in notices(sced.run(case, overrides={"start": "23:00"}))


def test_ramps_run_straight_through_the_repeated_hour():
    runs = pd.Index(["2012-11-04T01:55-05:00", "2012-11-04T01:00-06:00", "2012-11-04T01:05-06:00"])
    assert output(solved(case_of(UNITS, loads=loads(400, 400, 400, runs=runs)))) == near([120, 140, 160])


def test_a_manual_override_and_its_impact():
    overrides = pd.DataFrame({"resource": "SLOW", "interval": [RUNS[1]], "hdl_mw": 125, "comment": "voltage"})
    result = solved(case_of(UNITS, loads=loads(400, 400, 400), overrides=overrides))
    assert output(result) == near([120, 125, 145])
    assert result.overrides[["impact_mw", "comment"]].to_numpy().tolist() == [[near(-15), "voltage"]]


def test_awards_narrow_the_limits_in_their_hour():
    awards = (
        "hour,resource,service,mw,kind|2012-07-31 10:00,FAST,rrs,40,|2012-07-31 "
        "10:00,FAST,reg_down,5,|2012-07-31 10:00,MILL,rrs,9,load"
    )
    result = solved(case_of(UNITS, loads=loads(200, 200, runs=times("2012-07-31 10:55", 2)), awards=awards))
    assert result.base_points.query("resource == 'FAST'")[["ldl_mw", "hdl_mw"]].to_numpy().tolist() == [
        [5, 460],
        [0, 500],
    ]
