from itertools import product

import pandas as pd
import pytest

import sced
from tests.support.build import case_of, near, problems, times


def test_the_load_pocket_by_hand():
    comparison = sced.compare("load_pocket", ["none", "ercot-2012"])
    summary = comparison.summary.set_index("scenario")
    assert summary.load_payment.tolist() == near([400 * 30 + 550 * 700, 400 * 30 + 550 * 65])
    # METRO's units cost 43 on average for 100 MW and 49 for 50; the other two are costed at their offers.
    assert summary.production_cost.tolist() == near([4300 + 2450 + 12600 + 5800] * 2)
    assert summary.under_mitigation.tolist() == near([550 * (700 - 50), 550 * (65 - 50)])
    assert summary.mitigated_mw.tolist() == near([0, 150])
    metro = comparison.owners.query("owner == 'METRO'")
    assert (metro.profit.tolist(), metro.profit_change.tolist()) == (
        near([105_000 - 6750, 9750 - 6750]),
        near([0, -95_250]),
    )
    assert set(comparison.resources.cost_basis) == {"heat rate", "offer"}


def test_a_cap_below_cost_is_over_mitigation():
    units = {"GRID": ("A", 500, 10), "LOCAL": ("B", 100, (40, 60))}
    case = case_of(units, branches="branch,from_bus,to_bus,x_pu,limit_mw|L,A,B,0.1,100", loads={"B": 160})
    # Capped at 42, it runs 60 MW, of which the last 50 cost from 42 to 52.
    assert sced.compare(case, ["none", "two-step"]).summary.over_mitigation.tolist() == near([0, 50 * 10 / 2])


def test_two_cases_a_function_and_means_over_time():
    def unchanged(offer):
        return offer.curve

    assert sced.compare(["rmr_transmission", "rmr_capacity"]).buses.query("bus == 'CITY'").lmp_change.tolist() == near(
        [0, 2910]
    )
    case = sced.load_case("load_pocket").replace(
        intervals=pd.DataFrame({"interval": times("2012-07-31", 2), "fip": [4, 6]})
    )
    prices = sced.compare(case, [None, unchanged]).buses.query("bus == 'CITY'")
    assert dict(zip(prices.scenario, prices.lmp, strict=True)) == near(
        {"ercot-2012": (65 + 94.9) / 2, "unchanged": 700}
    )
    assert "nothing to compare" in problems(sced.compare, case)


def metro_profit(case, rules, markup, first_mw, second_mw):
    offers, resources = case.offers.copy(), case.resources.copy()
    own = offers.resource.str.startswith("PEAKER")
    offers.loc[own, "price"] = (offers.price[own] + markup).clip(upper=3000)
    resources.loc[resources.owner == "METRO", "hsl_mw"] = [first_mw, second_mw]
    one, two = sced.run(case.replace(offers=offers, resources=resources), rules).base_points.iloc[2:4].itertuples()
    return sum(
        unit.base_point_mw * (unit.lmp - cost - 0.02 * unit.base_point_mw) for unit, cost in ((one, 41), (two, 48))
    )


@pytest.mark.parametrize(("rules", "gain"), [("none", 150 * (3000 - 700)), ("ercot-2012", 150 * (90 - 65))])
def test_stress_agrees_with_brute_force(rules, gain):
    """By hand: withholding 50 MW of the dearer unit lets the RMR unit set the price, at SWCAP or at its cap."""
    case = sced.load_case("load_pocket")
    best = max(metro_profit(case, rules, *strategy) for strategy in product([0, 2000], [50, 100], [0, 25, 50, 75, 100]))
    found = sced.stress(case, "METRO", rules)
    assert found.summary.profit_after[0] == near(best, 1)
    assert found.summary.gain[0] == near(gain, 1)
    assert found.summary.cost_to_load[0] == near(550 * gain / 150, 1)


def test_stress_keeps_to_its_trials_and_knows_the_owners():
    assert sced.stress("load_pocket", "MUNICIPAL", trials=3).summary[["trials", "gain"]].iloc[0].tolist() == [3, 0]
    assert "Did you mean 'METRO'?" in problems(sced.stress, "load_pocket", "METRA")
