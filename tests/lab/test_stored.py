import shutil
from pathlib import Path

import pandas as pd
import pytest

import sced
from sced.lab.compare import TABLES
from sced.solver.highs_engine import HighsEngine
from tests.support.build import ROOT, near, problems

_AT_COST = "under_mitigation|at_cost"


@pytest.mark.parametrize(
    ("name", "rules"),
    [
        ("battery", ["ercot-2025", "ercot-2026"]),
        ("shortage", [sced.load_rules("ercot-2025", {"ordc": True}), "none"]),
        ("emergency", [sced.load_rules("ercot-2012", {"administrative_prices": True}), "none"]),
    ],
)
def test_stored_results_give_what_their_case_does_with_nothing_solved(name, rules, tmp_path, monkeypatch):
    fresh = sced.compare(name, rules)
    for at, own in enumerate(rules):
        sced.save_result(sced.run(name, own), tmp_path / str(at), parquet=bool(at))
    monkeypatch.setattr(HighsEngine, "__init__", None)
    stored = sced.compare([tmp_path / "0", sced.load_result(tmp_path / "1")])
    for table in TABLES:
        wanted = getattr(fresh, table)
        known = wanted.columns[~wanted.columns.str.contains(_AT_COST)]
        pd.testing.assert_frame_equal(getattr(stored, table)[known], wanted[known], atol=1e-3)
    assert stored.summary.under_mitigation.isna().all()


def test_results_whose_case_has_moved_or_whose_rows_are_lost(cli):
    shutil.copytree(ROOT / "cases/merit_order", "mine")
    cli("run", "mine", "--out", "a")
    cli("run", "mine", "--set", "load_scale=0.5", "--out", "b")
    Path("mine").rename("moved")
    assert "--case" in cli("compare", "a", "b").err
    code, out, _ = cli("compare", "a", "b", "--case", "moved", "--report", "page.html")
    assert (code, "With ercot-2012 (load_scale=0.5) in place of" in out, "compare its case" in out) == (0, True, True)
    assert "has its own rules" in cli("compare", "a", "b", "--rules", "none").err
    Path("b/base_points.csv").write_text("".join(Path("b/base_points.csv").read_text().splitlines(True)[:-1]))
    assert "base_points table" in cli("compare", "a", "b", "--case", "moved").err


def test_one_run_of_a_result_compares_with_another():
    result = sced.run("battery")
    comparison = sced.compare([result.at("19:00"), result.at("19:30")])
    assert comparison.summary.load_payment.tolist() == near(result.summary.load_payment[[0, 6]].tolist())
    assert "nothing to compare" in problems(sced.compare, result)


def test_names_show_only_the_times_that_differ_and_other_hours_are_pointed_out(cli):
    shared = sced.compare("texas_day", ["none", "two-step"], overrides={"fip": 5, "start": "17:00", "end": "17:00"})
    assert shared.summary.scenario.tolist() == ["none (fip=5)", "two-step (fip=5)"]
    for folder, time in (("night", "03:00"), ("peak", "17:00")):
        cli("run", "texas_day", "--from", time, "--to", time, "--out", folder)
    out = cli("compare", "night", "peak").out
    assert "(start=03:00, end=03:00)" in out and "cover different hours" in out
    assert "holds a stored result" in cli("screen", "night").err
