import pytest

from tests.support.build import case_of, lmps, near, notices, solved

LINE = "branch,from_bus,to_bus,x_pu,limit_mw|L,A,B,0.1,100"


def subjects(result, kind):
    return result.notices.subject[result.notices.kind == kind].tolist()


def one_point(load_mw, resources="", offers=""):
    return case_of(
        resources=f"resource,bus,lsl_mw,hsl_mw,output_schedule_mw|G,A,0,500,{resources}",
        offers=f"resource,mw,price|G,400,20{offers}",
        loads={"A": load_mw},
    )


@pytest.mark.parametrize(("load_mw", "price"), [(300, -249.99), (399.5, -115), (450, 3000)])
def test_an_added_point_that_sets_the_price_is_named(load_mw, price):
    result = solved(one_point(load_mw))
    assert (lmps(result)["A"], subjects(result, "proxy")) == (near(price, 0.011), ["G"])


def test_textbook_extends_the_first_price_down():
    result = solved(one_point(300), "textbook")
    assert (lmps(result)["A"], len(result.notices)) == (near(20), 0)


def test_added_points_that_only_follow_an_offers_price_are_not_named():
    result = solved(one_point(500, "|S,A,0,100,50|H,A,0,100,", "|H,0,30|H,100,30"))
    assert (lmps(result)["A"], len(result.notices)) == (near(30), 0)


def test_wind_without_an_offer_gets_the_notice():
    case = case_of(resources="resource,bus,lsl_mw,hsl_mw,category|W,A,0,100,wind", loads={"A": 50})
    assert solved(case).notices.kind.tolist() == ["default", "proxy"]


@pytest.mark.parametrize(("rules", "price"), [("ercot-2012", 3001), ("ercot-2025", 250), ("textbook", 1e6)])
def test_the_shortfall_penalty_on_an_edge(rules, price):
    result = solved(case_of({"G": ("A", 100, 20)}, loads={"A": 100}), rules)
    assert (lmps(result)["A"], subjects(result, "penalty")) == (near(price), ["power balance"])


def test_an_offer_at_the_penaltys_price_is_no_penalty():
    assert solved(case_of({"G": ("A", 100, 250)}, loads={"A": 50}), "ercot-2025").notices.empty


def test_a_maximum_shadow_price_on_an_edge():
    case = case_of({"G": ("A", 2000, 20)}, branches=LINE, loads={"A": 900, "B": 100})
    result = solved(case)
    assert (lmps(result)["B"], subjects(result, "penalty")) == (near(20 + 5251), ["L"])


def test_shortfall_that_relieves_a_pocket_is_explained():
    """B has three quarters of the load and lacks 100 MW."""
    result = solved(case_of({"G": ("A", 500, 20), "P": ("B", 100, 30)}, branches=LINE, loads={"A": 100, "B": 300}))
    assert result.summary.shortfall_mw[0] == near(100 / 0.75)
    assert "relieves a constraint" in notices(result)


@pytest.mark.parametrize(("outside_mw", "unflagged"), [(0, ["L"]), (100, [])])
def test_a_non_competitive_constraint_that_flags_nobody(outside_mw, unflagged):
    case = case_of({"G": ("A", 500, 20), "P": ("B", 100, 200)}, branches=LINE, loads={"A": outside_mw, "B": 150})
    assert subjects(solved(case, "ercot-2025"), "unmitigated") == unflagged


def test_flags_list_every_constraint_of_a_resource():
    branches = LINE + "|M,B,C,0.1,100"
    case = case_of({"G": ("A", 900, 20), "P": ("C", 100, 200)}, branches=branches, loads={"A": 300, "C": 150})
    flags = solved(case, "ercot-2025").flags
    assert flags[["resource", "constraint"]].to_numpy().tolist() == [["P", "L"], ["P", "M"]]
