from itertools import product

import numpy as np
import pandas as pd
import pytest

import sced
from tests.support.build import near, problems, times

HOURS = times("2012-07-31 18:00", 2, "h")
KINDS = {"variable": {}, "fixed_quantity": {"kind": "load"}, "fixed_time": {"on_line": False, "cold_start_minutes": 30}}


def market(offers, needs, resources=None, **more):
    """An offer is (service, MW, price, other columns), on its own resource and in the first hour unless it says."""
    rows, units = [], {}
    for at, (service, mw, price, *other) in enumerate(offers):
        row = {"offer": f"O{at}", "resource": f"R{at}", "block": "variable", "hours": (0, 0)} | dict(*other)
        first, last = row.pop("hours")
        rows.append(
            {
                "service": service,
                "mw": mw,
                "price": price,
                "first_hour": HOURS[first],
                "last_hour": HOURS[last],
                "qse": "Q",
                "expires": "2012-08-01",
            }
            | row
        )
        units[row["resource"]] = (
            {"resource": row["resource"], "hsl_mw": 1000}
            | KINDS[row["block"]]
            | (resources or {}).get(row["resource"], {})
        )
    requirements = [
        {"hour": HOURS[hour], "service": service, "mw": mw, "day_ahead_price": 20} | more
        for (hour, service), mw in needs.items()
    ]
    return {
        "service_offers": pd.DataFrame(rows),
        "resources": pd.DataFrame(units.values()),
        "requirements": pd.DataFrame(requirements),
        "award_time": "2012-07-31 17:00",
    }


def cleared(*arguments, cap=False, **more):
    outcome = sced.sasm(market(*arguments, **more), overrides={"sasm_cap": cap})
    return outcome.awards.groupby("offer").mw.sum().to_dict(), outcome.prices.mcpc.tolist(), outcome


@pytest.mark.parametrize("service", ["rrs", "reg_down"])
class TestEachWayOfClearing:
    def test_the_marginal_offer_is_taken_in_part_after_self_arranged_mw(self, service):
        awards, prices, _ = cleared([(service, 50, 5), (service, 50, 9)], {(0, service): 100}, self_arranged_mw=30)
        assert (awards, prices) == (near({"O0": 50, "O1": 20}), near([9]))

    def test_a_requirement_on_the_edge_of_an_offer_pays_that_offer(self, service):
        assert cleared([(service, 50, 5)], {(0, service): 50})[1] == near([5])

    def test_a_block_that_cannot_be_taken_whole_is_passed_over(self, service):
        offers = [(service, 60, 1, {"block": "fixed_quantity"}), (service, 80, 9)]
        assert cleared(offers, {(0, service): 59.9})[0] == near({"O1": 59.9})
        assert cleared(offers, {(0, service): 60})[0] == near({"O0": 60})

    def test_shortage_costs_voll_and_no_other_service_stands_in(self, service):
        awards, prices, outcome = cleared([(service, 30, 5), ("reg_up", 99, 1)], {(0, service): 50})
        assert (awards, prices, outcome.prices.short_mw[0]) == (near({"O0": 30}), near([9000]), 20)

    def test_a_variable_offer_is_the_same_in_all_its_hours(self, service):
        outcome = cleared([(service, 80, 5, {"hours": (0, 1)})], {(0, service): 40, (1, service): 40})[2]
        assert (outcome.awards.mw.tolist(), outcome.prices.mcpc.tolist()) == (near([40, 40]), near([5, 5]))


def test_a_block_above_the_clearing_price_is_listed_with_its_shortfall():
    _, prices, outcome = cleared([("rrs", 80, 5), ("rrs", 50, 12, {"block": "fixed_quantity"})], {(0, "rrs"): 100})
    assert prices == near([5])
    assert outcome.underpaid[["offer", "payment_shortfall"]].to_numpy().tolist() == [["O1", near(350)]]


def test_linked_offers_share_one_capacity_and_its_cost_enters_the_price():
    linked = {"resource": "BOTH", "link": "L"}
    offers = [("reg_up", 100, 10, linked), ("rrs", 100, 4, linked), ("rrs", 100, 15), ("reg_up", 100, 50)]
    awards, prices, _ = cleared(offers, {(0, "reg_up"): 60, (0, "rrs"): 70})
    assert (awards, prices) == (near({"O0": 60, "O1": 40, "O2": 30}), near([10 + 15 - 4, 15]))


def test_awards_stay_within_the_resources_limits():
    offers = [("rrs", 100, 4, {"resource": "G"}), ("reg_down", 100, 4, {"resource": "G"})]
    unit = {"G": {"lsl_mw": 50, "hsl_mw": 150, "non_spin_mw": 10}}
    assert cleared(offers, {(0, "rrs"): 70, (0, "reg_down"): 70}, unit)[0] == near({"O0": 70, "O1": 20})


