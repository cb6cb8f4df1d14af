import numpy as np
import pandas as pd
import pytest

import sced
from tests.support.build import case_of, lmps, near, problems, table
from tests.support.qp import flow_model
from tests.support.random_cases import random_case


@pytest.mark.parametrize("seed", range(3))
def test_they_are_those_of_a_power_flow_without_the_outage(seed):
    case = random_case(seed, contingencies=True, buses=12)
    skipped = set(sced.run(case).notices.subject)
    outages = {name: rows for name, rows in case.contingencies.groupby("contingency").branch if name not in skipped}
    load_mw = case.loads.groupby("bus").mw.sum().reindex(case.buses.bus, fill_value=0).clip(0)
    for name in (None, max(outages, key=lambda name: len(outages[name]))):
        matrix, _ = flow_model(case, outages.get(name, ()))
        for reference, at_reference in ((None, matrix @ load_mw / load_mw.sum()), ("B3", matrix[:, 3])):
            found = sced.shift_factors(case, constraint=case.branches.branch, contingency=name, reference=reference)
            assert np.allclose(found.shift_factor, (matrix - at_reference[:, None]).ravel(), rtol=0, atol=1e-9)


def test_given_constraints_are_those_of_the_run():
    assert set(sced.shift_factors("shift_factors").constraint) == {"WEST_EXPORT"}
    found = sced.shift_factors("shift_factors", interval="17:05", contingency="LOSS_OF_345KV")
    assert found.set_index("bus").shift_factor.to_dict() == near({"WEST": 0.2, "NORTH": 0.2, "COAST": -0.3})


def test_a_written_table_can_stand_in_for_the_network(cli):
    assert cli("shift-factors", "three_bus", "--constraint", "B_C", "--reference", "A", "--out", "k.csv").code == 0
    case = sced.load_case("three_bus")
    limits = table(f"constraint,limit_mw|B_C,{case.branches.set_index('branch').limit_mw['B_C']}")
    case = case.replace(branches=None, constraint_limits=limits, shift_factors=pd.read_csv("k.csv"))
    assert lmps(sced.run(case)) == near({"A": 30, "B": 10, "C": 50}, 1e-5)


def test_a_large_table_prints_its_largest(cli):
    assert "largest first" in (out := cli("shift-factors", "texas").out) and "--out FILE.csv writes them all" in out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constraint": "PP"}, "unknown constraint 'PP'"),
        ({"contingency": "Y"}, "unknown contingency 'Y'"),
        ({"contingency": "X"}, "it would split the network"),
        ({"reference": "Z"}, "unknown bus 'Z'"),
        ({"reference": "C"}, "cut off"),
    ],
)
def test_what_has_no_answer_is_refused(options, message):
    parts = {"buses": "bus|A|B|C", "branches": "branch,from_bus,to_bus,x_pu|P,A,B,0.1"}
    case = case_of({"G": ("A", 100, 10)}, loads={"B": 50}, contingencies="contingency,branch|X,P", **parts)
    assert message in problems(sced.shift_factors, case, **options)
