"""A day's reports as a case. tests/support/ercot_day.py works the expected figures."""

import zipfile

import pandas as pd
import pytest

import sced
from tests.support.build import near, problems, solved, table
from tests.support.ercot_day import LAMBDAS, curve, reports, said, unit, written


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    return sced.import_ercot(written(tmp_path_factory.mktemp("day")), fip=4)


def each_run(rows, tables):
    return tables["lambda"].iloc[:, :2].merge(pd.DataFrame(rows), "cross")


def test_a_constraint_is_anchored_at_ercots_flow(day):
    limits = day.constraint_limits
    # 850 - 0.4 x 150, then 900 - 0.4 x 250 + 0.1 x 40, and so on.
    assert limits.base_flow_mw.tolist() == near([790, 804, 786, 768])
    same = limits[["constraint", "contingency", "limit_mw", "max_shadow_price", "competitive"]].drop_duplicates()
    assert same.to_numpy().tolist() == [["LINE", "OUT_1", 900, 3500, False]]


def test_caps_and_floors_are_those_revealed_and_the_rest_generic(day):
    resources = day.resources.set_index("resource")
    assert resources.mitigated_offer_cap.dropna().to_dict() == {"CITY_GAS": 70}
    assert resources.mitigated_offer_floor.dropna().to_dict() == {"WEST_WIND": -100}
    assert "reveal the Mitigated Offer Cap of 1 resources" in said(day)
    assert "The other 2 generators get the generic cap" in said(day)
    assert (day.settings.rules, day.settings.fip, "FIP is set" in said(day)) == ("ercot-2026", 4, False)


def test_a_level_that_follows_the_lmp_is_no_cap_so_fip_sets_it(tmp_path):
    generation = reports()["generation"]
    for column in ("SCED2 Curve-Price1", "SCED2 Curve-Price2"):
        generation.loc[generation["Resource Name"] == "CITY_GAS", column] = [70, 71, 72, 73]
    lmps = sced.run(sced.import_ercot(written(tmp_path, generation=generation), fip=8)).lmps
    assert lmps.lmp[lmps.bus == "RN_CITY"].tolist() == near([20, 84, 84, 84])


def test_the_day_is_an_ordinary_case(day, cli):
    sced.save_case(day, "day")
    result = solved("day")
    assert result.summary.system_lambda.tolist() == near(LAMBDAS)
    assert result.reserve_prices.mcpc.tolist() == near([4] * 4)
    code, out, _ = cli("explain", "day", "--bus", "RN_CITY", "--interval", "17:05")
    assert (code, "LINE" in out, "70.00" in out) == (0, True, True)
    # Unmitigated, the city's LMP is 500, and lambda is 500 less a fifth of its gap to the west's.
    unmitigated = sced.run("day", "none").summary.system_lambda
    assert unmitigated.tolist() == near([20, 406, 407, 408])
    assert (
        "With none in place of two-step, load pays"
        in cli("compare", "day", "--rules", "two-step", "--rules", "none").out
    )
    swept = sced.sweep(day, {"mitigation": ["two-step", "none"]}, workers=1)
    assert swept.load_payment[1] > 4 * swept.load_payment[0]


def test_several_files_and_zips_give_the_same_case(day, tmp_path):
    files = sorted(written(tmp_path).iterdir())
    with zipfile.ZipFile(tmp_path / "some.zip", "w") as archive:
        for file in files[3:]:
            archive.write(file, file.name)
    case = sced.import_ercot([tmp_path / "some.zip", *files[:5]], fip=4)
    for name in ("constraint_limits", "shift_factors", "reserve_offers", "reserve_plan", "reserve_demand"):
        assert getattr(case, name).to_csv(index=False) == getattr(day, name).to_csv(index=False)


@pytest.mark.parametrize(
    ("left_out", "cost", "prices"),
    [
        (["constraints"], "everything is on one bus", [20, 34, 41, 48]),
        (["lambda"], "shift factors cannot be estimated", [20, 34, 41, 48]),
        (["lmps"], "LINE after OUT_1: left out of the 3 runs in which it binds", [20, 34, 41, 48]),
        (["map"], "a resource loads no constraint", [20, 34, 41, 48]),
        (["offers"], "ERCOT's awards are held", LAMBDAS),
        (["plan", "mcpcs"], "it is read off the demand curves", LAMBDAS),
        (["plan", "curves"], "with neither, ERCOT's awards are held", LAMBDAS),
    ],
)
def test_each_missing_report_and_its_cost(tmp_path, left_out, cost, prices):
    replay = sced.replay(written(tmp_path, **dict.fromkeys(left_out)))
    assert cost in said(replay) and "change no price" not in said(replay)
    assert replay.runs.price.tolist() == near(prices)
    assert replay.reserve_prices.mcpc.tolist() == near([] if "held" in cost else [4] * 4)


def test_awards_are_held_in_the_runs_without_offers(tmp_path):
    case = sced.import_ercot(written(tmp_path, offers=reports()["offers"].head(2)))
    assert case.telemetry.hdl_mw[case.telemetry.resource == "WEST_GAS"].tolist() == [500, 500, 450, 450]
    assert "reserve offers (NP3-965-ER): missing for 2 of 4 runs" in said(case)
    assert solved(case).reserve_prices.mcpc.tolist() == near([4, 4])


