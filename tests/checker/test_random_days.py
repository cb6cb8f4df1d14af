"""The two statements of the rules agree on seeded cases of several runs."""

from itertools import product

import pytest

from tests.support.build import solved
from tests.support.random_days import random_day, with_other_methods
from tests.support.random_reserve_days import random_reserve_day


@pytest.mark.parametrize("seed", [*range(21), 46, 67, 108])
def test_a_random_day_verifies(seed):
    case, rules = random_day(seed)
    assert len(solved(case, rules).summary) == 6


@pytest.mark.parametrize("seed", [0, 1, 2, 6, 7, 9, 18, 24])
def test_a_random_day_with_reserves_and_adders_verifies(seed):
    case, rules = random_reserve_day(seed)
    assert len(solved(case, rules).summary) == 4


@pytest.mark.parametrize(
    ("make", "seed"), [*product([random_day], range(6)), (random_reserve_day, 0), (random_reserve_day, 4)]
)
def test_a_random_day_or_part_of_one_verifies_under_other_markets_methods(make, seed):
    case, rules = with_other_methods(seed, *make(seed))
    assert len(solved(case, rules).summary) == len(case.times)
