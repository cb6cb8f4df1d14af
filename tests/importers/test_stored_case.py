import pickle
import shutil
from pathlib import Path

import pytest

import sced
from sced.importers.stored_case import case_of
from sced.simulation.states import state_before
from tests.support.build import near, problems


@pytest.fixture
def stored(cli):
    cli("example", "three_bus", "mine")
    assert cli("run", "mine", "--set", "fip=7", "--out", "out").code == 0
    return sced.load_result("out")


def test_a_result_finds_its_case_with_the_settings_it_was_run_with(stored, monkeypatch):
    monkeypatch.chdir("out")
    assert (case_of(stored).name, case_of(stored).settings.fip) == ("mine", 7)


def test_a_case_that_has_moved_must_be_given(stored):
    shutil.move("mine", "moved")
    assert "--case CASE" in problems(case_of, stored)
    assert case_of(stored, sced.load_case("moved")).settings.fip == 7


def test_other_input_is_refused(stored):
    assert "other input" in problems(case_of, stored, sced.load_case("pjm5"))
    Path("mine/loads.csv").write_text("bus,mw\nC,299\n")
    assert "other input" in problems(case_of, stored)


def test_a_result_keeps_the_state_before_each_run(cli):
    cli("run", "battery", "--out", "out", "--parquet")
    result = sced.run("battery")
    for kept in (result, sced.load_result("out"), pickle.loads(pickle.dumps(result))):
        carry = state_before(kept.at("19:30"), 0).carry
        assert carry.base_point_mw == near(result.at("19:25").base_points.base_point_mw.tolist())
        assert list(carry.soc_mwh.values()) == near(result.at("19:30").base_points.soc_mwh.dropna().tolist())
