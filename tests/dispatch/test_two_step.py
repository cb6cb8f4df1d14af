import pandas as pd
import pytest

import sced
from tests.support.build import case_of, lmps, mws, near, notices, outside, problems, shadow_prices, solved

ENGINES = pytest.mark.parametrize("engine", ["highs", "pyomo"])


@ENGINES
def test_pjm_five_bus(engine):
    result = solved("pjm5", engine=engine)
    assert result.lmps.lmp.tolist() == near([16.977, 26.384, 30, 39.943, 10], 0.001)
    assert result.base_points.base_point_mw.tolist() == near([40, 170, 323.495, 0, 466.505], 0.001)
    assert result.summary.offer_cost[0] == near(17479.90, 0.005)


@ENGINES
def test_every_proxy(engine):
    folder = outside("examples/every_proxy")
    result = solved(folder, engine=engine)
    for name in ("lmps", "base_points"):
        for column, expected in pd.read_csv(folder / "expected" / f"{name}.csv", index_col=0).items():
            assert getattr(result, name)[column].tolist() == near(expected.tolist(), 0.001)


def test_the_load_pocket_by_hand():
    result = solved("load_pocket")
    assert lmps(result, "reference_lmp") == near({"GRID": 31.5, "CITY": 31.5})
    assert lmps(result) == near({"GRID": 30, "CITY": (11.5 * 4 + 4) * 1.3})
    mitigated = result.base_points[result.base_points.mitigated]
    assert mitigated[["mitigated_mw", "offer_price", "mitigated_price"]].to_numpy().ravel().tolist() == near(
        [100, 500, 58.5, 50, 700, 65]
    )
    expected = {
        "load_payment": 400 * 30 + 550 * 65,
        "congestion_rent": 400 * 35,
        "offer_cost": 12600 + 5800 + 45000 + 32500,
    }
    assert result.summary[list(expected)].iloc[0].to_dict() == near(expected)


def test_a_competitive_constraint_leaves_high_offers_alone():
    case = sced.load_case("load_pocket")
    result = solved(case.replace(branches=case.branches.assign(competitive=True)))
    assert lmps(result)["CITY"] == lmps(result, "reference_lmp")["CITY"] == near(700)


@pytest.mark.parametrize(("sample", "price"), [("rmr_transmission", (13 * 4 + 8) * 1.5), ("rmr_capacity", 3000)])
def test_the_two_kinds_of_rmr(sample, price):
    assert lmps(solved(sample))["CITY"] == near(price)


def test_the_floor_lifts_a_price_behind_a_non_competitive_export_limit():
    units = {"WIND": ("A", 300, -200, {"category": "wind"}), "GAS": ("B", 500, 30)}
    result = solved(case_of(units, branches="branch,from_bus,to_bus,x_pu,limit_mw|L,B,A,0.1,100", loads={"B": 400}))
    assert lmps(result) == near({"A": -100, "B": 30})
    assert mws(result, "mitigated_mw")["WIND"] == near(-200)
    assert result.constraints[["direction", "flow_mw", "shadow_price"]].iloc[0].tolist() == near([-1, -100, 130])


def test_an_interface_with_weights_and_its_own_maximum_shadow_price():
    units = {"CHEAP": ("A", 500, 10), "DEAR": ("B", 500, 40)}
    branches = "branch,from_bus,to_bus,x_pu|P,A,B,0.1|Q,B,A,0.1"
    for most, cheap_mw, price in (("", 100, 40), (25, 300, 25)):
        interfaces = f"interface,branch,weight,limit_mw,max_shadow_price|I,P,1,75,{most}|I,Q,-0.5,,"
        result = solved(case_of(units, branches=branches, interfaces=interfaces, loads={"B": 300}))
        assert (mws(result)["CHEAP"], shadow_prices(result)["I"]) == near((cheap_mw, price))


@pytest.mark.parametrize(
    ("rules", "short", "price"),
    [("ercot-2012", 1, 3001), ("textbook", 1, 1e6), ("ercot-2012", -95, -250)]
    + [
        ("ercot-2025", short, price)
        for short, price in [
            (4.9, 250),
            (5, 300),
            (15, 400),
            (25, 500),
            (35, 1000),
            (45, 2250),
            (99, 4500),
            (100, 5001),
        ]
    ],
)
def test_power_balance_penalties(rules, short, price):
    result = solved(case_of({"G": ("A", 100, 20, {"lsl_mw": 10})}, loads={"A": 100 + short}), rules)
    assert lmps(result) == near({"A": price})
    assert result.summary[["shortfall_mw", "surplus_mw"]].iloc[0].tolist() == near([short, 0] if short > 0 else [0, 5])
    assert "a penalty sets the price" in notices(result)


@pytest.mark.parametrize(
    ("overrides", "price"),
    [
        ({"mitigation": "none"}, 700),
        ({"mitigation": "cost-based"}, 65),
        # PEAKER_2 is at most 800 - 67.60 above its cap, and capping everyone lowers the price by 635.
        ({"mitigation": "conduct-and-impact", "conduct_threshold": 732.39}, 450),
        ({"mitigation": "conduct-and-impact", "impact_threshold": 634.99}, 65),
        ({"mitigation": "conduct-and-impact", "impact_threshold": 635}, 700),
        ({"mitigation": "conduct-and-impact", "conduct_threshold": 732.40}, 700),
    ],
)
def test_mitigation_methods(overrides, price):
    case = sced.load_case("load_pocket")
    case = case.replace(resources=case.resources.replace({"rmr": {"transmission": "capacity"}}))
    assert lmps(solved(case, overrides=overrides))["CITY"] == near(price)


def test_cost_based_mitigation_caps_even_without_congestion():
    case = case_of({"G": ("A", 100, 500)}, loads={"A": 50})
    assert [lmps(solved(case, rules))["A"] for rules in ("two-step", "cost-based")] == near([500, 42])


def test_a_users_own_mitigation_function():
    def twice_the_cap(offer):
        return offer.curve.at_most(offer.cap.scaled(2).at_least(offer.reference_lmp))

    assert lmps(solved("load_pocket", mitigation=twice_the_cap))["CITY"] == near(130)
    assert "gave a float" in problems(sced.run, "load_pocket", mitigation=lambda offer: 5.0)
