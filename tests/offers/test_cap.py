from datetime import date

import pytest

import sced
from sced import Curve
from sced.model.resource import Resource
from sced.offers import cap
from tests.support.build import case_of, near, notices, problems, solved

RULES, PRICES = sced.load_rules(), cap.FuelPrices(4, 15)
UNIT = Resource("G", "A", 0, 100, vom=3, capacity_factor_percent=60)
RATES = Curve([(0, 8), (50, 9), (100, 9.6)])


def test_the_verifiable_cost_manuals_example():
    assert cap.cost_term(UNIT, RATES, PRICES, RULES).price == near((38.50, 42.90, 45.54))


def test_the_manuals_quick_start_example():
    unit = Resource("G", "A", 0, 70, vom=1.5, capacity_factor_percent=3, quick_start_cost=2000, quick_start_hours=2)
    assert cap.mitigated_offer_cap(unit, Curve([(0, 12.5)]), cap.FuelPrices(5.5, 0), RULES).price_at(35) == near(
        125.02, 0.005
    )


def test_the_cap_is_the_higher_term_with_a_point_where_they_cross():
    points = cap.mitigated_offer_cap(UNIT, RATES, PRICES, RULES).points
    assert points == [near(point) for point in [(0, 42), (50 * 3.5 / 4.4, 42), (50, 42.9), (100, 45.54)]]


@pytest.mark.parametrize(("day", "rate"), [(None, 10.5), (date(2004, 1, 1), 10.5), (date(2004, 1, 2), 14.5)])
def test_generic_heat_rate(day, rate):
    assert cap.mitigated_offer_cap(UNIT._replace(commercial_date=day), None, PRICES, RULES).price == (4 * rate,) * 2


@pytest.mark.parametrize(
    ("edge", "at", "below"),
    [(50, 1.1, 1.15), (30, 1.15, 1.2), (20, 1.2, 1.25), (10, 1.25, 1.3), (5, 1.3, 1.4), (1, 1.4, 1.5)],
)
def test_multiplier_steps(edge, at, below):
    assert cap.capacity_factor_multiplier(edge, RULES) == at
    assert cap.capacity_factor_multiplier(edge - 0.01, RULES) == below


@pytest.mark.parametrize(
    ("changes", "rules", "first"),
    [
        ({}, sced.load_rules(overrides={"multiplier_applies_to": "om"}), 8 * 4 + 3 * 1.1),
        ({"fip_percent": 75, "fop_percent": 25}, RULES, (8 * 6.75 + 3) * 1.1),
        ({"fop_percent": 25}, RULES, (8 * 6.75 + 3) * 1.1),
        ({"capacity_factor_percent": 0.5}, sced.load_rules("ercot-2025"), 8 * 4.5 + 3),
    ],
)
def test_cost_term(changes, rules, first):
    assert cap.cost_term(UNIT._replace(**changes), RATES, PRICES, rules).price[0] == near(first)


def test_caps_that_need_no_fuel_price():
    assert cap.outright_cap(UNIT._replace(rmr="capacity"), RULES)[0] > 3000
    assert cap.outright_cap(UNIT._replace(rmr="transmission"), RULES) is None
    assert cap.outright_cap(UNIT._replace(mitigated_offer_cap=77), RULES)[0] == 77
    assert cap.outright_cap(UNIT._replace(category="storage"), sced.load_rules("ercot-2025"))[0] == 5000


def test_floors():
    floors = {
        name: cap.mitigated_offer_floor(UNIT._replace(category=name), RULES)
        for name in ("hydro", "wind", "coal", "solar")
    }
    assert floors == {"hydro": -250, "wind": -100, "coal": -20, "solar": -50}
    assert cap.mitigated_offer_floor(UNIT._replace(mitigated_offer_floor=0), RULES) == 0


def test_a_capacity_factor_is_posted_a_month_after_its_twelve_months_end():
    output = {date(year, month, 1): 0.0 for year in (2010, 2011, 2012) for month in range(1, 13)} | {
        date(2011, 5, 1): 87_600
    }
    in_force = [
        cap.capacity_factor_percent(output, 100, day, RULES)
        for day in (date(2011, 6, 30), date(2011, 7, 1), date(2012, 7, 1))
    ]
    assert in_force == near([0, 10, 0])


def cap_prices(**parts):
    result = solved(case_of({"G": ("A", 100, 20)}, loads={"A": 50}, **parts))
    return result.curves.query("stage == 'cap'").price.tolist(), notices(result)


def test_monthly_output_sets_the_multiplier_in_a_run():
    prices, _ = cap_prices(
        heat_rates="resource,mw,heat_rate|G,0,10", monthly_output="resource,month,mwh|G,2012-04,14400"
    )
    assert prices == near([40 * 1.2] * 2)


def test_dipping_heat_rates_are_raised_with_a_notice():
    prices, told = cap_prices(heat_rates="resource,mw,heat_rate|G,0,12|G,50,11|G,100,13")
    assert prices == near([52.8, 52.8, 57.2])
    assert "heat rates dip" in told
    assert "no capacity factor" in told


def test_an_offers_fuel_shares_replace_the_resources():
    offers = "resource,mw,price,fop_percent|G,0,20,100|G,100,20,"
    assert cap_prices(heat_rates="resource,mw,heat_rate|G,0,10", offers=offers, fop=15)[0] == near([165] * 2)
    assert "need fop" in problems(cap_prices, heat_rates="resource,mw,heat_rate|G,0,10", offers=offers)


def test_mitigation_without_a_fuel_price_is_refused():
    assert "need fip" in problems(cap_prices, fip=None)
