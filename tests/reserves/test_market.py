"""Each rule of co-optimisation, in a case small enough to clear by hand."""

import pandas as pd
import pytest

import sced
from tests.support.build import lmps, mws, near, notices, problems, table, times
from tests.support.reserves import awards, cleared, market, mcpcs

TWO_UNITS = {"ONE": (100, 30), "TWO": (100, 50)}
TWO_OFFERS = "ONE,rrs,100,10,|TWO,rrs,100,20,"
RAMPING = {"telemetered_mw": 50, "ramp_up_mw_per_min": 2, "ramp_down_mw_per_min": 1}


@pytest.mark.parametrize(
    ("load", "lmp", "mcpc", "held"), [(50, 30, 10, {"ONE rrs": 40}), (80, 40, 20, {"ONE rrs": 20, "TWO rrs": 20})]
)
def test_ercots_example(load, lmp, mcpc, held):
    result = cleared(TWO_UNITS, load, {"rrs": 40}, TWO_OFFERS)
    assert (result.lmps.lmp[0], mcpcs(result)["rrs"]) == near((lmp, mcpc))
    assert awards(result) == near(held)
    assert result.summary.reserve_payment[0] == near(40 * mcpc)
    assert not result.base_points.mitigated.any()


def test_regulation_takes_five_sevenths_of_the_ramp():
    """Held at 50 MW, it has 10 MW of ramp up and 5 down."""
    result = cleared(
        {"G": (100, 30, RAMPING)}, 50, {"reg_up": 40, "reg_down": 40}, "G,reg_up,40,1,|G,reg_down,40,1,", 100
    )
    assert awards(result) == near({"G reg_up": 14, "G reg_down": 7})
    assert mcpcs(result) == near({"reg_up": 100, "reg_down": 100})


def test_linked_offers_share_the_largest_of_their_mw_and_others_add_up():
    offers = "G,rrs,30,1,X|G,ecrs,20,2,X|G,ecrs,5,3,|G,ecrs,5,4,"
    assert awards(cleared({"G": (200, 30)}, 50, {"rrs": 25, "ecrs": 50}, offers)) == near({"G rrs": 25, "G ecrs": 15})


@pytest.mark.parametrize(
    ("status", "sold"),
    [
        ("ON", {"reg_up", "rrs", "ecrs", "non_spin"}),
        ("OFFQS", {"ecrs", "non_spin"}),
        ("OFF", {"non_spin"}),
        ("OFFNS", {"non_spin"}),
        ("ONSC", {"rrs", "ecrs"}),
        *((status, set()) for status in ("ONHOLD", "ONTEST", "STARTUP", "SHUTDOWN", "OUT", "EMR", "EMRSWGR")),
    ],
)
def test_what_each_status_may_sell(status, sold):
    plan = dict.fromkeys(["reg_up", "rrs", "ecrs", "non_spin"], 10)
    units = {"G": (100, 10, {"status": status, "telemetered_mw": 20}), "REST": (200, 30)}
    result = cleared(units, 150, plan, "|".join(f"G,{service},10,1," for service in plan))
    assert set(result.reserve_awards.service) == sold
    assert (f"status {status} cannot provide it" in notices(result)) == (status != "ON")
    if status in ("ONSC", "ONHOLD"):
        assert mws(result)["G"] == 20


def test_an_off_line_unit_sells_up_to_hsl_and_has_no_proxy_offer():
    off = {"status": "OFF", "lsl_mw": 20, "non_spin_capability_mw": 80}
    units = {"OFFERS": (60, 10, off), "SILENT": (60, 10, off), "REST": (200, 30)}
    assert awards(cleared(units, 50, {"non_spin": 200}, "OFFERS,non_spin,70,1,")) == near({"OFFERS non_spin": 60})


@pytest.mark.parametrize(
    ("status", "expected"),
    [
        ("ON", {"reg_up": 700, "reg_down": 299.99, "rrs": 900, "ecrs": 700}),
        ("ONRUC", {"reg_up": 250, "reg_down": 250, "rrs": 900, "ecrs": 250}),
    ],
)
def test_proxy_offers(status, expected):
    """The floor is $299.99. Its Non-Spin offer lifts ECRS, and so Reg-Up, though it is not qualified for Non-Spin."""
    able = {f"{service}_capability_mw": 50 for service in expected} | {"non_spin_capability_mw": 0, "status": status}
    demand = pd.DataFrame([(service, *point) for service in expected for point in [(10, 4000), (10, 300), (20, 300)]])
    result = cleared(
        {"G": (300, 30, able)},
        100,
        dict.fromkeys(expected, 20),
        "G,non_spin,5,700,|G,rrs,1,900,",
        reserve_demand=demand.set_axis(["service", "mw", "price"], axis=1),
    )
    assert mcpcs(result) == near(expected)
    assert awards(result, "offer_price") == near({f"G {service}": price for service, price in expected.items()})
    assert result.reserve_awards.proxy.all()
    assert "G: its offer of non_spin is not used: its capability is 0 MW" in notices(result)


