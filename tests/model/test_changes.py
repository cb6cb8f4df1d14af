import json
from pathlib import Path

import numpy as np
import pytest

import sced
from sced.model.changes import with_changes
from tests.support.build import near, problems


def highest(case="load_pocket", rules="none", **overrides):
    return sced.run(case, rules, overrides=overrides).lmps.lmp.max()


@pytest.fixture(scope="module")
def day():
    return sced.load_case("texas_day")


@pytest.mark.parametrize(
    ("changes", "lmp"),
    [
        # The city needs 150 MW of its own: all of PEAKER_1, then PEAKER_2 at $600 + $2 a MW.
        ({}, 700),
        ({"offers.PEAKER_2.markup": 20}, 720),
        ({"offers.PEAKER_*.markup": -100}, 600),
        ({"offers.PEAKER_2#2.price": 900}, 750),
        ({"offers.PEAKER_2.points": [[0, 500], [100, 700]]}, 600),
        ({"offers.PEAKER_2.points": np.array([[0, 500], [100, 700]])}, 600),
        ({"resources.PEAKER_1.status": "out", "limit.IMPORT": 470}, 760),
        ({"resources.PEAKER_1.hsl_mw": 90}, 720),
        ({"resources.PEAKER_2.lsl_mw": 120, "resources.PEAKER_2.hsl_mw": 150}, 430),
        ({"loads.CITY.mw": 520}, 640),
        ({"loads.CITY.scale": 0.96}, 656),
        ({"load_scale": 0.96}, 656),
        ({"limit_scale": 1.1}, 620),
        ({"branches.IMPORT.limit_mw": "470"}, 480),
        ({"overrides.PEAKER_1.hdl_mw": 90}, 720),
    ],
)
def test_a_change_moves_the_price_as_by_hand(changes, lmp):
    assert highest(**changes) == near(lmp)


def test_a_branch_out_of_service_carries_nothing():
    case = sced.load_case("three_bus")
    out = case.branches.branch.iloc[0]
    flows = sced.run(case, overrides={f"branches.{out}.in_service": False}).flows.set_index("branch").flow_mw
    assert flows.get(out, 0) == 0
    assert case.branches.in_service.all()


def test_the_rule_set_is_a_key_too():
    assert highest(rules=None) < sced.run("load_pocket", overrides={"rules": "none"}).lmps.lmp.max() == near(700)
    assert "given twice" in problems(sced.run, "load_pocket", "none", overrides={"rules": "none"})


def test_a_change_to_a_resource_beats_its_telemetry(day):
    telemetry = with_changes(day, [("resources.WIND_LUBBOCK.hsl_mw", 10)]).telemetry
    assert set(telemetry.resource[telemetry.hsl_mw.isna()]) - set(
        day.telemetry.resource[day.telemetry.hsl_mw.isna()]
    ) == {"WIND_LUBBOCK"}


def test_a_time_picks_one_run_and_a_missing_row_is_added(day):
    changes = [("telemetry.COAL_TYLER@17:05.status", "OUT"), ("intervals.17:10.eecp_step", 2), ("intervals.*.oomc", 1)]
    case = with_changes(day, changes)
    out, intervals = case.telemetry[case.telemetry.status == "OUT"], case.intervals
    assert [(row.resource, f"{row.interval:%H:%M}") for row in out.itertuples()] == [("COAL_TYLER", "17:05")]
    assert [f"{time:%H:%M}" for time in intervals.interval[intervals.eecp_step == 2]] == ["17:10"]
    assert intervals.oomc.sum() == len(case.times) == 288


@pytest.mark.parametrize("name", ["texas", "texas_day"])
def test_a_zone_is_scaled_or_set_however_its_loads_are_given(name):
    from sced.running import prepare, run_at
    from sced.simulation.timeline import Simulation

    case = sced.load_case(name)
    zone = case.buses.zone.iloc[0]
    before, scaled, fixed = (
        run_at(Simulation(*prepare(case, None, changes))).run.grid.load_mw
        for changes in ({}, {f"loads.{zone}.scale": 1.5}, {f"loads.{zone}.mw": 1000})
    )
    inside = (case.buses.zone == zone).to_numpy()
    assert scaled == near(before * np.where(inside, 1.5, 1))
    assert (fixed[inside].sum(), fixed[~inside]) == (near(1000), near(before[~inside]))


