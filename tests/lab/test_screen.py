import json
from pathlib import Path
from unittest.mock import Mock

import pandas as pd
import pytest

import sced
from sced.lab import screen_parts
from sced.report.screen_page import _heat_map
from sced.terminal.screen_text import constraint_rows
from tests.dispatch.test_competitiveness import pocket
from tests.support.build import case_of, near, times


def series(runs, pocket_mw, sizes=(60, 40, 40, 40, 40, 40), **parts):
    """O0 is pivotal when B needs over 200 MW more than the line's 100. The line is tested from a load of 95 MW."""
    mw = [each for own in pocket_mw for each in (own, own)]
    loads = pd.DataFrame({"interval": runs.repeat(2), "bus": ["A", "B"] * len(runs), "mw": mw})
    return pocket(sizes, loads=loads, **parts)


def test_owners_by_hour_and_constraint():
    """The line fails at 10:50, stays failed and flagged while idle at 10:55, and passes at 11:00."""
    found = sced.screen(series(times("2012-07-31 10:45", 4), [120, 310, 50, 120]))
    own = found.positions[found.positions.owner == "O0"]
    assert own.hour.dt.hour.tolist() == [10, 11]
    assert own[["tested_runs", "pivotal_runs", "flagged_runs"]].to_numpy().tolist() == [[2, 1, 2], [1, 0, 0]]
    assert own.share_percent.tolist() == near([100 * 60 / 260] * 2)
    first, second = found.owners.iloc[0], found.owners.iloc[1]
    assert (first.owner, first.runs, first.pivotal_runs, first.flagged_runs, first.constraint) == ("O0", 4, 1, 2, "L")
    assert (second.pivotal_runs, second.flagged_runs) == (0, 2)
    line = found.constraints.iloc[0]
    assert (line.tested_runs, line.competitive_percent, line.could_be_designated) == (3, near(200 / 3), False)
    assert line.mean_eci == near((60**2 + 5 * 40**2) * 1e4 / 260**2)


def test_the_residual_demand_index_counts_capacity_on_line():
    units = {
        "BIG": ("A", 100, 10),
        "MID": ("A", 50, 20),
        "SMALL": ("A", 30, 30),
        "OFF": ("A", 99, 5, {"status": "OFF"}),
    }
    found = sced.screen(case_of(units, loads={"A": 130}))
    owners = found.owners.set_index("owner")
    assert owners.rdi_percent.to_dict() == near({"BIG": 5000 / 130, "MID": 0, "SMALL": -2000 / 130, "OFF": -5000 / 130})
    assert owners.system_pivotal_runs.tolist() == [1, 0, 0, 0]
    assert (len(found.constraints), len(found.positions)) == (0, 0)


@pytest.mark.parametrize(("mark", "competitive", "could"), [("", 100, True), ("false", 0, True), ("true", 100, False)])
def test_a_constraint_that_always_passes_could_be_designated(mark, competitive, could):
    found = sced.screen(series(times("2012-07-31 10:00", 2), [120, 120], mark=mark))
    line = constraint_rows(found).iloc[0]
    assert line.designated == ("could be" if could else "already")
    assert (line.competitive_percent, line.could_be_designated) == (competitive, could)


def test_it_uses_the_three_pivotal_supplier_test_where_the_rules_do():
    owners = sced.screen(pocket([60, 50, 40, 30, 20], 50), "three-pivotal-supplier").owners.set_index("owner")
    assert set(owners.index[owners.pivotal_runs > 0]) == {"O0", "O1", "O2"}
    assert owners.share_percent["O0"] == near(30)


def test_the_repeated_hour_stays_two_hours():
    found = sced.screen(series(times("2012-11-04 00:30", 3, "60min"), [120, 310, 120]))
    assert found.hours.query("owner == 'O0'").pivotal_runs.tolist() == [0, 1, 0]
    assert _heat_map(found, "pivotal_percent")["data"][0]["x"][1:] == ["Nov 04 01:00 CDT", "Nov 04 01:00 CST"]


def test_stress_ranks_owners_by_gain():
    """Only LOW runs. At best it sells the 60 MW that MID cannot at TOP's $50, which is $40 above its cost."""
    case = case_of({"LOW": ("A", 100, 10), "MID": ("A", 30, 20), "TOP": ("A", 200, 50)}, loads={"A": 90})
    owners = sced.screen(case, "none", stress=True, trials=4).owners
    assert owners.owner.tolist() == ["LOW", "TOP", "MID"]
    assert owners.gain.tolist() == near([sced.stress(case, "LOW", "none", trials=4).summary.gain[0], 0, 0])
    assert 0 < owners.gain[0] <= 60 * 40


def test_workers_change_nothing(monkeypatch):
    runs = times("2012-07-31 10:00", 27, "20min")
    case = series(runs, [120, 310, 50] * 9, sizes=[(60, {"ramp_up_mw_per_min": 1}), 40, 40, 40, 40, 40])
    alone, here = sced.screen(case, workers=1), Mock(wraps=screen_parts._next_hour)
    monkeypatch.setattr(screen_parts, "_next_hour", here)
    shared = sced.screen(case, workers=2)
    assert here.call_count <= 2, "workers should screen at least seven of the nine hours"
    for table in ("owners", "hours", "positions", "constraints"):
        pd.testing.assert_frame_equal(getattr(alone, table), getattr(shared, table))


def test_the_command_and_the_notebook_keep_names_as_text(cli):
    case = series(times("2012-07-31 10:55", 2), [310, 50], sizes=[(260, {"owner": "<b>X"})])
    sced.save_case(case, "case")
    out = cli("screen", "case", "--out", "tables", "--report", "page.html").out
    assert "<b>X is pivotal most often, in 1 of 2 runs, mostly on L." in out
    assert f"<b>X   {' ' * 10}P.\n" in out
    assert pd.read_csv("tables/hours.csv").pivotal_runs.sum() == 1
    assert "&lt;b&gt;X is pivotal" in Path("page.html").read_text("utf-8")
    assert "&lt;b&gt;X" in sced.screen(case)._repr_html_()
    assert json.loads(cli("screen", "case", "--json").out)["owners"][0]["share_percent"] == 100
