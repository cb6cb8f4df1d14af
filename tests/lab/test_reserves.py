"""The lab's money under co-optimisation."""

import pandas as pd
import pytest

import sced
from sced.terminal.stress_text import stress_sections
from tests.support.build import near, table
from tests.support.random_reserves import OVERRIDES, random_reserve_case


def under_2026(case, **overrides):
    """The comparison's second scenario, table by table."""
    comparison = sced.compare(case, ["ercot-2025", sced.load_rules("ercot-2026", overrides)])
    name = comparison.summary.scenario[1]
    return {key: own[own.scenario == name] for key, own in vars(comparison).items() if key != "notices"}


def test_ercots_example_by_hand():
    """UNIT_1 makes 80 MW and holds 20, and UNIT_2 holds 20. The LMP is 40 and the MCPC 20."""
    found = under_2026("two_units")
    totals = found["summary"].iloc[0]
    assert (totals.load_payment, totals.reserve_payment, totals.load_cost) == near((3200, 800, 4000))
    assert (totals.production_cost, totals.reserve_cost, totals.under_mitigation) == near((2400, 200 + 400, 0))
    assert found["owners"].revenue.tolist() == near([3200 + 400, 400])
    assert found["owners"].profit.tolist() == near([80 * 10 + 20 * 10, 0])


def test_a_proxy_price_is_no_cost():
    case = sced.load_case("two_units")
    case = case.replace(
        resources=case.resources.assign(rrs_capability_mw=[15, 100]),
        reserve_offers=table("resource,service,mw,price|UNIT_1,rrs,5,8|UNIT_1,rrs,5,2"),
        reserve_demand=table("service,mw,price|rrs,0,5000|rrs,115,5000"),
    )
    resources = under_2026(case)["resources"]
    assert resources.reserve_mw.tolist() == near([15, 100])
    assert resources.reserve_cost.tolist() == near([5 * 2 + 10 * 8, 0])


def test_a_mark_up_on_energy_that_reaches_the_mcpc_is_under_mitigation():
    """UNIT_1 is full and UNIT_2 can hold only 20 MW, so the MCPC is 10 and the gap between their energy offers."""
    case = sced.load_case("two_units")
    case = case.replace(
        loads=case.loads.assign(mw=120),
        reserve_offers=case.reserve_offers.assign(mw=[100, 20]),
        heat_rates=table("resource,mw,heat_rate|UNIT_2,0,11"),
        fip=4,
    )
    found = under_2026(case)
    assert found["services"][["mcpc", "at_cost_mcpc"]].iloc[0].tolist() == near([10 + 50 - 30, 10 + 44 - 30])
    assert found["summary"].under_mitigation.iloc[0] == near(120 * 6 + 40 * 6)


def test_prices_at_cost_are_capped_as_real_ones_are():
    case = sced.load_case("two_units")
    found = under_2026(case.replace(loads=case.loads.assign(mw=250)))
    assert (found["buses"].at_cost_lmp.iloc[0], found["services"].at_cost_mcpc.iloc[0]) == near((5000, 5000))
    assert found["summary"].net_under_mitigation.iloc[0] == 0


def test_a_battery_pays_for_the_charge_that_it_uses_up():
    """It bids $30 and is 80% efficient, so a stored MWh is worth $37.50. The case lasts an hour."""
    points = sced.run("battery").base_points.query("resource == 'BATTERY'")
    drawn_mwh = (points.base_point_mw.clip(lower=0).sum() + 0.8 * points.base_point_mw.clip(upper=0).sum()) / 12
    battery = under_2026("battery")["resources"].set_index("resource").loc["BATTERY"]
    assert points.base_point_mw.min() < 0 < points.base_point_mw.max()
    assert (battery.cost_basis, battery.cost - battery.reserve_cost) == ("stored energy", near(37.5 * drawn_mwh))


@pytest.mark.parametrize("seed", range(6))
def test_the_books_balance_and_agree_with_the_result(seed):
    case, rules = random_reserve_case(seed, round_numbers=seed % 2), sced.load_rules("ercot-2026", OVERRIDES)
    result = sced.run(case, rules)
    comparison = sced.compare([case, result], rules)
    totals, resources = comparison.summary.iloc[0], comparison.resources.head(len(case.resources))
    for name in ("load_payment", "generator_revenue", "congestion_rent", "reserve_payment"):
        assert totals[name] == near(result.summary[name][0], 1e-2)
    assert totals.load_cost == near(resources.revenue.sum() + totals.congestion_rent, 1e-2)
    assert totals.generator_profit == near(
        totals.generator_revenue + totals.reserve_payment - totals.production_cost - totals.reserve_cost, 1e-2
    )
    for name, column, total in (
        ("zones", "load_cost", totals.load_cost),
        ("services", "payment", totals.reserve_payment),
    ):
        own = getattr(comparison, name)
        assert own[column][own.scenario == totals.scenario].sum() == near(total, 1e-2)

    prices, awards = result.reserve_prices.set_index("service"), result.reserve_awards
    paid = awards.award_mw * awards.service.str.replace("rrs_.*", "rrs", regex=True).map(
        prices.mcpc + prices.deployment_adder
    )
    assert resources.reserve_revenue.tolist() == near(
        paid.groupby(awards.resource).sum().reindex(resources.resource, fill_value=0).tolist(), 1e-2
    )
    assert (resources.reserve_cost <= resources.reserve_revenue + 1e-2).all()
    loads = resources[(case.resources.category == "load").to_numpy()]
    assert (loads.revenue.tolist(), loads.cost.tolist()) == (
        loads.reserve_revenue.tolist(),
        loads.reserve_cost.tolist(),
    )
    stored = comparison.summary.iloc[1].dropna().drop("scenario")
    pd.testing.assert_series_equal(stored, totals[stored.index], check_names=False, atol=1e-3)


def test_an_owner_marks_up_the_reserves_that_it_alone_can_sell():
    """The cap on a reserve offer is SWCAP."""
    case = sced.load_case("two_units")
    case = case.replace(loads=case.loads.assign(mw=50), reserve_offers=case.reserve_offers.tail(1))
    found = sced.stress(case, "UNIT_2", trials=8)
    assert (found.summary.gain[0], found.summary.cost_to_load[0]) == near((40 * (2000 - 20),) * 2)
    assert found.strategies.reserve_markup[0] == 2000
    assert "reserve mark-up" in stress_sections(found)[2]