@pytest.mark.parametrize(
    ("unit", "offer", "taken"),
    [
        ({"cold_start_minutes": 60}, {}, True),
        ({"cold_start_minutes": 61}, {}, False),
        ({"cold_start_minutes": 600, "warmth": "hot", "hot_start_minutes": 60}, {}, True),
        ({"warmth": "intermediate"}, {}, False),
        ({"supply_offer_struck": True}, {"linked_to_supply_offer": True}, True),
        ({}, {"linked_to_supply_offer": True}, False),
        ({}, {"expires": "2012-07-31 17:00"}, False),
    ],
)
def test_an_off_line_block_is_in_for_all_its_hours_or_for_none(unit, offer, taken):
    offers = [("non_spin", 50, 3, {"block": "fixed_time", "hours": (0, 1)} | offer)]
    awards, _, outcome = cleared(offers, {(0, "non_spin"): 50, (1, "non_spin"): 50}, {"R0": unit})
    assert (awards, len(outcome.rejected)) == (({"O0": 100}, 0) if taken else ({}, 1))


@pytest.mark.parametrize(("offered", "price"), [(55, 100), (54.9, 2000), (30.1, 2000), (30, 9000), (5, 9000)])
def test_the_cap_at_75_and_50_percent_counting_what_is_held(offered, price):
    needs = {(0, "rrs"): 80, (0, "reg_down"): 10}
    assert cleared([("rrs", offered, 5)], needs, held_mw=20, cap=True)[1] == near([price, price])
    assert cleared([("rrs", offered, 5)], needs, held_mw=20)[1] == near([9000, 9000])


@pytest.mark.parametrize(("day_ahead", "prices"), [(500, [2500, 2500]), (5000, [9000, 9000])])
def test_high_day_ahead_prices_raise_the_caps_as_far_as_voll(day_ahead, prices):
    assert [
        cleared([("rrs", mw, 5)], {(0, "rrs"): 100}, day_ahead_price=day_ahead, cap=True)[1][0] for mw in (80, 60)
    ] == near(prices)


def test_an_offer_dearer_than_the_demand_curve_is_not_bought():
    awards, prices, _ = cleared([("rrs", 80, 5), ("rrs", 50, 101)], {(0, "rrs"): 100}, cap=True)
    assert (awards, prices) == (near({"O0": 80}), near([100]))
    assert "the cap needs this price" in problems(
        cleared, [("rrs", 80, 5)], {(0, "rrs"): 100}, day_ahead_price=None, cap=True
    )


def brute_force(offers, needs):
    """Every whole number of MW for each variable offer, and every choice of blocks. One linked pair comes first."""
    choices = []
    for _, mw, _, other in offers:
        covered = np.isin([0, 1], other["hours"])
        by_hour = other.get("block") == "fixed_quantity"
        amounts = (
            product([0, mw], repeat=2)
            if by_hour
            else [(a, a) for a in ([0, mw] if "block" in other else range(mw + 1))]
        )
        choices.append({tuple(covered * amount) for amount in amounts})
    awards = np.array(list(product(*choices)))
    cost = awards.sum(axis=2) @ [price for _, _, price, _ in offers]
    legal = (awards[:, 0] + awards[:, 1] <= max(offers[0][1], offers[1][1])).all(axis=1)
    for (hour, service), need in needs.items():
        own = np.array([offer[0] == service for offer in offers])
        legal &= awards[:, own & ["block" in offer[3] for offer in offers], hour].sum(axis=1) <= need
        cost = cost + 9000 * (need - awards[:, own, hour].sum(axis=1)).clip(0)
    return cost[legal].min()


@pytest.mark.parametrize("seed", range(30))
def test_cost_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    linked = {"resource": "BOTH", "link": "L", "hours": (0, 1)}
    shapes = [("rrs", linked), ("non_spin", linked), ("rrs", {"hours": (0, 0)}), ("non_spin", {"hours": (1, 1)})]
    shapes += [("rrs", {"block": "fixed_quantity", "hours": (0, 1)})] * 2 + [
        ("non_spin", {"block": "fixed_time", "hours": (0, 1)})
    ] * 2
    offers = [(service, int(rng.integers(1, 5)), int(rng.integers(1, 40)), other) for service, other in shapes]
    needs = {(hour, service): int(rng.integers(1, 9)) for hour in (0, 1) for service in ("rrs", "non_spin")}
    outcome = cleared(offers, needs)[2]
    assert outcome.offer_cost + 9000 * outcome.prices.short_mw.sum() == near(brute_force(offers, needs), 1e-3)


