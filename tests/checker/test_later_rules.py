"""A result made under one rule, and passed off as made under another, is caught by the check of that rule."""

import pytest

import sced
from sced.checker import check_result
from sced.dispatch.mitigation_methods import METHODS
from sced.terminal.verify_text import verification_text
from tests.checker.test_mutations import co_optimised
from tests.checker.test_verify import hold_peaker, relabelled
from tests.dispatch.test_competitiveness import pocket
from tests.support.build import SAMPLES, solved
from tests.support.reserves import battery, market

TPS, COMPETITIVE = "three-pivotal-supplier", "competitive-lmp"


def caught(case, rules, made_with, claimed):
    result = relabelled(sced.run(case, rules, overrides=made_with), sced.run(case, rules, overrides=claimed))
    return set(sced.verify(case, result).check)


@pytest.mark.parametrize(
    ("made_with", "claimed", "check"),
    [
        ({"mitigation": "none"}, {"mitigation": TPS}, "competitiveness"),
        ({"mitigation": TPS, "tps_shift_factor": 0.9}, {"mitigation": TPS}, "flags"),
        ({"mitigation": TPS}, {"mitigation": COMPETITIVE}, "flags"),
        (
            {"mitigation": COMPETITIVE},
            {"mitigation": COMPETITIVE, "competitive_reference_bus": "CITY"},
            "mitigated curves",
        ),
        (
            {"mitigation": "conduct-and-impact", "conduct_threshold": 5000},
            {"mitigation": "conduct-and-impact", "conduct_threshold": 5000, "conduct_threshold_percent": 300},
            "mitigated curves",
        ),
        (
            {"mitigation": "conduct-and-impact", "impact_threshold": 5000},
            {"mitigation": "conduct-and-impact", "impact_threshold": 5000, "impact_threshold_percent": 200},
            "mitigated curves",
        ),
        ({}, {"ordc": True}, "price adders"),
    ],
)
def test_another_method_is_caught(made_with, claimed, check):
    assert check in caught("load_pocket", None, made_with, claimed)


def test_an_owner_who_should_fail_the_three_pivotal_supplier_test_is_caught():
    lenient = {"mitigation": TPS, "tps_index_threshold": 0.1}
    assert "competitiveness" in caught(pocket([60, 50, 40, 30, 20], 60), None, lenient, {"mitigation": TPS})


@pytest.mark.parametrize(
    ("change", "check"),
    [
        ({"storage_hours.rrs": 0.4}, "reserve awards"),
        ({"storage_hours.rrs": 0.6}, "step 2 curves"),
        ({"voll": 15}, "reserve prices"),
    ],
)
def test_another_reserve_rule_is_caught(change, check):
    units = {"CELL": (100, 45, battery(10)), "ONE": (100, 20), "TWO": (100, 50)}
    case = market(units, 90, {"rrs": 60}, "ONE,rrs,100,10,|TWO,rrs,100,20,|CELL,rrs,50,2,")
    assert check in caught(case, None, change, {})


def test_awards_that_are_allowed_but_cost_more_are_caught():
    case = market({"ONE": (100, 30), "TWO": (100, 50)}, 10, {"rrs": 40}, "ONE,rrs,100,10,|TWO,rrs,100,20,")
    result = solved(case)
    result.reserve_awards.loc[0, ["resource", "offer_price"]] = "TWO", 20.0
    assert set(sced.verify(case, result).query("check == 'step 2 curves'").subject) == {"TWO"}


@pytest.mark.parametrize("sample", [name for name in SAMPLES if name != "texas_day"])
def test_the_samples_verify_whole_under_each_method_and_todays_market(sample):
    method = list(METHODS)[SAMPLES.index(sample) % len(METHODS)]
    faults = sced.verify(sample, sced.run(sample, "ercot-2026", overrides={"mitigation": method}))
    assert (len(faults), faults.attrs["unchecked"]) == (0, [])


def test_a_changed_cell_and_a_window_are_found_from_the_result():
    changes = {"start": "17:00", "end": "17:05", "resources.PEAKER_HOUSTON.hsl_mw": 90}
    assert len(solved("texas_day", overrides=changes).summary) == 2


def test_the_last_line_names_reserves_and_adders_only_where_the_rules_have_them():
    for result, named in ((co_optimised(), True), (sced.run("pjm5"), False)):
        line = verification_text(check_result(result.case, result), result.rules)
        assert ("reserves" in line, "price adders" in line, "in part" in line) == (named, named, False)


def test_the_three_pivotal_supplier_test_goes_unchecked_beside_added_constraints():
    faults = sced.verify("load_pocket", solved("load_pocket", COMPETITIVE, constraints=hold_peaker))
    assert any("three-pivotal-supplier" in what for what in faults.attrs["unchecked"])
