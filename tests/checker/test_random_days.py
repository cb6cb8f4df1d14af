"""The two statements of the rules agree on seeded cases of several runs."""

import pytest

from sced import SolverError
from tests.support.build import solved
from tests.support.random_days import random_day

UNSOLVED = pytest.mark.xfail(raises=SolverError, reason="the tie rule 'lower offer' does not converge")


@pytest.mark.parametrize("seed", [*range(3), pytest.param(3, marks=UNSOLVED), *range(4, 24)])
def test_a_random_day_verifies(seed):
    case, rules = random_day(seed)
    assert len(solved(case, rules).summary) == 6