def test_each_short_service_is_priced_at_its_own_cap():
    """65% is met, so RRS takes 5 x 500 and Non-Spin the $2,000 minimum."""
    given = market([("rrs", 100, 10), ("non_spin", 160, 3)], {(0, "non_spin"): 200, (0, "rrs"): 200})
    given["requirements"]["day_ahead_price"] = [5, 500]
    assert sced.sasm(given, overrides={"sasm_cap": True}).prices.mcpc.tolist() == [2000, 2500]


@pytest.mark.parametrize(("service", "mw"), [("reg_down", 50), ("reg_up", 50), ("rrs", 50), ("non_spin", 150)])
def test_an_off_line_unit_has_all_its_hsl_for_non_spin_alone(service, mw):
    unit = {"R0": {"on_line": False, "lsl_mw": 100, "hsl_mw": 150, "cold_start_minutes": 10}}
    assert cleared([(service, 150, 2)], {(0, service): 150}, unit)[0] == near({"O0": mw})


def test_a_time_block_is_never_cut_to_the_markets_hours():
    offers = [("non_spin", 100, 2, {"block": "fixed_time", "hours": (0, 1)}), ("non_spin", 100, 9, {"hours": (0, 1)})]
    awards, prices, outcome = cleared(offers, {(1, "non_spin"): 100})
    assert (awards, prices) == (near({"O1": 100}), [9])
    assert "all or nothing" in outcome.rejected.reason[0]


@pytest.mark.parametrize("block", ["variable", "fixed_quantity"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_tie_leaves_reg_down_cheapest(block, order):
    linked = {"resource": "BOTH", "link": "L"}
    tied = [("reg_up", 50, 10, linked | {"block": block}), ("reg_up", 50, 10, {"block": block})][::order]
    offers = [*tied, ("reg_down", 50, 5, linked)]
    assert cleared(offers, {(0, "reg_down"): 50, (0, "reg_up"): 50}, {"BOTH": {"kind": "load"}})[1][0] == 5


@pytest.mark.parametrize("service", ["rrs", "reg_down"])
class TestTiesAndShadowPrices:
    def test_equal_offers_share_pro_rata(self, service):
        offers = [(service, 30, 5), (service, 90, 5), (service, 60, 5), (service, 10, 1)]
        awards = cleared(offers, {(0, service): 80}, {"R2": {"hsl_mw": 10}})[0]
        assert awards == near({"O0": 15, "O1": 45, "O2": 10, "O3": 10})

    def test_a_variable_offer_goes_before_a_block_at_its_price(self, service):
        offers = [(service, 60, 5, {"block": "fixed_quantity"}), (service, 80, 5)]
        assert cleared(offers, {(0, service): 60})[:2] == (near({"O1": 60}), [5])

    def test_an_offer_at_the_cap_is_bought(self, service):
        assert cleared([(service, 20, 100)], {(0, service): 10}, held_mw=90, cap=True)[0] == near({"O0": 10})

    def test_the_hour_that_needs_an_offer_pays_for_all_its_hours(self, service):
        assert cleared([(service, 200, 10, {"hours": (0, 1)})], {(0, service): 100, (1, service): 50})[1] == [20, 0]

    def test_what_a_longer_offer_makes_needless_is_not_bought(self, service):
        offers = [(service, 100, 3), (service, 100, 5, {"hours": (0, 1)})]
        assert cleared(offers, {(0, service): 100, (1, service): 100})[:2] == (near({"O1": 200}), [3, 7])


def test_reg_down_takes_a_cheap_block_though_least_cost_would_not():
    block = {"block": "fixed_quantity"}
    offers = [("reg_down", 60, 1, block), ("reg_down", 100, 2, block), ("reg_down", 100, 50)]
    assert cleared(offers, {(0, "reg_down"): 100})[:2] == (near({"O0": 60, "O2": 40}), [50])


@pytest.mark.parametrize(("own_cap", "bought_mw"), [({}, 0), ({"swcap": 3000}, 10)])
def test_the_early_cap_holds_unless_the_market_has_its_own(own_cap, bought_mw):
    hour = "2011-01-31 18:00"
    given = market([("rrs", 10, 2500, {"first_hour": hour, "last_hour": hour})], {(0, "rrs"): 10}, hour=hour)
    assert sced.sasm(given | own_cap | {"award_time": "2011-01-31 17:00"}).prices.bought_mw[0] == bought_mw


@pytest.mark.parametrize(("submitted", "rejected"), [("16:59", 0), ("17:00", 1)])
def test_without_a_deadline_an_offer_must_arrive_before_the_award(submitted, rejected):
    offers = [("rrs", 10, 5, {"submitted": f"2012-07-31 {submitted}"})]
    assert len(cleared(offers, {(0, "rrs"): 10})[2].rejected) == rejected
