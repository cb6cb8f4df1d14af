"""An hour at $130 with a FIP of $3 earns 130 - 10 x 3 = $100/MW, in whatever layout it comes."""

import json
import zipfile

import pandas as pd
import pytest

import sced
from tests.support.build import near, problems, table, times

FIP = table("date,fip|2024-01-01,3")
STARTS = times("2024-01-01", 4, "15min")
ENDS = STARTS + pd.Timedelta(minutes=15)
LIBRARY = pd.DataFrame(
    {"Time": STARTS, "Interval Start": STARTS, "Interval End": ENDS, "Location": "HB_HUBAVG", "SPP": 130.0}
).astype({"Location": "category"})
HOSTED = pd.DataFrame(
    {"interval_start_local": STARTS, "interval_start_utc": STARTS.tz_convert("UTC"), "interval_end_local": ENDS}
).assign(location="HB_HUBAVG", location_type="Trading Hub", market="REAL_TIME_15_MIN", spp=130)
API_FIELDS = (
    "deliveryDate deliveryHour deliveryInterval settlementPoint settlementPointType settlementPointPrice DSTFlag"
)
API_ROWS = [
    ["2024-01-01", 1, quarter, *point, False]
    for quarter in (1, 2, 3, 4)
    for point in (("HB_HUBAVG", "AH", 130), ("LZ_WEST", "LZEW", 150), ("LZ_WEST", "LZ", 140))
]
API = pd.DataFrame(API_ROWS, columns=API_FIELDS.split())
LAYOUTS = {
    "library": LIBRARY,
    "library, indexed by time": LIBRARY.set_index("Interval Start"),
    "hosted": HOSTED,
    "hosted, in UTC without an offset": HOSTED[["spp"]].assign(interval_start_utc=STARTS.tz_convert(None)),
    "api": API,
}


def margin(prices, **options):
    outcome = sced.scarcity(prices, FIP, **options)
    return outcome.days.pnm.iloc[-1], " ".join(map(str, outcome.notices))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_as_a_frame_as_text_and_as_parquet(tmp_path, layout):
    prices = LAYOUTS[layout]
    prices.to_csv(tmp_path / "a.csv")
    prices.to_parquet(tmp_path / "a.parquet")
    for source in (prices, tmp_path / "a.csv", tmp_path / "a.parquet"):
        days = sced.scarcity(source, FIP).days
        assert (days.pnm.tolist(), days.date[0].day) == ([100], 1)


def test_a_page_of_the_api(tmp_path):
    fields, meta = [{"name": name} for name in API], {"totalPages": 2, "currentPage": 1}
    (tmp_path / "a.json").write_text(json.dumps({"_meta": meta, "fields": fields, "data": API_ROWS}))
    pnm, said = margin(tmp_path / "a.json")
    assert pnm == 100 and "page 1 of 2" in said


def test_a_folder_of_zips_whose_layouts_differ(tmp_path):
    for name, part in (("a", API.head(6)), ("b", LIBRARY.tail(2))):
        with zipfile.ZipFile(tmp_path / f"{name}.zip", "w") as archive:
            archive.writestr("prices.csv", part.to_csv(index=False))
            archive.writestr("empty.txt", "")
    pnm, said = margin(tmp_path)
    assert pnm == 100 and "a.zip/empty.txt, b.zip/empty.txt" in said


def test_a_load_zone_listed_twice():
    pnm, said = margin(API, point="LZ_WEST")
    assert pnm == 110 and "LZ_WEST_EW" in said
    assert margin(API, point="LZ_WEST_EW")[0] == 120
    assert "LZEW" in problems(margin, API.drop(columns="settlementPointType"), point="LZ_WEST")


@pytest.mark.parametrize(
    "prices",
    [
        pd.DataFrame({"time": times("2024-01-01", 3, "h"), "price": 130}),
        pd.DataFrame({"time": times("2024-01-01", 6, "30min"), "price": 130}),
        table("Interval Start,Interval End,SPP|2024-01-01 00:00,2024-01-01 01:00,330"),
        table("Delivery Date,Delivery Hour,Price|01/01/2024,24,330"),
    ],
)
def test_longer_periods_count_in_full(prices):
    pnm, said = margin(prices)
    assert pnm == near(300) and "hourly" in said


def test_the_day_ahead_report_on_the_day_of_25_hours():
    hours = [(hour, "N") for hour in range(1, 25)] + [(2, "Y")]
    rows = "|".join(f"11/03/2024,{hour:02}:00,HB_HUBAVG,130,{flag}" for hour, flag in hours)
    pnm, said = margin(table(f"DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag|{rows}"))
    assert pnm == near(2500) and "day-ahead" in said and "missing" not in said


def test_real_time_prices_are_chosen_over_day_ahead_ones():
    pnm, said = margin(pd.concat([HOSTED.head(1).assign(market="DAY_AHEAD_HOURLY", spp=900), HOSTED]))
    assert pnm == 100 and "day-ahead prices are left out" in said


def test_periods_of_other_lengths_are_refused():
    assert "1440 minutes" in problems(margin, table("interval_start,interval_end,price|2024-01-01,2024-01-02,9"))


def test_the_repeated_hour_without_its_flag_asks_for_the_flag():
    prices = table("DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointPrice | 11/07/2021,2,1,130")
    complaint = problems(sced.scarcity, prices, FIP)
    assert "column delivery_hour: '2021-11-07 01:00:00' happens twice in Central time. Keep the report's" in complaint
