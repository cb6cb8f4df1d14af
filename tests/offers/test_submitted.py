import pytest

import sced
from sced.offers.submitted import broken_offer_rules
from tests.support.build import case_of, mws, near, notices, problems, solved, times

RULES = sced.load_rules()


@pytest.mark.parametrize(
    ("legal", "illegal", "cause"),
    [
        ([(i + 1, i) for i in range(10)], [(i + 1, i) for i in range(11)], "11 points"),
        ([(0, -250), (9, 0)], [(0, -250.01), (9, 0)], "-$250.01 is below"),
        ([(9, 3000)], [(9, 3000.01)], "$3,000.01 is above SWCAP"),
        ([(0, 5), (1, 5)], [(0, 5), (0.99, 5)], "0.99 MW"),
        ([(0, 5), (9, 5), (9, 7)], [(0, 5), (9, 4.99)], "falls from $5.00 to $4.99"),
    ],
)
def test_each_limit_from_both_sides(legal, illegal, cause):
    assert broken_offer_rules(legal, RULES) == []
    [broken] = broken_offer_rules(illegal, RULES)
    assert cause in broken


def test_a_resources_own_floor_and_cap():
    assert broken_offer_rules([(0, 5), (9, 50)], RULES, 5, 50) == []
    assert len(broken_offer_rules([(0, 5), (9, 50)], RULES, 6, 49)) == 2


def test_textbook_asks_only_that_a_curve_rises():
    textbook = sced.load_rules("textbook")
    assert broken_offer_rules([(i / 100, 1e4 * (i - 5)) for i in range(30)], textbook) == []
    assert broken_offer_rules([(0, 5), (9, 4)], textbook)


def test_a_rejected_offer_is_no_offer_and_strict_makes_it_an_error():
    case = case_of({"BAD": ("A", 100, 3500, {"telemetered_mw": 30}), "GOOD": ("A", 100, 20)}, loads={"A": 50})
    result = solved(case)
    assert "BAD: energy offer rejected: $3,500.00 is above SWCAP of $3,000.00 (4.4.11)" in notices(result)
    assert mws(result, "proxy")["BAD"] == "default_schedule"
    assert mws(result)["BAD"] == near(30 + 269.99 / 3249.98)
    assert "offers, row 0, column price" in problems(sced.run, case, strict=True)


def test_with_no_offer_schedule_or_telemetry_it_is_an_error():
    assert "'BAD' has no valid offer (energy offer rejected" in problems(sced.run, case_of({"BAD": ("A", 100, 3500)}))


def test_an_offer_counts_only_while_in_force_and_the_latest_wins():
    offers = """resource,mw,price,start,end,expires
        G,0,10,,,|G,100,10,,,
        G,0,20,2012-07-31 10:05,2012-07-31 10:15,|G,100,20,2012-07-31 10:05,2012-07-31 10:15,
        G,0,30,2012-07-31 10:20,,2012-07-31 10:25|G,100,30,2012-07-31 10:20,,2012-07-31 10:25"""
    runs = times("2012-07-31 10:00", 6).to_frame(name="interval")
    result = solved(case_of({"G": ("A", 100, 0)}, offers=offers, loads={"A": 50}, intervals=runs))
    assert result.lmps.lmp.tolist() == near([10, 20, 20, 10, 30, 10])
