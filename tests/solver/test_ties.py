import pytest

from tests.support.build import case_of, lmps, mws, near, shadow_prices, solved

LINE = "branch,from_bus,to_bus,x_pu,limit_mw|L,A,B,0.1,100"
pytestmark = pytest.mark.parametrize("engine", ["highs", "pyomo"])


def test_equal_offers_share_in_proportion_to_the_tied_mw(engine):
    units = {"SMALL": ("A", 100, 20), "LARGE": ("A", 350, 20, {"lsl_mw": 50})}
    assert mws(solved(case_of(units, loads={"A": 250}), engine=engine)) == near({"SMALL": 50, "LARGE": 200})


def test_sharing_stops_at_a_limit_that_costs_nothing(engine):
    units = {"FAR": ("A", 400, 20), "NEAR": ("B", 400, 20)}
    result = solved(case_of(units, branches=LINE, loads={"B": 300}), engine=engine)
    assert mws(result) == near({"FAR": 100, "NEAR": 200})
    assert shadow_prices(result) == {}


def test_offers_capped_to_one_price_go_in_order_of_the_unmitigated_offer(engine):
    units = {"GRID": ("A", 500, 10), "FIRST": ("B", 100, (200, 400)), "SECOND": ("B", 100, (300, 500))}
    result = solved(case_of(units, branches=LINE, loads={"B": 200}), engine=engine)
    assert mws(result) == near({"GRID": 100, "FIRST": 75, "SECOND": 25})
    assert lmps(result)["B"] == near(42)


def test_an_offer_goes_before_a_penalty_of_the_same_price(engine):
    result = solved(case_of({"G": ("A", 100, 250)}, loads={"A": 103}), "ercot-2025", engine=engine)
    assert mws(result) == near({"G": 100})
    floor = solved(case_of({"G": ("A", 100, -250)}, loads={"A": 30}), engine=engine)
    assert (mws(floor)["G"], floor.summary.surplus_mw[0]) == near((30, 0))


@pytest.mark.parametrize(("demand", "price"), [(0, 10), (99.999, 10), (100, 30), (200, 3001)])
def test_demand_on_the_edge_of_a_step_is_priced_as_the_next_mw(engine, demand, price):
    units = {"CHEAP": ("A", 100, 10), "DEAR": ("A", 100, 30)}
    assert lmps(solved(case_of(units, loads={"A": demand}), engine=engine)) == near({"A": price})


def test_load_that_exactly_fills_a_line_is_priced_as_the_next_mw(engine):
    units = {"CHEAP": ("A", 500, 10), "DEAR": ("B", 100, 30)}
    assert lmps(solved(case_of(units, branches=LINE, loads={"B": 100}), engine=engine)) == near({"A": 10, "B": 30})
