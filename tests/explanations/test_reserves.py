import pytest

import sced
from sced.terminal.explanation_text import explanation_text
from tests.support.build import case_of, near, problems
from tests.support.reserves import battery, market


def said(explanation):
    return " ".join(explanation_text(explanation).split())


def parts(found):
    return found.offer, found.opportunity_cost, found.demand_curve_value, found.mcpc


def test_an_mcpc_is_an_offer_plus_the_margin_lost_on_energy():
    found = sced.explain(market({"A": (100, 30), "B": (100, 50)}, 80, {"rrs": 40}, "A,rrs,100,10,"), service="rrs_ffr")
    assert parts(found) == near((10, 50 - 30, 0, 30))
    assert "1.00 MW less energy, which clears at $50.00 and which it offers at $30.00" in said(found)


@pytest.mark.parametrize(("worth", "mcpc"), [(1000, 1000), (7000, 5000)])
def test_in_a_shortage_it_is_the_demand_curves_value_up_to_voll(worth, mcpc):
    found = sced.explain(market({"A": (100, 30)}, 50, {"rrs": 40}, "A,rrs,25,10,", worth), service="rrs")
    assert parts(found) == near((0, 0, worth, mcpc))
    assert "The plan is not met" in said(found)
    assert ("cap at VOLL -2,000.00" in said(found)) == (worth > mcpc)


def test_an_mcpcs_adder():
    units = {"A": (100, 30), "B": (100, 50)}
    case = market(units, 50, {"rrs": 40}, "A,rrs,100,10,", intervals="interval,deployed_load_mw|2026-08-05T19:00,30")
    found = sced.explain(case, service="rrs")
    assert (found.mcpc, found.deployment_adder, found.settled_price) == near((10, 20, 30))
    assert "the MCPC is $30.00 in place of $10.00" in said(found)


def test_a_service_that_is_not_bought():
    assert "It buys rrs" in problems(sced.explain, "two_units", service="ecrs")
    assert "ercot-2026" in problems(sced.explain, "three_bus", service="ecrs")
    assert "unknown service" in problems(sced.explain, "two_units", service="spin")


def test_a_reserve_holds_a_base_point_down():
    found = sced.explain("two_units", resource="UNIT_1")
    assert "its HSL (base point 80.00 + rrs 20.00 = 100.00 MW)" in found.held_by
    assert found.opportunity_cost == near(20 - 10)


def test_reg_down_holds_a_base_point_up():
    case = market({"A": (100, 30), "B": (100, 50)}, 80, {"reg_down": 20}, "B,reg_down,50,5,")
    found = sced.explain(case, resource="B")
    assert "hold it up: with them it has reached its LSL (base point 20.00 - reg_down 20.00 = 0.00 MW)" in found.held_by
    assert found.opportunity_cost == near(50 - 30)


@pytest.mark.parametrize("rules", ["ercot-2012", "ercot-2026"])
@pytest.mark.parametrize(
    ("soc_mwh", "price", "more", "cause"),
    [
        (12, 5, {}, "at its HDL, all that its state of charge sustains"),
        (109, 90, {}, "at its LDL, all that its room to charge allows"),
        (60, 5, {"telemetered_mw": 0, "ramp_up_mw_per_min": 2}, "at its HDL, as far as it can ramp"),
        (
            11,
            5,
            {"telemetered_mw": 50, "ramp_down_mw_per_min": 2},
            "can ramp, though its charge sustains only 12.00 MW",
        ),
    ],
)
def test_charge_or_ramp_holds_a_battery(rules, soc_mwh, price, more, cause):
    case = case_of({"B": ("A", 100, price, battery(soc_mwh, **more)), "REST": ("A", 500, 30)}, loads={"A": 300})
    assert cause in sced.explain(case, rules, resource="B").held_by


@pytest.mark.parametrize(
    ("columns", "service", "held_by", "award"),
    [
        ({"status": "OFF"}, "non_spin", "not dispatched", (30, "all that it offers")),
        ({"status": "ONSC", "telemetered_mw": 0}, "ecrs", "status is ONSC", (30, "all that it offers")),
        (
            {"category": "load", "telemetered_mw": 12},
            "rrs",
            "no base point",
            (12, "its consumption above its low limit"),
        ),
    ],
)
def test_sellers_that_the_price_of_energy_does_not_move(columns, service, held_by, award):
    case = market({"A": (200, 30), "S": (50, 40, columns)}, 80, {service: 40}, f"S,{service},30,2,|A,{service},90,9,")
    found = sced.explain(case, resource="S")
    assert held_by in found.held_by
    assert (found.awards.award_mw[0], found.awards.held_by[0]) == (near(award[0]), award[1])
    assert f"2.00 9.00 {award[1]}" in said(found)


def test_a_capped_lmp():
    found = sced.explain(market({"A": (100, 30)}, 120, {"rrs": 10}), bus="A")
    assert (found.lmp, found.uncapped_lmp, found.price_of_one_more_mw) == near((5000, 11052.01, 11052.01), 1e-4)
    assert "the higher of 5,000.00 and 11,052.01 - 6,052.01 is $5,000.00" in said(found)


def test_a_system_limit_is_named_where_it_keeps_cheaper_offers_out():
    """At this scale FFR and UFR may hold the lesser of 60% of 40 MW and 40 - 13.77 MW."""

    def case(price):
        units = {"A": (200, 30), "L": (50, 40, {"category": "load", "telemetered_mw": 50})}
        return market(units, 80, {"rrs": 40}, f"L,rrs_ufr,50,{price},|A,rrs,90,9,")

    small = {"overrides": {"reserve_scale": 0.01}}
    assert "the system's limit on FFR and UFR, 24.00 MW, is reached" in said(
        sced.explain(case(1), service="rrs", **small)
    )
    assert "24.00 1.00 9.00 the system's limit on FFR and UFR" in said(sced.explain(case(1), resource="L", **small))
    assert sced.explain(case(12), service="rrs", **small).system_limits == []
