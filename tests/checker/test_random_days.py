"""The two statements of the rules agree on seeded cases of several runs."""

import pytest

from tests.support.build import solved
from tests.support.random_days import random_day
from tests.support.random_reserve_days import random_reserve_day


@pytest.mark.parametrize("seed", [*range(21), 46, 67, 108])
def test_a_random_day_verifies(seed):
    case, rules = random_day(seed)
    assert len(solved(case, rules).summary) == 6


@pytest.mark.parametrize("seed", [0, 1, 2, 6, 7, 9, 18, 24])
def test_a_random_day_with_reserves_and_adders_verifies(seed):
    case, rules = random_reserve_day(seed)
    assert len(solved(case, rules).summary) == 4