def test_a_capability_holds_offers_and_proxy_together():
    result = cleared({"G": (200, 30, {"ecrs_capability_mw": 25})}, 50, {"ecrs": 40}, "G,ecrs,20,5,", 3000)
    assert (awards(result), awards(result, "offer_price")) == ({"G ecrs": near(25)}, {"G ecrs": near(1999.99)})


def test_an_award_that_a_submitted_offer_covers_is_not_put_down_to_a_proxy_at_the_same_price():
    result = cleared({"G": (200, 30, {"ecrs_capability_mw": 50})}, 50, {"ecrs": 10}, "G,ecrs,20,2000,", 3000)
    assert (awards(result), awards(result, "proxy")) == ({"G ecrs": near(10)}, {"G ecrs": False})


def load(consumption_mw):
    return (9000, 0, {"category": "load", "lsl_mw": 10, "telemetered_mw": consumption_mw})


def test_a_load_sells_what_it_consumes_in_every_run_and_makes_no_energy():
    intervals = pd.DataFrame({"interval": times("2026-07-01", 2)})
    result = cleared(
        {"G": (99, 30), "L": load(40)}, 50, {"ecrs": 90}, "L,ecrs,80,1,|L,reg_down,9,1,", intervals=intervals
    )
    assert result.reserve_awards.award_mw.tolist() == near([30, 30])
    assert result.base_points.base_point_mw.tolist() == near([50, 0, 50, 0])
    assert "L: its offer of reg_down is not used" in notices(result)


@pytest.mark.parametrize(
    ("product", "plan_mw", "sold_mw"),
    [
        ("rrs_ufr", 4000, 2400),
        ("rrs_ufr", 2300, 923),
        ("rrs_ufr", 1000, 0),
        ("rrs_ffr", 2300, 450),
        ("ecrs", 1200, 600),
        ("non_spin", 2000, 570),
    ],
)
def test_system_limits(product, plan_mw, sold_mw):
    plan = {"rrs" if "rrs_" in product else product: plan_mw}
    result = cleared({"G": (100, 30), "L": load(9000)}, 50, plan, f"L,{product},9000,1,")
    assert result.reserve_prices.awarded_mw[0] == near(sold_mw)


def test_a_quick_start_status_limits_a_load_too():
    units = {"G": (99, 30), "L": (90, 0, {"category": "load", "status": "OFFQS", "telemetered_mw": 40})}
    assert awards(cleared(units, 50, {"rrs": 20, "ecrs": 20}, "L,rrs,10,1,|L,ecrs,10,1,")) == near({"L ecrs": 10})


def test_a_controllable_load_follows_its_bid_and_is_never_mitigated():
    """Its bid falls from $900 to $500 as it consumes 0 to 40 MW, and 10 MW are left for it."""
    units = {"G": (60, 30), "MINE": (0, (500, 900), {"category": "controllable_load", "lsl_mw": -40})}
    result = cleared(units, 50, {}, overrides={"mitigation": "cost-based", "competitiveness_test": False})
    assert (mws(result), lmps(result)["A"]) == (near({"G": 60, "MINE": -10}), near(800))


def test_prices_are_capped_at_voll_and_kept_uncapped():
    result = cleared({"G": (100, 30)}, 120, {"rrs": 10}, "G,rrs,10,0,", 9000)
    summary = result.summary.iloc[0]
    assert (lmps(result)["A"], lmps(result, "uncapped_lmp")["A"]) == near((5000, 11052.01))
    assert (summary.system_lambda, summary.uncapped_lambda, summary.load_payment) == near((5000, 11052.01, 500_000))
    assert (mcpcs(result)["rrs"], mcpcs(result, "uncapped_mcpc")["rrs"]) == near((5000, 9000))


def test_an_lmp_above_voll_falls_by_as_much_as_lambda():
    """B is 40 MW short behind a line that costs more to violate than the shortage. A's price is its offer."""
    parts = {"branches": "branch,from_bus,to_bus,x_pu,limit_mw,max_shadow_price|AB,A,B,0.1,50,20000"}
    result = cleared({"G": (200, 30)}, 0, {}, loads={"A": 10, "B": 90}, **parts)
    at_b = 30 + (11052.01 - 30) / 0.9
    assert lmps(result, "uncapped_lmp") == near({"A": 30, "B": at_b})
    assert lmps(result) == near({"A": 30, "B": at_b - 6052.01})
    assert (result.lmps.energy + result.lmps.congestion).tolist() == near(result.lmps.lmp.tolist())


def test_rmr_energy_is_offered_at_voll():
    result = cleared(
        {"G": (50, 30), "RMR": (50, 30, {"rmr": "capacity"})}, 70, {}, overrides={"mitigation": "cost-based"}
    )
    assert lmps(result)["A"] == near(5000)


