"""A figure reads the same whichever side of a half the arithmetic's last bits fall."""

import pandas as pd
import pytest

from sced.basics.money import dollars, number
from sced.report.document import table_content
from sced.report.figures.theme import values


@pytest.mark.parametrize("noise", [-1e-8, 0, 1e-8])
@pytest.mark.parametrize(
    ("value", "text"),
    [
        (304_644.005, "$304,644.01"),
        (7_201.085, "$7,201.09"),
        (0.125, "$0.13"),
        (-0.125, "-$0.13"),
        (0.12499, "$0.12"),
        (-0.004, "$0.00"),
        (0, "$0.00"),
    ],
)
def test_half_a_cent_goes_away_from_zero(value, text, noise):
    assert dollars(value + noise) == text


def test_other_numbers_of_decimals():
    assert [number(2.5, 0), number(0.25, 1), number(1.0005, 3), number(float("inf"))] == ["3", "0.3", "1.001", "inf"]


def test_a_page_rounds_as_the_terminal_does():
    prices = [0.125, 1.005]
    assert values(prices) == [0.13, 1.01]
    assert table_content(pd.DataFrame({"lmp": prices}))["columns"] == [[0.13, 1.01]]
