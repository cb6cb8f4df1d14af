import json
import zipfile

import pandas as pd
import pytest

import sced
from sced.importers.ercot.day import read_day
from tests.support.build import near, outside, problems, solved
from tests.support.ercot_day import TRUE_FACTORS, reports, written


def test_a_real_run_of_2025():
    file = outside("data/ercot/sced_2025-06-10_one_run.csv")
    run = sced.replay(file).runs.iloc[0]
    assert run.price == near(41.06, 0.005)
    assert (run.free_resources, run.proxy_curves, run.proxy_curves_matched) == (750, 730, 730)
    assert run.within_1_mw == 735
    assert solved(sced.import_ercot(file)).lmps.lmp[0] == near(41.06, 0.05)


@pytest.mark.parametrize(("year", "rules"), [(2014, "ercot-2012"), (2026, "ercot-2026")])
def test_ercots_own_layouts(year, rules):
    file = outside(f"data/ercot/sced_raw_layout_{year}.csv")
    case = sced.import_ercot(file)
    assert (len(case.resources), case.settings.rules, case.times[0].year, len(sced.replay(file).resources)) == (
        3,
        rules,
        year,
        3,
    )


def made_up(raw):
    """Both halves of the repeated hour. GAS changes its offer, and WIND is only in the first run."""
    rows = []
    for flag, name, kind, mw, offer, proxy in [
        ("N", "GAS", "CCGT90", 50, [[0, 10], [100, 30]], [[0, 10], [100, 30]]),
        ("N", "WIND", "WIND", 99.13, [], [[0, -250], [99, -249.99], [100, 1500]]),
        ("Y", "GAS", "CCGT90", 25, [[0, 40], [50, 60]], [[0, 40], [50, 60], [100, 99]]),
    ]:
        row = {"Resource Name": name, "Resource Type": kind, "Telemetered Resource Status": "ON", "Base Point": mw}
        row |= {"LSL": 0, "LDL": 0, "HSL": 100, "HDL": 100, "Output Schedule": 0, "Telemetered Net Output ": mw}
        if raw:
            row |= {"SCED Time Stamp": "11/02/2025 01:30:12", "Repeated Hour Flag": flag}
            for prefix, points in (("SCED1 Curve", proxy), ("Submitted TPO", offer)):
                for at, point in enumerate([*points, *[[0, 0]] * 4][:4], 1):
                    row |= {f"{prefix}-MW{at}": point[0], f"{prefix}-Price{at}": point[1]}
        else:
            row = {key.strip().lower().replace(" ", "_"): value for key, value in row.items()}
            row |= {"sced_timestamp_utc": f"2025-11-02 0{6 + (flag == 'Y')}:30:12+00:00"}
            row |= {"sced1_offer_curve": json.dumps(proxy), "sced_tpo_offer_curve": json.dumps(offer)}
        rows.append(row)
    return pd.DataFrame(rows)


@pytest.mark.parametrize("raw", [True, False])
def test_several_runs_from_a_zip(cli, raw):
    with zipfile.ZipFile("day.zip", "w") as archive:
        archive.writestr("60d_SCED_Gen_Resource_Data.csv", made_up(raw).to_csv(index=not raw))
        archive.writestr(
            "60d_Load_Resource_Data_in_SCED.csv", "SCED Time Stamp,Resource Name\n11/02/2025 01:30:12,MILL\n"
        )
    assert cli("replay", "day.zip", "--out", "out").code == cli("import", "ercot", "day.zip", "case").code == 0
    runs = pd.read_csv("out/runs.csv")
    assert runs.interval.tolist() == ["2025-11-02T01:30:12-05:00", "2025-11-02T01:30:12-06:00"]
    assert runs.price.tolist() == near([20, 50], 0.01)
    assert runs[["within_1_mw", "proxy_curves", "proxy_curves_matched"]].to_numpy().tolist() == [[2, 2, 2], [1, 1, 0]]
    assert solved("case").lmps.lmp.tolist() == near([20, 50], 0.01)


def test_a_bad_curve_and_a_missing_column(tmp_path):
    made_up(False).replace("[]", "[[1]]").to_csv(tmp_path / "a.csv", index=False)
    assert "row 3, column sced_tpo_offer_curve" in problems(sced.replay, tmp_path / "a.csv")
    made_up(True).drop(columns="HDL").to_csv(tmp_path / "b.csv", index=False)
    assert "column hdl_mw: this column is missing" in problems(sced.replay, tmp_path / "b.csv")


def test_the_floors_of_real_rows():
    files = [outside(f"data/ercot/sced_raw_layout_{year}.csv") for year in (2014, 2026)]
    floored = pd.concat([sced.replay(file).mitigation for file in files])
    assert floored[["floor", "our_floor", "floor_matches"]].to_numpy().tolist() == [[-50, -50, True]] * 4


def test_the_real_layouts_of_the_other_reports():
    names = (
        "sced_raw_layout_2026",
        "shadow_price_layout",
        "demand_curve_layout",
        "mcpc_layout",
        "reserve_offer_layout",
    )
    day = read_day([outside(f"data/ercot/{name}.csv") for name in names])
    assert (len(day.constraints), len(day.demand_curves), len(day.mcpcs), day.notices) == (3, 3, 3, [])
    assert day.constraints.competitive.tolist() == [False, True, False]


def test_scores_are_apart_for_congested_and_uncongested_runs(tmp_path):
    tables = reports()
    lambdas = tables["lambda"].assign(CappedSystemLambda=[20, 62, 63.5, 67])
    mcpcs = tables["mcpcs"].assign(CappedMCPC=[6, 4, 4, 4])
    replay = sced.replay(written(tmp_path, given=TRUE_FACTORS, mcpcs=mcpcs, **{"lambda": lambdas}))
    scores = replay.scores.set_index(["quantity", "runs"])
    assert scores.loc["lambda", "congested"].tolist() == near([3, 100 / 3, 200 / 3, 0.5, -3.5 / 3, 3])
    assert scores.loc["rrs MCPC", "uncongested"].tolist() == near([1, 0, 0, 2, -2, 2])
    assert scores.largest_error[["base points", "awards"]].tolist() == near([0] * 4)


def test_whom_ercot_floored_and_capped_in_text_and_on_a_page(cli, tmp_path):
    generation = reports()["generation"].replace({"Resource Type": {"WIND": "PVGR"}})
    code, out, _ = cli("replay", written(tmp_path / "day", generation=generation), "--report", "page.html", "--fip", 4)
    rows = [line.split() for line in out.splitlines()]
    assert (code, "Floors: 0 of 4 match ERCOT's" in out) == (0, True)
    assert ["CITY_GAS", "4", "70.00", "430.00"] in rows
    assert ["WEST_WIND", "solar", "4", "-100.00", "150.00", "-50.00", "no"] in rows
    page = (tmp_path / "page.html").read_text("utf-8")
    assert all(words in page for words in ("System lambda", "Capped by ERCOT", "Mean price $52.25/MWh"))
