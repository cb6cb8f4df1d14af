from itertools import product

import pytest

import sced
from sced.terminal.stress_text import stress_findings
from tests.support.build import case_of, near, problems, table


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


UNITS = {"OTHER": ("A", 100, 20), "OWN": ("A", 200, 30, {"owner": "M"})}


def test_a_penalty_on_the_edge_of_supply_is_not_hidden():
    found = sced.stress(case_of(UNITS, loads={"A": 250}), "M", trials=14)
    assert (found.summary.gain[0], found.summary.penalty_sets_price[0]) == (near(150 * (3001 - 30), 0.01), True)
    assert "a penalty and not an offer" in stress_findings(found)[1]


@pytest.mark.parametrize(("day", "pnm", "swcap"), [("2011-01-15", None, 2250), ("2012-07-31", 200_000, 500)])
def test_a_mark_up_stops_at_the_days_cap(day, pnm, swcap):
    loads = table(f"interval,bus,mw|{day} 12:00,A,240")
    case = case_of(UNITS, loads=loads, buses="bus,hub|A,H", starting_pnm=pnm)
    found = sced.stress(case, "M", trials=7)
    assert found.summary.gain[0] == near(140 * (swcap - 30))
    assert not {"rejected", "stress"} & {notice.kind for notice in found.notices}


def test_a_strategy_that_would_be_rejected_is_left_out():
    """Marked up to the cap, the inc curve's far end drags its price at the schedule below the dec curve's."""
    case = case_of(
        resources="resource,bus,lsl_mw,hsl_mw,owner,dsr,output_schedule_mw,offer_cap|OWN,A,0,100,M,true,50,100",
        offers="resource,curve,mw,price|OWN,dec,0,50|OWN,dec,50,50|OWN,inc,0,10|OWN,inc,100,100",
        loads={"A": 40},
    )
    found = sced.stress(case, "M", trials=7)
    assert found.summary.trials[0] == 7 > len(found.trials)
    assert [notice.kind for notice in found.notices] == ["stress"]
