import pandas as pd
import pytest

import sced
from tests.support.build import near
from tests.support.random_days import random_day

TIMES = pd.date_range("2012-07-31 16:00", periods=4, freq="h", tz="America/Chicago")


def hourly(**changes):
    """Slow, at $10, can add 60 MW an hour to the 20 that it starts from. Fast, at $50, makes the rest of 300 MW."""
    resources = pd.DataFrame({"resource": ["Slow", "Fast"], "bus": "A", "lsl_mw": 0, "hsl_mw": 500})
    offers = pd.DataFrame({"resource": ["Slow", "Slow", "Fast", "Fast"], "mw": [0, 500] * 2, "price": [10, 10, 50, 50]})
    parts = {
        "resources": resources.assign(telemetered_mw=[20, None], ramp_up_mw_per_min=[1, None]),
        "offers": offers,
        "loads": pd.DataFrame({"bus": ["A"], "mw": [300]}),
        "intervals": pd.DataFrame({"interval": TIMES}),
    }
    return sced.Case(fip=4.0, **parts | changes)


def slow_mw(result):
    return result.base_points.query("resource == 'Slow'").base_point_mw.tolist()


def test_a_late_start_ramps_from_the_latest_telemetry_for_the_time_since_the_case_began():
    assert slow_mw(sced.run(hourly(start="18:00"))) == near([20 + 120, 20 + 180])
    telemetry = pd.DataFrame({"interval": TIMES[[1, 3]], "resource": "Slow", "telemetered_mw": [50, 7]})
    assert slow_mw(sced.run(hourly(start="18:00", telemetry=telemetry))) == near([50 + 120, 7 + 5])


def test_the_last_run_holds_as_long_as_in_the_whole_case():
    result = sced.run(hourly(), overrides={"start": "17:00", "end": "17:00"})
    assert result.settlement_prices.minutes.sum() == 60


@pytest.mark.parametrize("seed", range(5))
def test_a_window_verifies_and_an_early_end_changes_no_run(seed):
    case, rules = random_day(seed)
    start, end = case.times[2].isoformat(), case.times[4].isoformat()
    result = sced.run(case, rules, overrides={"start": start, "end": end})
    assert result.summary.interval.tolist() == list(case.times[2:5])
    assert sced.verify(case, result).empty
    whole, early = sced.run(case, rules).lmps, sced.run(case, rules, overrides={"end": end}).lmps
    pd.testing.assert_frame_equal(early, whole[: len(early)])


def test_a_stored_window_says_its_state_and_verifies(cli):
    ran = cli("run", "battery", "--from", sced.load_case("battery").times[2].strftime("%H:%M"), "--out", "out")
    assert "Earlier runs are not solved" in ran.err and "Storage starts from" in ran.err
    sced.save_case(hourly(), "hourly")
    assert cli("run", "hourly", "--from", "17:00", "--to", "2012-07-31", "--out", "out").code == 0
    assert len(sced.load_result("out").summary) == 3
    assert cli("verify", "hourly", "out").code == 0


@pytest.mark.parametrize(
    "command",
    [
        "explain --resource Slow --interval 19:00",
        "screen",
        "report --out page.html",
        "compare --rules none --rules two-step",
        "stress --owner Slow --trials 2",
        "sweep --vary fip=3,4 --workers 1",
        "validate",
        "curves",
    ],
)
def test_every_command_takes_a_window(cli, command):
    sced.save_case(hourly(), "hourly")
    name, *rest = command.split()
    ran = cli(name, "hourly", *rest, "--from", "18:00")
    assert ran.code == 0
    assert "2 of the case's 4 runs" in ran.err + ran.out


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"start": "19:00", "end": "17:00"}, "no runs start from '19:00' to '17:00'"),
        ({"start": "25:00"}, "not a time"),
        ({"end": "soon"}, "not a time"),
        ({"start": "2012-13-01"}, "not a time"),
        ({"start": "1:00", "intervals": None}, "one run with no time"),
        ({"start": "1:00", "intervals": pd.DataFrame({"interval": ["2012-07-30T01:00", TIMES[0]]})}, "several days"),
    ],
)
def test_a_bad_window_is_refused(settings, words):
    with pytest.raises(sced.InputError, match=words):
        hourly(**settings)
