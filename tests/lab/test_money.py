"""Money where two features meet: the settlement floor, mark-ups, linked reserve offers, telemetry."""

import pytest

import sced
from sced.lab.strategies import Ceilings, Move, played
from sced.terminal.explanation_text import explanation_text
from sced.terminal.stress_text import stress_findings
from tests.support.build import case_of, near, notices, solved
from tests.support.reserves import market


def test_the_settlement_floor_reaches_the_money():
    """W must make 100 MW behind a 60 MW line, so its LMP is 20 - 5,251. It is paid the floor of -251."""
    case = case_of(
        {"G": ("A", 500, 20), "W": ("B", 100, 10, {"lsl_mw": 100})},
        branches="branch,from_bus,to_bus,x_pu,limit_mw|AB,A,B,0.1,60",
        loads={"A": 300},
    )
    results = [solved(case, rules) for rules in ("ercot-2012", "ercot-2025")]
    assert [result.summary.generator_revenue[0] for result in results] == near([4000 - 523_100, 4000 - 25_100])
    assert ["payments there are made at that floor" in notices(result) for result in results] == [False, True]
    for comparison in (sced.compare(case, ["ercot-2012", "ercot-2025"]), sced.compare(results)):
        assert comparison.resources.query("resource == 'W'").revenue.tolist() == near([-523_100, -25_100])
    assert "With the floor on settlement prices it is settled at -$251.00" in explanation_text(
        sced.explain(results[1], bus="B")
    )


def test_a_markup_is_no_cost():
    case = market({"G": (500, 20)}, 300, {"rrs": 10}, "G,rrs,50,5,")
    table = sced.sweep(case, {"offers.G.markup": [0, 10], "reserve_offers.G.markup": [0, 3]}, workers=1)
    assert (table.production_cost.tolist(), table.reserve_cost.tolist()) == (near([6000] * 4), near([50] * 4))
    assert table.generator_profit.tolist() == near([0, 30, 3000, 3030])


@pytest.mark.parametrize(
    ("offers", "plan", "cost"),
    [
        ("G,rrs,10,5,a|G,rrs,10,30,a|G,rrs,10,100,", {"rrs": 20}, 50 + 1000),
        ("G,rrs,10,5,a|G,ecrs,10,5,a|G,rrs,10,20,b|G,ecrs,10,20,b", {"rrs": 10, "ecrs": 10}, 50 + 200),
        ("G,ecrs,10,5,a|G,rrs,10,6,a|G,ecrs,10,7,", {"rrs": 10, "ecrs": 10}, 60 + 70),
    ],
)
def test_linked_mw_are_costed_once(offers, plan, cost):
    comparison = sced.compare(market({"G": (500, 20)}, 300, plan, offers), ["none", "two-step"])
    assert comparison.summary.reserve_cost.tolist() == near([cost] * 2)


def test_stress_gives_the_mw_withheld_from_the_telemetered_limit():
    """G gains most by holding back just enough of its 300 MW that DEAR sets the price: 300 - 200."""
    case = case_of(
        {"G": ("A", 150, 20, {"mitigated_offer_cap": 20}), "DEAR": ("A", 500, 40)},
        loads={"A": 200},
        telemetry="interval,resource,hsl_mw|2012-07-31 17:00,G,300",
    )
    (withheld_mw,) = sced.stress(case, "G", "cost-based").strategies.withheld_mw
    assert withheld_mw == near(100, 0.5)


def test_stress_says_when_its_gain_comes_from_a_short_reserve():
    """G alone sells RRS. Beyond a few MW withheld, the demand curve's 5,000 prices both RRS and energy."""
    stress = sced.stress(market({"G": (120, 20)}, 100, {"rrs": 15}, "G,rrs,50,5,", worth=5000), "G", trials=45)
    assert stress.summary.reserves_short.tolist() == [True]
    assert any("a reserve then runs short" in finding for finding in stress_findings(stress))


def test_withholding_leaves_the_capacity_factor_and_so_the_cap():
    """29,760 MWh in a 744-hour month is 40% of 100 MW, so the cap is 12 x 4 x 1.15. Of 50 MW it would be 80%."""
    case = case_of(
        {"G": ("A", 100, 500)},
        loads={"A": 40},
        heat_rates="resource,mw,heat_rate|G,0,12|G,100,12",
        monthly_output="resource,month,mwh|G,2012-05,29760",
    )
    withheld = played(case, {"G": Move(withheld=0.5)}, Ceilings.of(case, {None: 3000}))
    assert withheld.resources.hsl_mw.tolist() == [50]
    assert solved(withheld, "cost-based").lmps.lmp.tolist() == near([55.2])
