import json

import sced
from tests.support.build import case_of, near, problems, table

UNITS = {"CHEAP": ("A", 500, 10), "DEAR": ("B", 500, 40)}
TWINS = "branch,from_bus,to_bus,x_pu,limit_mw|L1,B,A,0.1,50|L2,B,A,0.1,50"


def test_the_three_bus_loop_by_hand(cli):
    found = json.loads(cli("explain", "three_bus", "--constraint", "B_C", "--json").out)
    assert {row["name"]: row["move_mw"] for row in found["one_more_mw"]} == near({"COAL": 3, "GAS": -3})
    assert {row["resource"]: row["flow_mw"] for row in found["resources"]} == near({"COAL": 40, "GAS": 80})
    assert (found["worth_of_one_more_mw"], found["flow_without_limit_mw"]) == near((3 * 30 - 3 * 10, 300 * 2 / 3))
    assert "carries 180.00 MW from A to C, and has no limit" in " ".join(
        cli("explain", "three_bus", "--constraint", "A_C").out.split()
    )


def test_one_twin_circuit_alone_is_worth_nothing():
    found = sced.explain(case_of(UNITS, branches=TWINS, loads={"B": 300}), constraint="L1")
    assert (found.from_bus, found.to_bus) == ("A", "B")
    assert (found.flow_mw, found.shadow_price, found.worth_of_one_more_mw) == near((50, 30, 0))


def test_a_name_stands_for_the_contingency_that_matters():
    case = case_of(UNITS, branches=TWINS, loads={"B": 300}, contingencies="contingency,branch|OUT,L2")
    for name in ("L1", "L1 after OUT"):
        found = sced.explain(case, constraint=name)
        assert (found.contingency, found.outaged) == ("OUT", ["L2"])
        assert (found.flow_mw, found.base_case_flow_mw, found.worth_of_one_more_mw) == near((50, 25, 30))
    light = sced.explain(case.replace(loads=table("bus,mw|B,30")), constraint="L1")
    assert (light.contingency, light.flow_mw, light.shadow_price) == ("OUT", near(30), 0)
    assert "unknown contingency" in problems(sced.explain, case, constraint="L1 after X")
    assert "unknown constraint" in problems(sced.explain, case, constraint="L3")


def test_a_constraint_given_as_shift_factors():
    found = sced.explain("shift_factors", constraint="COAST_IMPORT", interval="17:05")
    assert (found.contingency, found.worth_of_one_more_mw) == ("LOSS_OF_345KV", near(56))
    assert found.resources.flow_mw.sum() + found.other_flow_mw == near(found.limit_mw)
