import pandas as pd

import sced
from sced.terminal.comparison_text import comparison_sections
from tests.support.build import case_of, near, problems, table, times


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


def text_of(comparison):
    return "\n\n".join(comparison_sections(comparison))


def test_the_fuel_adder_is_no_cost():
    comparison = sced.compare("load_pocket", ["ercot-2012", "ercot-2025"])
    assert comparison.summary.production_cost.tolist() == near([25_150] * 2)
    assert comparison.owners.query("owner == 'METRO'").profit_change.tolist() == near([0, 150 * (55.75 - 65)])
    assert "base point (MW)\n  none" in text_of(comparison)
    assert "GRID" not in text_of(comparison).partition("changes in LMP")[2].partition("Over-")[0]


def test_an_offer_that_one_rule_set_rejects_has_one_cost():
    held = {"lsl_mw": 50, "hdl_mw": 50, "output_schedule_mw": 50}
    case = case_of({"DEAR": ("A", 100, 4000, held), "BASE": ("A", 500, 10)}, loads={"A": 150})
    costs = sced.compare(case, ["ercot-2012", "ercot-2025"]).summary.production_cost
    assert costs.tolist() == near([50 * 4000 + 100 * 10] * 2)


def test_the_share_that_spreads_a_start_cost_is_no_cost(tmp_path):
    quick = {"quick_start_cost": 1500, "quick_start_hours": 2}
    case = case_of({"G": ("A", 100, 80, quick)}, loads={"A": 50}, heat_rates="resource,mw,heat_rate|G,0,10")
    other = sced.load_rules("ercot-2012", {"quick_start_hsl_share": 0.5})
    assert sced.compare(case, [None, other]).summary.production_cost.tolist() == near([50 * (40 + 10)] * 2)


def test_an_offer_counts_for_no_less_than_o_and_m():
    units = {"WIND": ("A", 100, (-30, 10)), "HYDRO": ("A", 10, -5, {"vom": 2}), "GAS": ("A", 500, 20)}
    resources = sced.compare(case_of(units, loads={"A": 200}), ["none", "two-step"]).resources
    assert resources.cost[:3].tolist() == near([25 * 10 / 2, 10 * 2, 90 * 20])


def test_an_owner_gains_nothing_by_a_change_of_hands_and_loses_what_it_retires():
    case = sced.load_case("load_pocket")
    merged = case.replace(resources=case.resources.replace({"owner": {"METRO": "PLAINS"}}))
    comparison = sced.compare([case, merged])
    assert comparison.owners.profit_change.abs().max() == near(0)
    assert "load pays the same." in text_of(comparison)
    assert text_of(comparison).count("8,400.00") == 2

    units = {"OLD": ("A", 50, 10, {"owner": "X"}), "BASE": ("A", 500, 30, {"owner": "Y"})}
    cases = [case_of(each, loads={"A": 100}) for each in (units, {"BASE": units["BASE"]})]
    assert "X makes $1,000.00/h less" in text_of(sced.compare(cases))


def test_prices_are_weighted_by_the_mwh_paid_for():
    first, second = times("2012-07-31", 2)
    loads = table(f"interval,bus,mw|{first},A,50|{second},A,150")
    units = {"BASE": ("A", 100, 1), "PEAKER": ("A", 100, 61), "IDLE": ("A", 100, 99)}
    case = case_of(units, loads=loads, heat_rates="resource,mw,heat_rate|BASE,0,10|PEAKER,0,12.5")
    comparison = sced.compare(case, ["none", "textbook"])
    assert comparison.resources.price[:3].tolist() == near([(50 * 1 + 100 * 61) / 150, 61, 31])
    # At cost the prices are 40 and 50.
    bus = comparison.buses.iloc[0]
    assert (bus.under_mitigation, bus.net_under_mitigation) == near((150 * 11 / 2, (150 * 11 - 50 * 39) / 2))
    assert (bus.load_weighted_lmp, bus.load_weighted_at_cost_lmp) == near((46, 47.5))


def test_changes_show_in_the_names_of_cases_and_functions():
    def unchanged(offer):
        return offer.curve

    for cases, rules in ((["rmr_transmission", "rmr_capacity"], None), ("load_pocket", ["none", unchanged])):
        assert sced.compare(cases, rules, overrides={"fip": 5}).summary.scenario.str.endswith(" (fip=5)").all()


def test_load_cost_by_zone_and_hour_by_hand():
    """The line carries 100 MW. Past that B's price is 40, which the unit there sets."""
    loads = "interval,bus,mw|2012-07-31 16:55,A,10|2012-07-31 16:55,B,50|2012-07-31 17:00,A,30|2012-07-31 17:00,B,150"
    case = case_of(
        {"GRID": ("A", 500, 10), "LOCAL": ("B", 100, 40)},
        buses="bus,zone|A,WEST|B,",
        branches="branch,from_bus,to_bus,x_pu,limit_mw|L,A,B,0.1,100",
        loads=table(loads),
    )
    comparison = sced.compare([case, case.replace(branches=case.branches.assign(limit_mw=200))], "none")
    assert comparison.zones.zone[:2].tolist() == ["WEST", "no zone"]
    assert comparison.zones.load_cost.tolist() == near([200, (500 + 6000) / 2, 200, 1000])
    assert comparison.zones.cost_per_mwh[1] == near(6500 / 200)
    assert comparison.hours.hour.dt.hour.tolist() == [16, 17, 16, 17]
    assert comparison.hours.load_cost_change.tolist() == near([0, 0, 0, -4500])
    assert comparison.zone_hours.load_cost[:4].tolist() == near([100, 500, 300, 6000])
    assert "17:00 CDT" in text_of(comparison)
    assert "<table" in comparison._repr_html_()
