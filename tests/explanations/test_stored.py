import shutil
from pathlib import Path

import pytest

import sced
from sced.dispatch.consecutive import ConsecutiveRuns
from tests.support.build import near, problems

ASKED = ("--resource", "BATTERY", "--interval", "19:35")


@pytest.fixture
def solves(cli, monkeypatch):
    """Stores the battery sample in `out`, and then counts the runs that are solved."""
    cli("example", "battery", "mine")
    cli("run", "mine", "--out", "out", "--omit", "curves")
    calls, dispatch = [], ConsecutiveRuns.dispatch
    monkeypatch.setattr(ConsecutiveRuns, "dispatch", lambda *given: calls.append(1) or dispatch(*given))
    return calls


def test_only_the_run_asked_for_is_solved(cli, solves):
    stored = cli("explain", "out", *ASKED).out
    assert len(solves) == 1
    assert stored == cli("explain", "mine", *ASKED).out


def test_a_result_without_states_is_solved_from_the_start(cli, solves):
    Path("out/states.jsonl").unlink()
    found = sced.explain("out", resource="BATTERY", interval="19:35")
    assert (found.lmp, len(solves)) == (near(52), 8)
    assert "solved again" in str(found.notices)


def test_a_result_in_memory():
    assert sced.explain(sced.run("battery").at("19:30"), service="ecrs").mcpc == near(29)
    own = sced.run("three_bus", mitigation=lambda offer: offer.curve)
    assert "your own mitigation function" in problems(sced.explain, own, bus="C")


def test_what_is_refused(cli, solves):
    assert "as it was run" in cli("explain", "out", *ASKED, "--rules", "textbook").err
    assert "other input" in cli("explain", "out", *ASKED, "--case", "two_units").err
    shutil.move("mine", "moved")
    assert "--case CASE" in cli("explain", "out", *ASKED).err
    assert cli("explain", "out", *ASKED, "--case", "moved").code == 0
    prices = Path("out/reserve_prices.csv")
    prices.write_text(prices.read_text().replace(",29", ",28"))
    assert "does not give the prices" in cli("explain", "out", *ASKED, "--case", "moved").err


def test_a_later_run_of_a_window_says_what_state_it_started_from(cli):
    said = cli("explain", "battery", "--from", "19:15", *ASKED).err
    assert said.count("Storage starts from the latest charge that the case gives") == 1
    late = sced.run("battery", overrides={"start": "19:15"})
    assert [notice.kind for notice in sced.explain(late, bus="ERCOT", interval="19:35").notices] == ["window"]
