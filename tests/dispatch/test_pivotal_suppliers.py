"""In `pocket`, units at B have a shift factor of -0.5 and a cap of $42, and lambda is the mean of the two LMPs."""

import pandas as pd
import pytest

import sced
from tests.dispatch.test_competitiveness import pocket
from tests.support.build import case_of, lmps, near, problems, solved, times

TPS, COMPETITIVE = "three-pivotal-supplier", "competitive-lmp"


def outcome(case, method=TPS, rules=None, **overrides):
    result = solved(case, rules, overrides={"mitigation": method} | overrides)
    return result.competitiveness.iloc[0], set(result.flags.resource), lmps(result)["B"]


@pytest.mark.parametrize(
    ("need", "failing"),
    [(49.9, ""), (50, "O0; O1; O2"), (59.9, "O0; O1; O2"), (60, "O0; O1; O2; O3"), (70, "O0; O1; O2; O3; O4")],
)
def test_an_owner_fails_when_no_more_is_left_than_was_given(need, failing):
    """Without the 60 and the 50 MW owners, 90 MW is left: 50 without O2, 60 without O3 and 70 without O4."""
    row, flagged, _ = outcome(pocket([60, 50, 40, 30, 20], need))
    assert (row.pivotal_owners, row.competitive) == (failing, not failing)
    assert flagged == set(failing.replace("O", "U").split("; ")) - {""}


@pytest.mark.parametrize("rules", ["ercot-2012", "ercot-2025", "ercot-2026", "textbook"])
@pytest.mark.parametrize(("method", "price"), [(TPS, 42), (COMPETITIVE, (10 + 500) / 2)])
def test_two_owners_fail_under_every_rule_set(rules, method, price):
    row, flagged, paid = outcome(pocket([500, 500]), method, rules)
    assert (row.pivotal_owners, flagged, paid) == ("O0; O1", {"U0", "U1"}, near(price))


@pytest.mark.parametrize("method", [TPS, COMPETITIVE])
def test_it_takes_the_place_of_the_competitiveness_test(method):
    """An ECI of 2,500 would fail that one."""
    row, flagged, price = outcome(pocket([50] * 4), method, competitiveness_test=True)
    assert (row.competitive, flagged, price) == (True, set(), near(500))
    assert row.reason == "25.00 MW of relief is left without the three largest owners, and 10.00 MW was given"


def test_relief_is_counted_between_the_dispatch_limits():
    """O3 has 50 MW, but only 15 of it above its LDL: less than the 20 MW that U0 gives."""
    assert not outcome(pocket([50, 50, 50, (50, {"lsl_mw": 35})], need=55))[0].competitive
    assert outcome(pocket([50, 50, 50, (50, {"lsl_mw": 25})], need=45))[0].competitive


@pytest.mark.parametrize(("share", "competitive"), [(0.0299, True), (0.03, False)])
def test_with_no_relief_given_nobody_fails(share, competitive):
    row, flagged, _ = outcome(pocket([50], grid_load=120 * share / (1 - share)))
    assert (row.competitive, not flagged) == (competitive, competitive)


@pytest.mark.parametrize(
    ("method", "sizes", "mark", "price"),
    [
        (TPS, [50], "true", 500),
        (COMPETITIVE, [50], "true", 500),
        (TPS, [50] * 5, "false", 500),
        (COMPETITIVE, [50] * 5, "false", 255),
    ],
)
def test_a_mark_overrides_the_verdict(method, sizes, mark, price):
    row, _, paid = outcome(pocket(sizes, mark=mark), method)
    assert (row.competitive, paid) == (mark == "true", near(price))


def test_a_verdict_lasts_one_run():
    runs = times("2012-07-31 10:00", 3)
    telemetry = pd.DataFrame({"interval": runs[1], "resource": ["U3", "U4"], "status": "OUT"})
    result = solved(pocket([50] * 5, telemetry=telemetry, intervals=runs.to_frame(name="interval")), TPS)
    assert result.lmps.query("bus == 'B'").lmp.tolist() == near([500, 42, 500])


@pytest.mark.parametrize(("bus", "flagged", "price"), [("A", {"U0"}, 42), ("B", set(), 500)])
def test_the_competitive_lmp_follows_the_reference_bus(bus, flagged, price):
    """From A the competitive LMP is A's $10, which is under the cap. From B nothing raises B's LMP."""
    assert outcome(pocket([50], competitive_reference_bus=bus), COMPETITIVE)[1:] == (flagged, near(price))
    assert outcome(pocket([50]), COMPETITIVE, competitive_reference_bus=bus)[1:] == (flagged, near(price))


def test_the_reference_bus_must_exist_and_is_part_of_the_input():
    assert "competitive_reference_bus" in problems(pocket, [50], competitive_reference_bus="C")
    assert pocket([50], competitive_reference_bus="A").digest() != pocket([50]).digest()


@pytest.mark.parametrize(("method", "price"), [(TPS, 42), (COMPETITIVE, 255)])
def test_a_constraint_given_as_shift_factors(method, price):
    case = case_of(
        {"GRID": ("A", 1000, 10), "U0": ("B", 50, 500)},
        loads={"A": 120, "B": 120},
        constraint_limits="constraint,limit_mw|L,100",
        shift_factors="constraint,bus,shift_factor|L,A,0|L,B,-1",
    )
    assert outcome(case, method)[1:] == ({"U0"}, near(price))


@pytest.mark.parametrize(("method", "price"), [(TPS, 42), (COMPETITIVE, 255)])
def test_with_reserves_co_optimised(method, price):
    """U0 sells 10 MW of RRS and runs 20 of its 50 MW, so the award does not hold it back."""
    case = pocket([50], reserve_plan="service,mw|rrs,10", reserve_offers="resource,service,mw,price|U0,rrs,10,3")
    result = solved(case, "ercot-2026", overrides={"mitigation": method, "reserve_scale": 0.01})
    assert (lmps(result)["B"], result.reserve_awards.award_mw.sum()) == near((price, 10))


@pytest.mark.parametrize(
    ("field", "percent", "price"),
    [(field, *rest) for field in ("conduct", "impact") for rest in [(100, 84), (99, 42), ("none", 84)]],
)
def test_percentage_thresholds(field, percent, price):
    """An offer of $84 is 100% above its cap, and raises the capped LMP by 100%."""
    case = pocket([50])
    case = case.replace(offers=case.offers.replace({"price": {500: 84}}))
    changes = {"conduct_threshold": 0, "impact_threshold": 0, f"{field}_threshold": 100}
    result = solved(case, "conduct-and-impact", overrides=changes | {f"{field}_threshold_percent": percent})
    assert lmps(result)["B"] == near(price)


@pytest.mark.parametrize(
    ("method", "words"),
    [(TPS, "its owner fails the three-pivotal-supplier test."), (COMPETITIVE, "Its competitive LMP is $255.00.")],
)
def test_explain_names_the_method(method, words):
    explanation = sced.explain(pocket([50]), resource="U0", rules=method)
    assert words in " ".join(explanation.mitigation)
    assert ("competitive LMP" if method == COMPETITIVE else "Mitigated Offer Cap") in explanation.held_by
