"""Grids that have tripped other tools, each with a value worked by hand."""

import math

import pytest

import sced
from tests.support.build import case_of, flows, lmps, mws, near, notices, problems, shadow_prices, solved

UNITS = {"CHEAP": ("A", 500, 10), "DEAR": ("B", 500, 40)}
HEADER = "branch,from_bus,to_bus,x_pu,limit_mw,tap,shift_deg,in_service|"


def run(branches, units=UNITS, **parts):
    return solved(case_of(units, branches=HEADER + branches, **{"loads": {"B": 120}} | parts))


@pytest.mark.parametrize(
    ("branches", "expected"),
    [
        ("P,A,B,0.1|Q,A,B,0.2", {"P": 80, "Q": 40}),
        ("P,A,B,0.1|Q,B,A,0.2", {"P": 80, "Q": -40}),
        ("P,A,B,0|Q,A,B,0.2", {"P": 120, "Q": 0}),
        ("P,A,B,0|Q,B,A,0", {"P": 60, "Q": -60}),
        ("P,A,B,1e-9|Q,A,B,3e-9", {"P": 90, "Q": 30}),
        # A series capacitor: 0.3 - 0.2 beside 0.2.
        ("P,A,M,0.3|C,M,B,-0.2|Q,A,B,0.2", {"P": 80, "C": 80, "Q": 40}),
        ("P,A,B,-0.1|Q,A,B,0.4", {"P": 160, "Q": -40}),
        ("P,A,B,0.1|Q,A,B,0.1,,2", {"P": 80, "Q": 40}),
        ("P,A,B,0.1|Q,A,B,0.1,,0", {"P": 60, "Q": 60}),
        # 0.04 rad round a loop of 0.2 pu drives 20 MW.
        (f"P,A,B,0.1|Q,A,B,0.1,,,{math.degrees(0.04)}", {"P": 80, "Q": 40}),
        (f"P,A,B,0.2|Q,A,B,0,,,{math.degrees(0.04)}", {"P": 20, "Q": 100}),
        ("P,A,B,0.1|Q,A,B,0.1,10,,,false", {"P": 120}),
        ("P,A,B,0.1,0", {"P": 120}),
    ],
)
def test_flows(branches, expected):
    result = run(branches)
    assert flows(result) == near(expected)
    assert set(result.lmps.lmp.round(6)) == {10}


def test_a_loop_without_reactance_far_from_the_reference_bus():
    """The loop shares its flow as equal reactances would, to full precision."""
    branches = "FEED,A,M,0.7|P,M,N,0|Q,N,B,0|R,B,M,0|S,M,B,0.13|T,A,N,1.3"
    result = solved(case_of({"G": ("A", 9000, 10)}, branches=HEADER + branches, loads={"B": 6000}))
    assert flows(result) == near({"FEED": 3900, "T": 2100, "P": 600, "Q": 2700, "R": -3300, "S": 0})


def test_reactances_that_cancel_are_refused():
    assert "add to zero" in problems(run, "P,A,B,0.1|Q,A,B,-0.1")
    assert "after 'X'" in problems(run, "P,A,B,0.1|Q,A,B,-0.1|R,A,B,0.3", contingencies="contingency,branch|X,R")


def test_a_limit_on_a_branch_without_reactance():
    result = run("P,A,B,0,70|Q,A,B,0.2")
    assert mws(result) == near({"CHEAP": 70, "DEAR": 50})
    assert shadow_prices(result) == near({"P": 30})


def test_a_phase_shifter_uses_up_part_of_a_limit():
    result = run(f"P,A,B,0.1,50|Q,A,B,0.1,,,{math.degrees(0.04)}")
    assert mws(result) == near({"CHEAP": 60, "DEAR": 60})
    assert shadow_prices(result) == near({"P": 60})


@pytest.mark.parametrize("second", ["Q,A,B,0.1,40", "Q,B,A,0.1,40"])
def test_identical_circuits_share_their_shadow_price(second):
    assert shadow_prices(run(f"P,A,B,0.1,40|{second}")) == near({"P": 30, "Q": 30})


def test_load_behind_a_line_that_is_too_small():
    result = run("P,A,B,0.1,100", {"CHEAP": ("A", 500, 10)}, rules="textbook", loads={"A": 120, "B": 120})
    # Shortfall is spread over both loads, so each MW of it relieves only half a MW: violating is cheaper.
    assert result.constraints.violation_mw.tolist() == near([20])
    assert lmps(result) == near({"A": 10, "B": 1_000_010})
    assert "its limit is violated" in notices(result)


def test_islands_with_and_without_generation_and_a_dead_bus():
    units = {"G": ("A", 100, 10), "H": ("C", 100, 30), "IDLE": ("F", 100, 7), "OFF": ("E", 100, 1, {"status": "OUT"})}
    result = run("P,A,B,0.1", units, buses="bus|A|B|C|D|E|F", loads={"B": 60, "C": 30, "D": 10})
    mean = (60 * 10 + 30 * 30 + 10 * 3001) / 100
    assert lmps(result) == near({"A": 10, "B": 10, "C": 30, "D": 3001, "E": mean, "F": 7})
    assert result.summary[["system_lambda", "shortfall_mw"]].iloc[0].tolist() == near([mean, 10])
    assert result.lmps.bus[result.lmps.cut_off].tolist() == ["E"]


def test_an_interface_across_two_islands():
    units = UNITS | {"CHEAP_2": ("C", 500, 20), "DEAR_2": ("D", 500, 30)}
    interfaces = "interface,branch,limit_mw|I,P,150|I,Q,150"
    result = run("P,A,B,0.1|Q,C,D,0.1", units, interfaces=interfaces, loads={"B": 120, "D": 80})
    assert flows(result) == near({"P": 120, "Q": 30})
    assert lmps(result) == near({"A": 10, "B": 20, "C": 20, "D": 30})


def test_a_dispatchable_load_sets_the_price():
    units = {"G": ("A", 150, 10), "PUMP": ("B", 0, 25, {"lsl_mw": -50})}
    result = run("P,A,B,0.1", units)
    assert mws(result) == near({"G": 150, "PUMP": -30})
    assert lmps(result) == near({"A": 25, "B": 25})


def test_a_negative_load_is_an_injection():
    result = run("P,A,B,0.1,100", loads={"A": -30, "B": 120})
    assert mws(result) == near({"CHEAP": 70, "DEAR": 20})
    assert result.summary.system_lambda[0] == near(40)


def test_nothing_on_line():
    result = solved(case_of({"G": ("A", 100, 10, {"status": "OFF"})}, loads={"A": 5}))
    assert lmps(result) == near({"A": 3001})
    assert sced.explain(result.case, bus="A").penalty_sets_price
