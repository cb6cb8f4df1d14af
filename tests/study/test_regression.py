import errno
from pathlib import Path
from xml.etree import ElementTree

import pytest

import sced
from tests.support.build import ROOT, SAMPLES


@pytest.mark.parametrize("sample", SAMPLES)
def test_every_sample_matches_its_baseline(sample):
    outcome = sced.check(ROOT / "cases" / sample)
    assert outcome.passed, outcome.differences.to_string()


def edit(path, old, new):
    assert old in Path(path).read_text()
    Path(path).write_text(Path(path).read_text().replace(old, new))


@pytest.fixture
def mine(cli):
    cli("example", "three_bus", "mine")
    return Path("mine/baseline.json")


@pytest.mark.parametrize(("price", "code"), [("30.001", 0), ("30.011", 1)])
def test_the_price_tolerance_from_both_sides(cli, mine, price, code):
    edit("mine/offers.csv", ",30\n", f",{price}\n")
    assert cli("check", "mine").code == code


def test_a_difference_is_shown_and_written_as_junit_and_update_accepts_it(cli, mine):
    edit(mine, '"price": 0.01', '"price": 0.5')
    edit("mine/branches.csv", "120", "500")
    code, out, _ = cli("check", "mine", "pjm5", "--junit", "report.xml")
    assert code == 1
    assert ["lmp", "C", "50.000", "10.000", "-40.000"] in [line.split() for line in out.splitlines()]
    assert "shadow_price" in out
    suite = ElementTree.parse("report.xml").getroot()
    assert (suite.get("tests"), suite.get("failures"), suite.find("testcase/failure").text) == (
        "2",
        "1",
        out.split("\npjm5")[0],
    )
    assert cli("check", "mine", "--update").code == 0
    assert cli("check", "mine")[:2] == (0, "mine: passed (tolerances $0.5/MWh, 0.01 MW, $1/h)\n")


def test_a_renamed_resource_is_a_difference(cli, mine):
    for table in ("offers", "resources"):
        edit(f"mine/{table}.csv", "GAS", "OIL")
    assert sced.check("mine").differences.subject.tolist() == ["GAS", "OIL"]


def test_a_missing_or_newer_baseline_is_an_error_that_stops_no_other_case(cli, mine):
    edit(mine, '"format": 1', '"format": 2')
    before = mine.read_text()
    code, _, err = cli("check", "mine", "--update")
    assert (code, "format 2 is newer" in err, mine.read_text()) == (2, True, before)
    mine.unlink()
    code, out, err = cli("check", "mine", "pjm5")
    assert (code, "pjm5: passed" in out, "no baseline" in err) == (2, True, True)


def test_a_full_disk_leaves_the_baseline_whole(cli, mine, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = {path.name: path.read_text() for path in Path("mine").iterdir()}
    monkeypatch.setattr("os.fsync", full)
    assert "No space left" in cli("check", "mine", "--update").err
    assert {path.name: path.read_text() for path in Path("mine").iterdir()} == before