def test_ercots_proxy_block_gives_an_off_line_unit_nothing_to_sell(tmp_path):
    tables = reports()
    idle = unit("IDLE", "SCGT90", 0, 100, (90, 90)) | {"Telemetered Resource Status": "OFF", "AS Capability NSPIN": 3}
    offers = [
        {"Resource Name": "IDLE", "PRICE1_NSPIN": 9, "QUANTITY_MW1": 20, "Offer Type": "OFFNS"},
        {"Resource Name": "IDLE", "PRICE1_NSPIN": 1, "QUANTITY_MW1": 20, "Offer Type": "ONRES"},
    ]
    offers[0] |= {"PRICE6_NSPIN": 14.99, "QUANTITY_MW6": 100}
    case = sced.import_ercot(written(tmp_path, idle=each_run([idle], tables), idle_offers=each_run(offers, tables)))
    own = case.reserve_offers[case.reserve_offers.resource == "IDLE"]
    assert own[["service", "mw", "price"]].to_numpy().tolist() == [["non_spin", 20, 9]]


@pytest.mark.parametrize(
    "names",
    [
        (
            "State of Charge",
            "Minimum SOC",
            "Maximum SOC",
            "AS Capability REGUP",
            "SCED Bid to Buy Curve",
            "Self Provided",
        ),
        ("SOC", "minSOC", "maxSOC", "ASCapREGUP", "SCEDBidCurve", "self"),
    ],
    ids=["files", "api"],
)
def test_storage_and_loads(tmp_path, names):
    tables = reports()
    battery = unit("ESR", "ESR", 0, 10, (900, 900)) | dict(zip(names[:4], (15, 1, 20, 2), strict=True))
    load = {"Telemetered Resource Status": "ONL", "Max Power Consumption": 30, "Real Power Consumption": 30}
    mill = load | {"Resource Name": "MILL", f"{names[5]} RRSUFR": 12}
    mine = (
        load | {"Resource Name": "MINE", "LDL": 0, "HDL": 30, "Base Point": 30} | curve(names[4], (0, 300), (30, 200))
    )
    case = sced.import_ercot(written(tmp_path, esr=each_run([battery], tables), loads=each_run([mill, mine], tables)))
    first = case.telemetry.drop_duplicates("resource").set_index("resource")
    assert first.loc["ESR", ["soc_mwh", "min_soc_mwh", "max_soc_mwh", "reg_up_capability_mw"]].tolist() == [
        15,
        1,
        20,
        10,
    ]
    assert case.offers[case.offers.resource == "MINE"][["mw", "price"]].to_numpy().tolist() == [[-30, 200], [0, 300]]
    assert case.reserve_offers[case.reserve_offers.resource == "MILL"].mw.tolist() == [12] * 4
    assert solved(case).summary.system_lambda.tolist() == near(LAMBDAS)


@pytest.mark.parametrize(
    ("day", "clock", "repeated", "offsets"),
    [
        ("11/01/2026", ("01:50:21", "01:55:20", "01:00:19", "01:05:22"), "NNYY", [-5, -5, -6, -6]),
        ("03/08/2026", ("01:50:21", "01:55:20", "03:00:19", "03:05:22"), "NNNN", [-6, -6, -5, -5]),
    ],
)
def test_the_days_when_the_clocks_change(tmp_path, day, clock, repeated, offsets):
    tables = reports(day, clock, repeated)
    case = sced.import_ercot(written(tmp_path, tables, plan=tables["plan"].assign(Quantity=[50, 45])))
    assert [time.utcoffset() / pd.Timedelta("1h") for time in case.times] == offsets
    assert case.reserve_plan.mw.tolist() == [50, 50, 45, 45]
    assert solved(case).summary.system_lambda.tolist() == near(LAMBDAS)


def test_one_day_of_two_on_either_side_of_the_change_of_market(tmp_path):
    folders = [written(tmp_path / day, reports(f"12/{day}/2025")) for day in ("04", "05")]
    assert "Choose one day with --day" in problems(sced.import_ercot, folders)
    assert "the runs are from 2025-12-04 to 2025-12-05" in problems(sced.import_ercot, folders, day="2025-12-06")
    for day, rules, mcpcs in (("2025-12-04", "ercot-2025", 0), ("2025-12-05", "ercot-2026", 4)):
        replay = sced.replay(folders, day=day)
        assert (replay.rules.name, len(replay.reserve_prices), replay.fits.runs_fitted[0]) == (rules, mcpcs, 6)
        assert replay.runs.price.tolist() == near(LAMBDAS)


@pytest.mark.parametrize(
    ("report", "column", "cell", "complaint"),
    [
        ("constraints", "Limit", "big", "row 2, column limit_mw"),
        ("constraints", "ShadowPrice", "-3", "row 2, column shadow_price"),
        ("lambda", "SCEDTimeStamp", "", "row 2"),
        ("lmps", "SCEDTimeStamp", "13/45/2026 17:00", "row 2"),
        ("mcpcs", "ASType", "SPIN", "'SPIN' is not a service"),
        ("plan", "HourEnding", "25:00", "'25:00' is not an hour"),
        ("offers", "Offer Type", "OFFNS.", "'OFFNS.' is not a type of offer"),
        ("offers", "PRICE1_RRSPFR", "four", "row 2, column price1_rrspfr"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, report, column, cell, complaint):
    bad = {report: reports()[report].assign(**{column: cell})}
    assert complaint in problems(sced.import_ercot, written(tmp_path, **bad))


def test_bad_requests(tmp_path):
    assert "no generation resources" in problems(sced.import_ercot, written(tmp_path / "a", generation=None))
    assert "'soon' is not a day" in problems(sced.import_ercot, tmp_path / "a", day="soon")
    factors = table("constraint,node,shift_factor | LINE,RN_WEST,40")
    assert "row 2, column shift_factor" in problems(sced.import_ercot, written(tmp_path / "b", factors=factors))
