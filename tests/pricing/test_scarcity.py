import pandas as pd
import pytest

import sced
from tests.support.build import near, outside, problems, table, times

FIP = table("date,fip|2000-01-01,3")


def flat(start, days, price=30.0):
    first = pd.Timestamp(start)
    runs = pd.date_range(first, first + pd.Timedelta(days=days), freq="15min", tz="America/Chicago", inclusive="left")
    return pd.DataFrame({"interval": [time.isoformat() for time in runs], "price": price})


def test_2020_and_2021_with_henry_hub():
    gas = outside("data/ercot/henry_hub_daily.csv")
    first, second = (sced.scarcity(outside(f"data/ercot/hub_average_{year}.csv"), gas) for year in (2020, 2021))
    assert first.years.pnm[0] == near(49_108.73, 0.005)
    assert [str(day.date()) for day in second.years[["threshold_crossed", "lcap_from"]].iloc[0]] == [
        "2021-02-15",
        "2021-02-16",
    ]
    assert first.notices == second.notices == []


@pytest.mark.parametrize(("extra", "caps"), [(0, [3000, 3000, 500]), (0.01, [3000, 500, 500])])
def test_pnm_exactly_at_the_threshold_keeps_hcap(extra, caps):
    days = sced.scarcity(flat("2012-08-01", 3, 130.1), FIP, starting_pnm=175_000 - 24 * 100.1 + extra).days
    assert days.swcap.tolist() == caps


def test_the_new_year_resets_pnm_and_the_cap():
    outcome = sced.scarcity(flat("2012-12-30", 3, 40), FIP, starting_pnm=174_900)
    assert outcome.days.pnm.tolist() == near([175_140, 175_380, 240])
    assert outcome.days.swcap.tolist() == [3000, 500, 3000]
    assert outcome.years.pnm.tolist() == near([175_380, 240])


def test_hcap_rises_two_months_into_the_nodal_market():
    assert sced.scarcity(flat("2011-01-31", 2), FIP).days.hcap.tolist() == [2250, 3000]


def test_weekends_and_holidays_take_the_next_published_price_and_the_end_the_last():
    fip = table("Date,Price|2012-08-30,2|2012-08-31,3|2012-09-03,|2012-09-04,12")
    days = sced.scarcity(flat("2012-08-31", 6), fip).days
    assert days.fip.tolist() == [3, 12, 12, 12, 12, 12]
    assert days.poc.tolist() == [20, 30, 120, 120, 120, 120]
    assert days.lcap.tolist() == [500, 500, 600, 600, 600, 600]
    assert days.posting_date.dt.day.tolist() == [4, 4, 4, 4, 5, 6]


def test_thanksgiving_delays_the_posting():
    assert sced.scarcity(flat("2012-11-20", 2), FIP).days.posting_date.dt.day.tolist() == [21, 26]


def test_2025_uses_the_same_days_fip_and_waits_two_days():
    fip = table("date,fip|2024-07-31,9|2024-08-01,2")
    days = sced.scarcity(flat("2024-08-01", 3), fip, "ercot-2025", starting_pnm=314_900).days
    assert (days.poc[0], days.swcap.tolist()) == (20, [5000, 5000, 2000])


def report_rows(day, hours):
    return [
        (day, hour, quarter, point, price, flag)
        for hour, flag in hours
        for quarter in (1, 2, 3, 4)
        for point, price in (("HB_HUBAVG", 40), ("HB_WEST", 99))
    ]


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("03/11/2012", [(hour, "N") for hour in range(1, 25) if hour != 3]),
        ("11/04/2012", [(hour, "N") for hour in range(1, 25)] + [(2, "Y")]),
    ],
)
def test_ercots_report_on_the_daylight_saving_days(day, hours):
    columns = [
        "DeliveryDate",
        "DeliveryHour",
        "DeliveryInterval",
        "SettlementPointName",
        "SettlementPointPrice",
        "DSTFlag",
    ]
    days = sced.scarcity(pd.DataFrame(report_rows(day, hours), columns=columns), FIP).days
    assert days[["pnm", "missing_intervals", "doubled_intervals"]].iloc[0].tolist() == near([10 * len(hours), 0, 0])


def test_missing_and_doubled_intervals_are_reported():
    prices = flat("2012-01-01", 1, 40)
    outcome = sced.scarcity(
        pd.concat([prices.drop([4, 5]), prices.tail(1)], ignore_index=True), table("date,fip|2012-01-01,3")
    )
    assert outcome.days[["pnm", "missing_intervals", "doubled_intervals"]].iloc[0].tolist() == near([94 * 2.5, 2, 1])
    assert [(notice.kind, notice.subject[11:16]) for notice in outcome.notices] == [
        ("missing", "01:00"),
        ("doubled", "23:45"),
    ]


def test_prices_that_cannot_be_trusted_are_refused():
    prices = flat("2012-01-01", 1)
    assert "different price" in problems(sced.scarcity, pd.concat([prices, prices.tail(1).assign(price=9)]), FIP)
    assert "15-minute" in problems(sced.scarcity, pd.DataFrame({"time": times("2012-01-01", 3), "price": 5}), FIP)
    assert "Did you mean 'HB_HUB'" in problems(sced.scarcity, prices.assign(location="HB_HUB"), FIP)


def test_a_result_folder_gives_the_margin_that_the_run_tracked(tmp_path):
    case = sced.load_case("emergency").replace(buses=table("bus,hub|SYSTEM,H"), starting_pnm=0)
    result = sced.run(case)
    sced.save_result(result, tmp_path / "out")
    assert (
        sced.scarcity(tmp_path / "out", table("date,fip|2012-07-31,4")).days.pnm[0]
        == result.summary.pnm.iloc[-1]
        == near(60 - 40)
    )