def test_names_may_hold_dots_and_number_signs():
    case = sced.load_case("merit_order")
    old = case.resources.resource.iloc[0]
    case = case.replace(**{key: case.tables[key].replace({old: "St. Ann #2"}) for key in ("resources", "offers")})
    changed = with_changes(case, [("resources.St. Ann #2.owner", 7), ("offers.St. Ann #2#1.price", 1)])
    assert (changed.resources.owner.iloc[0], changed.offers.price.iloc[0]) == ("7", 1)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("resource.COAL.owner", "X", "Did you mean 'resources'?"),
        ("resources.COLE.owner", "X", "resources.COLE.owner: resources has no row for 'COLE'"),
        ("resources.COAL.ownr", "X", "Did you mean 'owner'?"),
        ("resources.COAL", "X", "Write TABLE.NAME.COLUMN"),
        ("resources.COAL.hsl_mw", "lots", "resources.COAL.hsl_mw: 'lots' is not a number"),
        ("resources.COAL.hsl_mw", True, "is not a number"),
        ("resources.COAL.hsl_mw", "", "blank"),
        ("resources.COAL.hsl_mw", [1], "A cell holds one value"),
        ("resources.COAL.lsl_mw", 700, "resources.COAL.lsl_mw: "),
        ("resources.COAL@17:05.status", "OUT", "Change the telemetry table"),
        ("telemetry.COAL@17:05.status", "OUT", "The case has no times"),
        ("intervals.*.eecp_step", 1, "intervals has no row"),
        ("offers.OLD_STEAM.markup", 5, "offers has no row for 'OLD_STEAM'"),
        ("offers.COAL.markup", float("nan"), "Give a number"),
        ("offers.COAL#3.price", 5, "'COAL' has 2 rows in offers"),
        ("offers.COAL.points", [1, 2], "[[0,20],[100,35]]"),
        ("offers.COAL.points", "[[0,1]]", "the text '[[0,1]]'. Give a list"),
        ("offers.COAL.markup", -1e12, "too large"),
        ("offers.COLE.points", [], "no row for 'COLE'"),
        ("offers.COLE.points", [[0, 1]], "Did you mean 'COAL'?"),
        ("loads.CTY.mw", 5, "Did you mean 'CITY'?"),
        ("limit.IMPORT", -5, "above zero"),
        ("load_scal", 2, "Did you mean 'load_scale'?"),
    ],
)
def test_a_bad_change_is_named_with_its_remedy(key, value, words):
    assert words in problems(sced.run, "load_pocket", overrides={key: value})


def test_a_stored_result_shows_its_changes_and_verifies(cli):
    changes = ["resources.PEAKER_2.owner=Big Co", "offers.PEAKER_1.points=[[0,90],[100,95]]", "load_scale=1.1", "fip=5"]
    _, out, _ = cli("run", "load_pocket", *(word for change in changes for word in ("--set", change)), "--out", "r")
    assert (
        "(resources.PEAKER_2.owner=Big Co, offers.PEAKER_1.points=[[0, 90], [100, 95]], load_scale=1.1, fip=5)" in out
    )
    assert cli("verify", "load_pocket", "r").code == 0
    assert cli("verify", "merit_order", "r").code == 1
    record = json.loads(Path("r/run.json").read_text())
    record["changes"][2][1] = 1.2
    Path("r/run.json").write_text(json.dumps(record))
    assert "other input" in cli("verify", "load_pocket", "r").out


def test_changes_on_a_changed_case_add_up_and_verify_from_any_stage():
    first = sced.run("load_pocket", "none", overrides={"offers.PEAKER_2.markup": 20})
    second = sced.run(first.case, "none", overrides={"offers.PEAKER_2.markup": 5})
    assert second.lmps.lmp.max() == near(725)
    assert all(sced.verify(case, second).empty for case in ("load_pocket", first.case, second.case))


def test_a_name_that_ends_like_a_row_number_can_be_given_its_first_row():
    case, name = sced.load_case("three_bus"), "St. Mary's #2"
    case = case.replace(**{key: table.replace({"A": name}) for key, table in case.tables.items() if len(table)})
    assert sced.run(case, overrides={f"loads.{name}.mw": 25}).summary.demand_mw.tolist() == [325]


def test_a_fault_of_many_rows_is_told_once():
    with pytest.raises(sced.InputError) as caught:
        sced.run("three_bus", overrides={"buses.C.bus": "D"})
    told = list(map(str, caught.value.problems))
    assert len(told) == len(set(told))
