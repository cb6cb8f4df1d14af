from pathlib import Path

import pandas as pd
import pyomo.environ as pyo
import pytest

import sced
from sced.io import result_files
from tests.support.build import case_of, solved
from tests.support.build import table as table_of


def tampered(case, table, where, **changes):
    result = solved(case)
    rows = getattr(result, table)
    chosen = rows.eval(where) if where else rows.index >= 0
    assert chosen.any()
    for column, change in changes.items():
        rows.loc[chosen, column] += change
    setattr(result, table, rows if changes else rows[~chosen])
    return set(sced.verify(case, result).check)


@pytest.mark.parametrize(
    ("table", "where", "changes", "check"),
    [
        ("lmps", "bus == 'WACO'", {"lmp": 0.01}, "step 2 LMPs"),
        ("lmps", "bus == 'WACO'", {"reference_lmp": 0.01}, "step 1 LMPs"),
        ("lmps", "", {"lmp": 0.01, "energy": 0.01}, "step 2 curves"),
        ("lmps", "bus == 'WACO'", {"load_mw": 1}, "loads"),
        ("lmps", "bus == 'WACO'", {}, "rows"),
        ("base_points", "resource == 'CC_BRYAN'", {"base_point_mw": 0.1}, "step 2 balance"),
        ("base_points", "resource == 'COAL_TYLER'", {"base_point_mw": 0.1}, "step 2 limits"),
        ("base_points", "resource == 'COAL_TYLER'", {"hdl_mw": 5}, "limits"),
        ("base_points", "resource == 'COAL_TYLER'", {"lmp": 1}, "totals"),
        ("curves", "resource == 'PEAKER_HOUSTON' and stage == 'mitigated'", {"price": 0.01}, "mitigated curves"),
        ("curves", "resource == 'PEAKER_HOUSTON'", {}, "proxy curves"),
        ("constraints", "step == 2", {"shadow_price": 0.1}, "step 2 LMPs"),
        ("constraints", "step == 2", {"flow_mw": 1}, "step 2 shadow prices"),
        ("flows", "branch == 'DALLAS-WACO'", {"flow_mw": 0.1}, "step 2 flows"),
        ("summary", "", {"load_payment": 5}, "totals"),
    ],
)
def test_a_tampered_result_is_caught(table, where, changes, check):
    assert check in tampered(sced.load_case("texas"), table, where, **changes)


def test_a_result_that_ignores_a_contingency_is_caught():
    case = sced.load_case("texas")
    faults = sced.verify(case, sced.run(case.replace(contingencies=None)))
    assert faults.subject.str.contains("after OUT_BRYAN-CONROE").any()


def test_a_dispatch_that_balances_but_costs_more_is_caught():
    case = case_of({"CHEAP": ("A", 100, 10), "DEAR": ("A", 100, 30)}, loads={"A": 150})
    result = solved(case)
    result.base_points["base_point_mw"] = [90.0, 60.0]
    assert sced.verify(case, result).query("check == 'step 2 curves'").subject.tolist() == ["CHEAP"]


def test_the_command_exits_1_on_an_edited_file(cli):
    cli("run", "pjm5", "--out", "out")
    assert cli("verify", "pjm5", "out").code == 0
    pd.read_csv("out/lmps.csv").replace({"lmp": {30: 31}}).to_csv("out/lmps.csv", index=False)
    code, out, _ = cli("verify", "pjm5", "out")
    assert (code, "step 2 LMPs" in out) == (1, True)


def relabelled(result, like):
    return sced.Result(lambda: like.origin, lambda name: getattr(result, name))


@pytest.mark.parametrize("method", ["two-step", "cost-based", "conduct-and-impact"])
@pytest.mark.parametrize("omitted", [[], ["--omit", "curves"]])
def test_skipped_mitigation_is_caught(cli, method, omitted):
    cli("run", "load_pocket", "--rules", "none", "--out", "out", *omitted)
    result_files.write_origin(solved("load_pocket", method).origin, Path("out"))
    assert "step 2 curves" in set(sced.verify("load_pocket", "out").check)


def test_mitigation_that_fails_no_impact_test_is_caught():
    lenient = solved("load_pocket", "conduct-and-impact", overrides={"impact_threshold": 5000})
    result = relabelled(solved("load_pocket", "conduct-and-impact"), lenient)
    assert "mitigated curves" in set(sced.verify("load_pocket", result).check)


def test_a_skipped_competitiveness_test_is_caught():
    tested = solved("load_pocket", overrides={"competitiveness_test": True})
    assert {"competitiveness", "flags"} <= set(
        sced.verify("load_pocket", relabelled(solved("load_pocket"), tested)).check
    )


def test_a_result_of_other_input_is_caught_but_a_setting_given_with_set_is_not():
    case = sced.load_case("load_pocket").replace(intervals=table_of("interval,fip|2012-07-31 17:00,5"))
    for fip in (4, 6):
        assert sced.verify(case, sced.run(case, overrides={"fip": fip})).empty
    assert "input" in set(sced.verify(case, sced.run(case.replace(fip=6))).check)
    assert "input" in set(sced.verify(case, sced.run(case.replace(loads=case.loads.assign(mw=300)))).check)


@pytest.mark.parametrize("form", [[], ["--parquet"]])
def test_the_last_line_names_tables_that_were_left_out(cli, form):
    cli("run", "emergency", "--out", "out", "--omit", "curves", "--omit", "flows", "--omit", "settlement_prices", *form)
    code, out, _ = cli("verify", "emergency", "out")
    assert (code, "in part" in out, out.count("which was left out")) == (0, True, 3)


def hold_peaker(model):
    model.held = pyo.Constraint(expr=model.base_point_mw["PEAKER_1"] <= 60)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mitigation": lambda offer: offer.curve}, "your own mitigation function"),
        ({"constraints": hold_peaker}, "your added constraints"),
    ],
)
def test_the_last_line_names_a_users_own_code(cli, options, words):
    result = solved("load_pocket", "ercot-2025", **options)
    sced.save_result(result, "out")
    code, out, _ = cli("verify", "load_pocket", "out")
    assert (code, words in out.splitlines()[-1]) == (0, True)
    result.lmps.loc[0, "lmp"] += 1
    faults = sced.verify("load_pocket", result)
    assert len(faults)
    assert words in faults.attrs["unchecked"][0]


@pytest.mark.parametrize("parquet", [False, True])
def test_runs_that_straddle_a_files_pieces(tmp_path, monkeypatch, parquet):
    monkeypatch.setattr(result_files, "_PIECE_BYTES", 4000)
    monkeypatch.setattr(result_files, "_PIECE_ROWS", 50)
    result = sced.run("emergency")
    result.curves.loc[len(result.curves) - 1, "price"] += 1
    sced.save_result(result, tmp_path / "out", parquet=parquet)
    assert sced.verify("emergency", tmp_path / "out").interval.tolist() == [result.case.times[-1]]
