import numpy as np
import pandas as pd
import pytest

import sced
from tests.support.build import case_of, lmps, mws, near, notices, problems, shadow_prices, solved, table
from tests.support.qp import flow_model
from tests.support.random_cases import random_case

UNITS = {"CHEAP": ("A", 500, 10), "DEAR": ("B", 500, 40)}
FACTORS = "constraint,bus,shift_factor|K,A,0.5"
RUNS = "interval|2012-07-31T10:00|2012-07-31T10:05|2012-07-31T10:10"


def given(limits="constraint,limit_mw|K,50", factors=FACTORS, units=UNITS, **parts):
    return case_of(units, constraint_limits=limits, shift_factors=factors, **{"loads": {"B": 300}} | parts)


def cheap_mw(case):
    return solved(case).base_points.query("resource == 'CHEAP'").base_point_mw.tolist()


@pytest.mark.parametrize("engine", ["highs", "pyomo"])
@pytest.mark.parametrize("factors", ["K,A,0.5", "K,B,-0.5", "K,A,0.8|K,B,0.3"])
def test_any_reference_gives_the_same_prices(factors, engine):
    case = given("constraint,limit_mw,base_flow_mw|K,50,10", "constraint,bus,shift_factor|" + factors)
    result = solved(case, engine=engine)
    assert mws(result) == near({"CHEAP": 80, "DEAR": 220})
    assert lmps(result) == near({"A": 10, "B": 40})
    assert (shadow_prices(result), shadow_prices(result, 1)) == (near({"K": 60}), {})
    assert result.constraints[["flow_mw", "limit_mw", "direction"]].to_numpy().tolist() == [near([50, 50, 1])]
    assert result.flows.empty and result.notices.empty


@pytest.mark.parametrize("rules", ["ercot-2012", "ercot-2025"])
def test_the_other_direction_is_free(rules):
    result = solved(given(factors="constraint,bus,shift_factor|K,A,-0.5"), rules)
    assert mws(result)["CHEAP"] == near(300)
    assert result.constraints.empty and result.competitiveness.empty and result.notices.empty


@pytest.mark.parametrize(("limit_mw", "expected_mw"), [(0, 200), (-30, 140)])
def test_a_limit_may_be_zero_or_negative(limit_mw, expected_mw):
    result = solved(given(f"constraint,limit_mw,base_flow_mw|K,{limit_mw},-100"), "ercot-2025")
    assert mws(result)["CHEAP"] == near(expected_mw)
    assert result.constraints.violation_mw.tolist() == [0]
    assert sced.monthly(result).constraints.congestion_rent.tolist() == near([60 * limit_mw / 12])


def test_a_constraint_holds_only_in_its_runs():
    limits = "constraint,limit_mw,base_flow_mw,interval|K,50,,2012-07-31T10:00|K,70,-5,2012-07-31T10:10"
    assert cheap_mw(given(limits, intervals=RUNS)) == near([100, 300, 150])
    assert cheap_mw(given(limits)) == near([100, 150])


def test_a_runs_row_changes_the_cells_it_fills_and_its_factors_replace_all():
    limits = "constraint,limit_mw,base_flow_mw,competitive,interval|K,50,10,true,|K,70,,false,2012-07-31T10:05"
    factors = "constraint,bus,shift_factor,interval|K,A,0.5,|K,B,-0.25,2012-07-31T10:10"
    case = given(limits, factors, intervals=RUNS)
    assert cheap_mw(case) == near([80, 120, 160])
    assert solved(case).constraints.query("step == 2").competitive.tolist() == [True, False, True]


def test_a_flow_that_turns_round_between_runs_is_no_violation():
    limits = "constraint,limit_mw,base_flow_mw,interval|K,50,0,2012-07-31T10:00|K,50,-900,2012-07-31T10:05"
    result = solved(given(limits))
    assert len(result.constraints) == 1 and result.notices.empty


@pytest.mark.parametrize(("contingency", "own", "price"), [("", "", 5251), ("X", "", 3500), ("X", 900, 900)])
def test_a_violation_costs_the_maximum_shadow_price(contingency, own, price):
    limits = f"constraint,contingency,limit_mw,base_flow_mw,max_shadow_price|K,{contingency},50,60,{own}"
    case = given(limits, f"constraint,contingency,bus,shift_factor|K,{contingency},A,0.01")
    case = case.replace(offers=case.offers.replace({"price": {40: 15}}))
    result = solved(case)
    assert shadow_prices(result) == near({f"K {contingency}".strip(): price})
    assert result.constraints.violation_mw.tolist() == near([10])
    assert "K: its limit is violated" in notices(result)


