import pandas as pd
import pytest

import sced
from tests.support.build import case_of, near, notices, solved, times

UNITS = {"G": ("A", 500, (20, 70))}


def short_on(day, **parts):
    return case_of(loads=f"interval,bus,mw|{day},A,550", **{"units": UNITS} | parts)


@pytest.mark.parametrize(("day", "price"), [("2011-01-31 23:55", 2251), ("2011-02-01 00:00", 3001)])
def test_the_early_cap_needs_no_margin(day, price):
    result = solved(short_on(day))
    assert result.lmps.lmp[0] == near(price)
    assert ("the high cap is $2,250.00" in notices(result)) == (price == 2251)


@pytest.mark.parametrize("tracked", [{}, {"starting_pnm": 0, "buses": "bus,hub|A,H"}])
def test_an_own_swcap_beats_the_early_cap(tracked):
    assert solved(short_on("2011-01-15", swcap=3000, **tracked)).lmps.lmp[0] == near(3001)
    assert solved(short_on("2011-01-15", **tracked), overrides={"swcap": 4000}).lmps.lmp[0] == near(4001)


@pytest.mark.parametrize(
    ("day", "parts", "swcap"),
    [("2011-01-15", {}, "2,250"), ("2012-08-01", {"starting_pnm": 200_000, "buses": "bus,hub|A,H"}, "500")],
)
def test_validate_rejects_what_the_run_rejects(day, parts, swcap):
    case = short_on(day, units={"G": ("A", 600, 2600, {"telemetered_mw": 550})}, **parts)
    (reason,) = sced.validate(case).reason
    assert f"above SWCAP of ${swcap}.00" in reason
    assert reason in notices(sced.run(case))


def daily(start, fips, **parts):
    intervals = pd.DataFrame({"interval": times(f"{start} 17:00", len(fips), "D"), "fip": fips})
    return case_of(UNITS, loads={"A": 300}, intervals=intervals, **parts)


@pytest.mark.parametrize(
    ("start", "given", "standing", "used"),
    [
        ("2012-08-03", [20, None, None, 30], 4, [20, 30, 30, 30]),  # a weekend
        ("2012-08-03", [20, None], 4, [20, 20]),  # Monday's is not yet published
        ("2012-07-03", [20, None, 30], 4, [20, 30, 30]),  # Independence Day
        ("2012-08-07", [20, None, 30], 4, [20, 4, 30]),  # a Wednesday has the standing price
        ("2012-08-07", [20, None, 30], None, [20, 30, 30]),
    ],
)
def test_a_day_with_no_fip_takes_the_next_published(start, given, standing, used):
    caps = solved(daily(start, given, fip=standing)).curves.query("stage == 'cap'")
    assert caps.groupby("interval").price.first().tolist() == near([10.5 * fip for fip in used])


def test_lcap_follows_the_previous_days_fip_over_a_weekend():
    result = solved(daily("2012-08-03", [20, None, None, 30], starting_pnm=200_000, buses="bus,hub|A,H"))
    assert result.summary.swcap.tolist() == [500, 1000, 1500, 1500]
    assert "none is given for 2012-08-04" in notices(result)


def test_validate_refuses_what_the_run_refuses():
    with pytest.raises(sced.InputError, match="have no telemetry"):
        sced.validate(short_on("2012-08-01", demand="generation"))


def test_a_holiday_after_the_only_priced_day_takes_that_days_fip():
    intervals = "interval,fip|2012-12-31 23:45,3|2013-01-01 00:05,"
    curves = solved(case_of(UNITS, loads={"A": 100}, intervals=intervals)).curves
    assert set(curves.price[curves.stage == "cap"]) == {10.5 * 3}
