"""Telemetry may change any column of a resource from run to run.

In the market here, A1 sells 200 MW at $10. B1 must make the 50 MW that the line cannot bring, and offers them at $100.
"""

import pandas as pd
import pytest

import sced
from sced.lab.strategies import Ceilings, Move, played
from sced.report.figures.reserves import charge_figure
from sced.report.screen_page import _heat_map
from sced.terminal.comparison_text import owners_side_by_side
from sced.terminal.screen_text import screen_sections
from tests.support.build import case_of, near, times

RUNS = times("2026-07-01 17:50", 3)
LINE = pd.DataFrame([{"branch": "AB", "from_bus": "A", "to_bus": "B", "x_pu": 0.1, "limit_mw": 100}])
HEAT_RATES = pd.DataFrame({"resource": "B1", "mw": [0, 100], "heat_rate": 10})
"""B1's cost is $40, so unmitigated it makes 50 x 60 = $3,000/h."""


def market(runs=RUNS[1:], standing=None, more=None, **changed):
    units = {"A1": ("A", 500, 10, {"owner": "X"}), "B1": ("B", 100, 100, standing or {"owner": "Y"})}
    loads = pd.DataFrame({"interval": RUNS.repeat(2), "bus": ["A", "B"] * 3, "mw": [100, 150] * 3})
    telemetry = pd.DataFrame({"interval": runs, "resource": "B1"} | changed) if changed else None
    return case_of(units | (more or {}), branches=LINE, loads=loads, telemetry=telemetry, heat_rates=HEAT_RATES)


@pytest.mark.parametrize(("column", "buyer"), [("owner", "A"), ("owner", "Z"), ("qse", "A")])
def test_the_screen_counts_each_run_for_its_owner(column, buyer):
    found = sced.screen(market(standing={column: "Y"}, **{column: buyer}), "ercot-2025")
    owners = found.owners.set_index("owner")[["runs", "pivotal_runs", "flagged_runs", "capacity_mw", "rdi_percent"]]
    assert owners.T.to_dict("list") == {buyer: [2, 2, 2, 100, -100], "Y": [1, 1, 1, 100, -100], "X": [3, 0, 0, 500, 60]}
    assert set(found.positions.owner) == {buyer, "Y"}
    assert found.positions[["tested_runs", "share_percent"]].to_numpy().tolist() == [[1, 100]] * 3
    assert f"  Y      {' ' * 17}P\n" in "\n".join(screen_sections(found)) + "\n"
    assert _heat_map(found, "pivotal_percent")["data"][0]["z"] == [[100, 100], [100, None], [0, 0]]


def test_the_screen_takes_a_merger_for_one_run():
    owners = sced.screen(market(RUNS[1:2], owner="X"), "ercot-2025").owners.set_index("owner")
    assert owners.pivotal_runs.to_dict() == {"Y": 2, "X": 1}
    assert owners.capacity_mw.to_dict() == near({"Y": 100, "X": (500 + 600 + 500) / 3})


def test_a_controllable_load_is_not_counted_as_flagged():
    load = {"C": ("B", 0, 500, {"lsl_mw": -30, "category": "controllable_load", "owner": "C"})}
    case = market(RUNS, more=load, hsl_mw=40)
    assert "C" in set(sced.run(case, "ercot-2025").flags.owner)
    assert sced.screen(case, "ercot-2025").owners.set_index("owner").flagged_runs.to_dict() == {"Y": 3, "C": 0, "X": 0}


def test_each_runs_money_goes_to_its_owner():
    """Marked up by $30, B1 makes $4,500/h. A sale gains nobody anything."""
    sold, dearer = market(owner="Z"), {"offers.B1.markup": 30}
    comparison = sced.compare([sced.run(sold, "none"), sced.run(sold, "none", overrides=dearer)])
    assert comparison.owners.owner.tolist() == ["X", "Y", "Z"] * 2
    assert comparison.owners.profit.tolist() == near([0, 1000, 2000, 0, 1500, 3000])
    assert comparison.owners.profit_change.tolist() == near([0, 0, 0, 0, 500, 1000])
    assert "owners" in {notice.kind for notice in comparison.notices}
    swept = sced.sweep(sold, {"rules": ["none"]}, record=["profit.*"], workers=1)
    assert swept[["profit.X", "profit.Y", "profit.Z"]].iloc[0].tolist() == near([0, 1000, 2000])


def test_a_change_is_from_the_same_runs_of_the_first_scenario():
    """With an O&M of $30 in the last two runs, B1 makes $1,500/h in them, whoever has it."""
    comparison = sced.compare([market(vom=30), market(vom=30, owner="Z")], "none")
    assert comparison.owners.profit.tolist() == near([0, 2000, 0, 1000, 1000])
    assert comparison.owners.profit_change.tolist() == near([0] * 5)
    printed = owners_side_by_side(comparison, "profit").set_index("owner ")
    assert printed.loc[["Y", "Z"]].to_numpy().ravel().tolist() == near([1000] * 4)


def test_an_owner_games_a_resource_only_while_it_has_it():
    """A mark-up to B1's own cap gains 50 MW x $100 in each of the owner's runs, and load pays 150 MW x $100."""
    case = market(standing={"owner": "Y", "offer_cap": 200}, owner="Z")
    found = sced.screen(case, "none", stress=True, trials=7, workers=1).owners.set_index("owner")
    assert found.gain[["Y", "Z"]].tolist() == near([5000 / 3, 10_000 / 3])
    assert found.cost_to_load[["Y", "Z"]].tolist() == near([5000, 10_000])
    with pytest.raises(sced.InputError, match="no resource has the owner 'Y'"):
        sced.stress(case, "Y", overrides={"start": "17:55"})


@pytest.mark.parametrize(("runs", "cap", "gain"), [(RUNS[1:], 150, 2500), (RUNS[1:], 300, 5000), (RUNS, 300, 10_000)])
def test_a_mark_up_stops_at_the_lowest_cap_of_any_run(runs, cap, gain):
    case = market(runs, {"owner": "Y", "offer_cap": 200}, offer_cap=cap)
    assert sced.stress(case, "Y", "none", trials=7, workers=1).summary.gain.tolist() == near([gain])


def test_withholding_lowers_a_standing_hdl_to_each_runs_own_hsl():
    case = market(standing={"owner": "Y", "hdl_mw": 80}, hsl_mw=[200, 60])
    withheld = played(case, {"B1": Move(withheld=0.5)}, Ceilings.of(case, dict.fromkeys(RUNS, 3000)))
    assert sced.run(withheld, "none").base_points.query("resource == 'B1'").hdl_mw.tolist() == near([50, 80, 30])


def test_dispatch_is_drawn_under_each_runs_category():
    figure = sced.plot_dispatch(sced.run(market(standing={"category": "coal"}, category="hydro"), "none"))
    drawn = {trace.name: [mw or 0 for mw in trace.y] for trace in figure.data}
    assert (drawn["coal"], drawn["hydro"]) == ([50, 0, 0], [0, 50, 50])


def test_a_charge_is_drawn_between_that_runs_limits():
    battery = {"category": "storage", "lsl_mw": -10, "soc_mwh": 50, "max_soc_mwh": 100}
    case = market(RUNS[:1], battery, min_soc_mwh=20, max_soc_mwh=80)
    figure = charge_figure(sced.run(case, "none").at(RUNS[0]), case)
    assert [trace["x"] for trace in figure["data"]] == [[20], [30], [30]]
