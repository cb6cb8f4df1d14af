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


def test_each_rule_set_has_its_baseline_and_a_failure_names_the_rule(cli):
    cli("example", "load_pocket", "mine")
    own = Path("mine/baseline.json").read_bytes()
    Path("loose.toml").write_text('mitigation = "none"\n')
    both = ("check", "mine", "--rules", "ercot-2012", "--rules", "loose.toml")
    assert "no baseline under loose" in cli(*both).err
    assert cli("check", "mine", "--rules", "loose.toml", "--update").code == 0
    assert cli("check", "mine", "--set", "fip=9", "--update").code == 0
    assert Path("mine/baseline.json").read_bytes() == own
    assert cli(*both).code == 0
    Path("loose.toml").write_text('mitigation = "cost-based"\n')
    code, out, _ = cli(*both, "--junit", "report.xml")
    assert code == 1
    assert out.endswith('Changed since the baseline:\n  rule mitigation, from "none" to "cost-based"\n')
    assert ElementTree.parse("report.xml").getroot().get("tests") == "2"
    assert "would share a baseline" in cli("check", "mine", "--rules", "loose.toml", "--rules", "a/loose.toml").err


def test_a_failure_names_the_table_or_the_setting_or_says_that_none_changed(cli, mine):
    cli("check", "mine", "--update")
    edit(mine, '"C": [50.0]', '"C": [51.0]')
    assert "No rule and no input has changed" in cli("check", "mine").out
    edit("mine/branches.csv", "120", "500")
    Path("mine/overrides.csv").write_text("resource,hdl_mw\nGAS,290\n")
    Path("mine/case.toml").write_text("fop = 12\n" + Path("mine/case.toml").read_text())
    assert sced.check("mine").changes == [
        "setting fop, from blank to 12",
        "table branches, in limit_mw",
        "table overrides, which is new",
    ]


def test_a_baseline_without_a_record_of_its_input_says_so(cli, mine):
    mine.write_text("\n".join(line for line in mine.read_text().splitlines() if "made_from" not in line))
    assert cli("check", "mine").code == 0
    edit("mine/branches.csv", "120", "500")
    assert "does not record" in cli("check", "mine").out
