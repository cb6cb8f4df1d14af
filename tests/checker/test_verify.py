import pandas as pd
import pytest

import sced
from tests.support.build import case_of, solved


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
        ("curves", "resource == 'PEAKER_HOUSTON' and stage == 'mitigated'", {"price": 0.01}, "step 2 curves"),
        ("curves", "resource == 'PEAKER_HOUSTON'", {}, "step 2 curves"),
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
    assert sced.verify(case, result).subject.tolist() == ["CHEAP"]


def test_the_command_exits_1_on_an_edited_file(cli):
    cli("run", "pjm5", "--out", "out")
    assert cli("verify", "pjm5", "out").code == 0
    pd.read_csv("out/lmps.csv").replace({"lmp": {30: 31}}).to_csv("out/lmps.csv", index=False)
    code, out, _ = cli("verify", "pjm5", "out")
    assert (code, "step 2 LMPs" in out) == (1, True)