def test_one_beside_a_networks_constraints_and_across_islands():
    units = UNITS | {"FAR": ("C", 500, 20), "FARTHER": ("D", 500, 22)}
    branches = "branch,from_bus,to_bus,x_pu,limit_mw|P,A,B,0.1,90|Q,C,D,0.1,"
    case = given(factors=FACTORS + "|K,C,0.1", units=units, branches=branches, loads={"B": 300, "D": 100})
    result = solved(case)
    assert mws(result) == near({"CHEAP": 90, "DEAR": 210, "FAR": 50, "FARTHER": 50})
    assert shadow_prices(result) == near({"K": 20, "P": 20})
    assert lmps(result) == near({"A": 10, "B": 40, "C": 20, "D": 22})
    assert result.flows.flow_mw.tolist() == near([90, 50])


def test_it_is_mitigated_and_explained_like_any_other():
    case = given(units=UNITS | {"DEAR": ("B", 500, 700)})
    assert lmps(solved(case))["B"] == near(42)
    explanation = sced.explain(case, bus="A")
    assert explanation.constraints.iloc[0].tolist() == ["K", near(0.5), near(64), near(-32)]
    assert explanation.one_more_mw.name.tolist() == ["CHEAP"]
    tested = solved(case.replace(loads=table("bus,mw|A,300|B,300")), "ercot-2025")
    assert tested.flags[["resource", "constraint"]].to_numpy().tolist() == [["DEAR", "K"]]


def as_shift_factors(case):
    """The case with each direction of each branch as a constraint, from a power flow that shares no code."""
    matrix, constant_mw = flow_model(case, [])
    limits, factors = [], []
    for branch, row, flow_mw in zip(case.branches.itertuples(), matrix, constant_mw, strict=True):
        for sign in (1, -1) if branch.limit_mw > 0 else ():
            name = f"{branch.branch}{sign:+}"
            limits.append((name, branch.limit_mw, sign * flow_mw, branch.competitive, branch.max_shadow_price))
            factors += [(name, bus, sign * factor) for bus, factor in zip(case.buses.bus, row, strict=True)]
    columns = ["constraint", "limit_mw", "base_flow_mw", "competitive", "max_shadow_price"]
    return case.replace(
        branches=None,
        constraint_limits=pd.DataFrame(limits, columns=columns),
        shift_factors=pd.DataFrame(factors, columns=["constraint", "bus", "shift_factor"]),
    )


@pytest.mark.parametrize("rules", ["ercot-2012", "ercot-2025"])
@pytest.mark.parametrize("seed", range(5))
def test_a_network_and_its_shift_factors_give_the_same_result(seed, rules):
    case = random_case(seed, buses=12).replace(interfaces=None, contingencies=None)
    expected, found = solved(case, rules), solved(as_shift_factors(case), rules)
    assert mws(found) == near(mws(expected), 1e-4)
    assert lmps(found) == near(lmps(expected), 1e-4)
    assert lmps(found, "reference_lmp") == near(lmps(expected, "reference_lmp"), 1e-4)
    assert np.sort(found.competitiveness.eci) == pytest.approx(np.sort(expected.competitiveness.eci), nan_ok=True)
    assert found.flags.resource.tolist() == expected.flags.resource.tolist()


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"limits": "constraint,limit_mw|K1,50"}, "column constraint: 'K1' has no shift factors"),
        ({"limits": "constraint,contingency,limit_mw|K,X,50"}, "'K after X' has no shift factors"),
        ({"factors": None}, "'K' has no shift factors"),
        (
            {"factors": "constraint,bus,shift_factor,interval|K,A,1,2012-07-31T10:00", "intervals": RUNS},
            "no shift factors at 2012-07-31T10:05",
        ),
        ({"limits": "constraint,limit_mw,interval|K,5,2012-07-31T10:01", "intervals": RUNS}, "no run starts at"),
        ({"branches": "branch,from_bus,to_bus,x_pu|K,A,B,0.1"}, "'K' is also a branch"),
        ({"factors": FACTORS + "|K,Z,1", "buses": "bus|A|B"}, "unknown bus 'Z'"),
    ],
)
def test_bad_tables_are_refused(parts, message):
    assert message in problems(given, **parts)


def test_what_may_be_a_slip_is_named():
    said = notices(solved(given(factors=FACTORS + "|K,Z,1|L,A,1")))
    assert "Z: this bus has a shift factor but no resource or load" in said
    assert "L: it has shift factors but no limit" in said


def test_shift_factors_join_the_buses_though_no_limit_is_left():
    assert lmps(solved(given().replace(constraint_limits=None))) == near({"A": 10, "B": 10})


def test_the_map_draws_no_branch_for_it():
    for parts in ({}, {"branches": "branch,from_bus,to_bus,x_pu|P,A,B,0.1"}):
        traces = sced.plot_network(solved(given(**parts))).data
        assert [len(trace.x) for trace in traces if trace.name == "binding"] == [0]


def test_the_lab_reaches_it():
    swept = sced.sweep(given(), {"limit.K": [50, 100], "limit_scale": [1, 1.6]}, workers=1)
    assert swept.congestion_rent.tolist() == near([3000, 4800, 6000, 0])
    wider = given().replace(name="wider", constraint_limits=table("constraint,limit_mw|K,200"))
    assert sced.compare([given(), wider]).summary.load_payment.tolist() == near([12000, 3000])