def test_the_peaker_net_margin_lowers_voll():
    parts = {"buses": "bus,hub|A,HUB", "intervals": "interval|2026-07-01T12:00", "starting_pnm": 400_000}
    result = cleared({"G": (100, 30)}, 120, {"reg_down": 10}, worth=None, **parts)
    assert (lmps(result)["A"], lmps(result, "uncapped_lmp")["A"]) == near((2000, 8052.01))
    assert mcpcs(result, "uncapped_mcpc") == near({"reg_down": 2000})


def test_one_case_runs_under_both_designs():
    case = market({"ONE": (100, 30, {"rrs_mw": 50}), "TWO": (100, 50)}, 80, {"rrs": 40}, TWO_OFFERS)
    before, today = sced.run(case, "ercot-2025"), sced.run(case)
    assert (mws(before)["ONE"], len(before.reserve_awards), before.summary.reserve_payment[0]) == (near(50), 0, 0)
    assert (mws(today)["ONE"], mws(today, "hdl_mw")["ONE"]) == near((80, 100))
    assert "responsibilities are ignored" in notices(today)
    assert "so the run is energy only" in notices(sced.run(case.replace(reserve_plan=None)))


def test_plans_and_offers_change_from_run_to_run():
    result = cleared(
        TWO_UNITS,
        10,
        {},
        intervals=pd.DataFrame({"interval": times("2026-07-01", 3)}),
        reserve_plan="service,mw,interval|reg_down,4,|reg_down,6,2026-07-01T00:05",
        reserve_offers="resource,service,mw,price,start,end|ONE,reg_down,9,3,,2026-07-01T00:10|ONE,reg_down,9,7,2026-07-01T00:05,",
    )
    assert result.reserve_prices[["awarded_mw", "mcpc"]].to_numpy().ravel() == near([4, 3, 6, 3, 4, 7])


def test_links_that_look_alike_get_a_notice():
    case = market(TWO_UNITS, 50, {"rrs": 40}, "ONE,rrs,5,1,UP|ONE,ecrs,5,1,up|TWO,rrs,5,1,Up")
    assert [str(notice) for notice in case.notices] == ["ONE: its link 'up' is taken to be different from 'UP'"]


def test_an_offer_that_breaks_a_rule_is_rejected():
    case = market(TWO_UNITS, 50, {"rrs": 40}, "ONE,rrs,50,2001,|ONE,rrs,50,-1,|ONE,rrs,0.05,1,|TWO,rrs,50,20,")
    assert awards(sced.run(case)) == near({"TWO rrs": 40})
    assert [reason.split(": ")[1] for reason in sced.validate(case).reason] == [
        "its price is above SWCAP of $2,000.00 (4.4.11)",
        "its price is below $0.00 (4.4.7.2.1)",
        "it is under the minimum of 0.1 MW (4.4.7.2.1)",
    ]
    assert "reserve_offers, row 0, column price" in problems(sced.run, case, strict=True)


def test_a_case_too_small_for_its_scale_is_told_the_remedy():
    case = market(TWO_UNITS, 50, {"rrs": 5}, TWO_OFFERS, None)
    assert "--set reserve_scale=0.003" in notices(sced.run(case))
    assert "reserve_scale" not in notices(sced.run(case, overrides={"reserve_scale": 0.003}))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("reserve_demand", "service,mw,price|rrs,0,10|rrs,5,20", "row 1, column price: the demand curve for rrs rises"),
        ("reserve_plan", "service,mw|spinning,5", "'spinning' is not a known value"),
        ("reserve_plan", "service,mw|rrs,5|rrs,6", "a second row for service 'rrs'"),
        ("reserve_plan", "service,mw,interval|rrs,5,2026-07-01T00:00", "no run starts at"),
        ("reserve_offers", "resource,service,mw,price|TOW,rrs,5,1", "unknown resource 'TOW'"),
        ("reserve_offers", "resource,service,mw,price,end|TWO,rrs,5,1,2026-07-01T00:00", "the run has none"),
        ("resources", "storage,9,0,8,", "the charge 9 MWh is above the maximum 8"),
        ("resources", "storage,,9,8,", "the minimum charge 9 MWh is above the maximum 8"),
        ("resources", "coal,5,,,", "its category is coal"),
        ("resources", "load,,,,-5", "this is negative for a load"),
        ("resources", "controllable_load,,,,", "column hsl_mw: this is positive for a controllable load"),
    ],
)
def test_bad_input(name, text, message):
    if name == "resources":
        header = "resource,bus,lsl_mw,hsl_mw,category,soc_mwh,min_soc_mwh,max_soc_mwh,telemetered_mw"
        text = f"{header}|ONE,A,0,100,{text}|TWO,A,0,100,,,,,"
    assert message in problems(market(TWO_UNITS, 50, {}).replace, **{name: table(text)})
