import pandas as pd
import pytest

import sced
from tests.support.build import SAMPLES, case_of, near, notices, problems, solved, times

# The price is the load, in $/MWh for MW.
PRICE_IS_LOAD = {"G": ("A", 3000, (0, 3000))}


def series(start, mw, step="5min", **parts):
    runs = times(start, len(mw), step) if isinstance(start, str) else start
    return case_of(
        parts.pop("units", PRICE_IS_LOAD), loads=pd.DataFrame({"interval": runs, "bus": "A", "mw": mw}), **parts
    )


@pytest.mark.parametrize("rules", ["ercot-2012", "ercot-2025", "textbook"])
@pytest.mark.parametrize("sample", [name for name in SAMPLES if name != "texas_day"])
def test_every_sample_verifies_under_every_rule_set(sample, rules):
    on_input = solved(sample, rules).notices.query("kind not in ('penalty', 'proxy', 'unmitigated')")
    assert all("it is offered at the floor" in message for message in on_input.message)


def test_the_sample_day_verifies():
    result = solved("texas_day")
    assert (len(result.summary), result.settlement_prices.interval.nunique(), set(result.notices.kind)) == (
        288,
        96,
        {"default"},
    )


def test_settlement_prices_are_weighted_by_time():
    runs = pd.to_datetime(["2012-07-31 10:00", "2012-07-31 10:03", "2012-07-31 10:12", "2012-07-31 10:18"]).tz_localize(
        "America/Chicago"
    )
    prices = solved(series(runs, [10, 20, 50, 80])).settlement_prices
    assert prices.price.tolist() == near([(3 * 10 + 9 * 20 + 3 * 50) / 15, (3 * 50 + 5 * 80) / 8])
    assert prices.minutes.tolist() == [15, 8]


def test_hubs_their_average_and_load_zones():
    buses = pd.DataFrame({"bus": list("ABC"), "hub": ["H1", "H1", "H2"], "zone": ["Z", "Y", "Z"]})
    case = sced.load_case("three_bus").replace(buses=buses, loads=pd.DataFrame({"bus": ["A", "C"], "mw": [100, 300]}))
    prices = solved(case).settlement_prices.set_index("settlement_point").price.to_dict()
    assert prices == near({"A": 30, "B": 10, "C": 50, "H1": 20, "H2": 50, "HB_HUBAVG": 35, "Z": 45, "Y": 10})


def test_2025_floors_settlement_prices():
    case = case_of({"G": ("A", 100, 20, {"lsl_mw": 50})}, loads={"A": 10})
    result = solved(case, "ercot-2025", overrides={"surplus_price": 900})
    assert (result.lmps.lmp[0], result.settlement_prices.price[0]) == near((-900, -251))


def adjusted(mw=100, on=True, **conditions):
    count = max(map(len, conditions.values()))
    runs = times("2012-07-31 10:00", count)
    case = series(runs, [mw] * count, intervals=pd.DataFrame({"interval": runs} | conditions))
    return solved(case, overrides={"administrative_prices": on})


def test_eecp_step_1_must_last_longer_than_30_minutes():
    assert adjusted(eecp_step=[1] * 7 + [0, 1, 2]).lmps.adjusted_lmp.tolist() == near(
        [100] * 6 + [3000, 100, 100, 3000]
    )


@pytest.mark.parametrize(("mw", "prices"), [(100, [250, 150, 250]), (220, [250, 270, 270]), (2990, [2990, 3000, 3000])])
def test_oomc_and_non_spin_and_the_highest_of_both(mw, prices):
    result = adjusted(mw, oomc=[True, False, True], non_spin_deployed=[False, True, True])
    assert result.lmps.adjusted_lmp.tolist() == near(prices)
    assert result.lmps.adjustment[:2].tolist() == ["out-of-merit capacity deployed", "Non-Spin deployed"]
    assert result.settlement_prices.price.tolist() == near([sum(prices) / 3])
    assert result.lmps.lmp.tolist() == result.base_points.base_point_mw.tolist() == near([mw] * 3)


def test_administrative_prices_are_off_by_default_and_wait_for_no_congestion():
    assert "adjusted_lmp" not in adjusted(on=False, eecp_step=[3]).lmps
    case = sced.load_case("three_bus").replace(intervals=pd.DataFrame({"interval": ["2012-07-31"], "eecp_step": 3}))
    result = solved(case, overrides={"administrative_prices": True})
    assert result.lmps.adjusted_lmp.tolist() == near([30, 10, 50])


def scarce(start, days, starting_pnm, rules="ercot-2012"):
    """Hourly runs 5 MW short, so each day at a cap of 3,000 earns 24 x (3,001 - 40)."""
    units = {
        "BASE": ("A", 100, 20),
        "PEAKER": ("A", 50, 900, {"telemetered_mw": 0}),
        "RMR": ("A", 5, 0, {"rmr": "capacity"}),
    }
    case = series(
        start, [160] * 24 * days, "h", units=units, buses="bus,hub|A,H", starting_pnm=starting_pnm, swcap=3000
    )
    result = solved(case, rules, overrides={"shortfall_steps": []})
    return result, result.summary.swcap[::24].tolist()


@pytest.mark.parametrize(("extra", "caps"), [(0, [3000, 3000, 500]), (0.01, [3000, 500, 500])])
def test_the_cap_drops_the_day_after_pnm_exceeds_the_threshold(extra, caps):
    result, found = scarce("2012-08-01", 3, 175_000 - 24 * 2961 + extra)
    assert found == caps
    assert result.lmps.lmp.iloc[-1] == near(501)
    assert result.curves.query("stage == 'proxy' and resource == 'RMR'").price.iloc[[0, -1]].tolist() == [3000, 500]
    assert "$900.00 is above SWCAP of $500.00" in notices(result)


def test_2025_waits_two_days_and_the_new_year_restores_the_cap():
    assert scarce("2024-12-29", 4, 314_000, "ercot-2025")[1] == [3000, 3000, 2000, 3000]


def test_a_margin_already_over_the_threshold_applies_at_once():
    assert scarce("2012-08-01", 1, 175_001)[1] == [500]


def test_tracking_the_margin_needs_a_hub():
    assert "hub average" in problems(sced.run, series("2012-08-01", [1], starting_pnm=0))
