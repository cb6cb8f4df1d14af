import numpy as np
import pandas as pd
import pytest

from sced.solver import loop
from tests.support import qp
from tests.support.build import lmps, mws, near, shadow_prices, solved, times
from tests.support.random_cases import random_case


@pytest.mark.parametrize("contingencies", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_both_steps_match_an_independent_quadratic_program(seed, contingencies):
    case = random_case(seed, contingencies=contingencies)
    result = solved(case)
    reference, final = qp.two_steps(case, result)
    assert result.lmps.reference_lmp.tolist() == near(reference.tolist(), 0.01)
    assert result.lmps.lmp.tolist() == near(final.tolist(), 0.01)


def assert_same(one, other):
    for column in ("lmp", "reference_lmp"):
        assert lmps(one, column) == near(lmps(other, column), 1e-4)
    for column in ("base_point_mw", "reference_mw"):
        assert mws(one, column) == near(mws(other, column), 1e-4)
    assert shadow_prices(one) == near(shadow_prices(other), 1e-3)


# These once failed: rounding stalled the tie rules, or the order of rows decided a shadow price.
HARD = [
    (14, 25, False),
    (39, None, True),
    (67, None, True),
    (126, 25, False),
    (150, None, False),
    (151, None, True),
    (154, 25, False),
]


@pytest.mark.parametrize(("seed", "buses", "ties"), HARD + [(seed, None, True) for seed in range(20)])
def test_row_order_changes_nothing(seed, buses, ties):
    case = random_case(seed, contingencies=seed % 4 > 1, round_numbers=ties, buses=buses)
    shuffled = case.replace(
        **{name: rows.sample(frac=1, random_state=1) for name, rows in case.tables.items() if len(rows)}
    )
    rules = ["ercot-2012", "ercot-2012", "ercot-2012", "textbook", "ercot-2025"][seed % 5]
    assert_same(solved(case, rules), solved(shuffled, rules))


@pytest.mark.parametrize("seed", range(6))
def test_networks_with_many_branches_of_no_reactance_verify(seed):
    case = random_case(seed, contingencies=True, round_numbers=True, buses=8)
    result = solved(
        case.replace(branches=case.branches.assign(x_pu=case.branches.x_pu * (case.branches.index % 3 == 0)))
    )
    assert len(result.lmps) == 8


@pytest.mark.parametrize("seed", [9, 18, 27])
def test_ties_among_constraints_that_differ_by_a_hair(seed):
    case = random_case(seed, round_numbers=seed % 3 > 0, buses=20 if seed % 9 == 0 else None)
    short = np.random.default_rng(seed).random(len(case.branches)) < 0.4
    case = case.replace(branches=case.branches.assign(x_pu=case.branches.x_pu.mask(short, 1e-10), shift_deg=0))
    runs = times("2012-07-31", 8)
    loads = pd.concat(
        case.loads.assign(interval=time, mw=case.loads.mw * (0.5 + at / 8)) for at, time in enumerate(runs)
    )
    assert len(solved(case.replace(loads=loads)).summary) == 8


@pytest.mark.parametrize("seed", range(10))
def test_the_engine_changes_nothing(seed):
    case = random_case(seed, contingencies=seed > 6, round_numbers=seed % 2 == 0)
    assert_same(solved(case), solved(case, engine="pyomo"))


@pytest.mark.parametrize("seed", range(15))
def test_step_2_equals_step_1_when_nothing_non_competitive_is_reached(seed, monkeypatch):
    """Step 2 is made to solve, as it normally takes step 1's answer here."""
    monkeypatch.setattr("sced.dispatch.two_step._reaches_a_non_competitive_constraint", lambda *_: True)
    case = random_case(seed, round_numbers=seed % 2 == 0)
    result = solved(case.replace(branches=case.branches.assign(competitive=True), interfaces=None))
    assert mws(result) == near(mws(result, "reference_mw"), 1e-4)
    assert lmps(result) == near(lmps(result, "reference_lmp"), 1e-4)


def test_a_loop_that_does_not_converge_is_an_error_and_not_a_result(cli, monkeypatch):
    monkeypatch.setattr(loop, "finish", lambda *_: None)
    code, out, err = cli("run", "pjm5", "--out", "results")
    assert (code, out) == (3, "")
    assert "did not converge" in err
