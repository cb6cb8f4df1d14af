import pytest
from hypothesis import given
from hypothesis import strategies as st

from sced import Curve, InputError
from tests.support.build import near

STEP = Curve([(0, 10), (100, 20), (100, 50), (200, 50)])
grid = st.lists(st.integers(-5, 20), min_size=1, max_size=6).map(sorted)
curves = st.builds(lambda mw, price: Curve(zip(mw, price, strict=False)), grid, grid)


def test_prices_are_interpolated_and_a_vertical_stretch_has_two():
    assert [STEP.price_at(mw) for mw in (-5, 50, 100, 999)] == [10, 15, 20, 50]
    assert STEP.price_after(100) == 50


def test_area():
    assert STEP.area(50, 150) == 50 * 17.5 + 50 * 50
    assert STEP.area(150, 50) == 0


def test_an_envelope_gains_a_point_where_the_lines_cross():
    assert STEP.at_most(15).points == [(0, 10), (50, 15), (100, 15), (200, 15)]


@given(curves, curves, st.floats(0, 1))
def test_envelopes_are_the_pointwise_lower_and_higher(one, other, share):
    mw = one.mw[0] + share * (one.mw[-1] - one.mw[0])
    if one.mw[0] < mw < one.mw[-1] and abs(mw - round(mw)) > 1e-6:
        assert one.at_most(other).price_at(mw) == near(min(one.price_at(mw), other.price_at(mw)))
        assert one.at_least(other).price_at(mw) == near(max(one.price_at(mw), other.price_at(mw)))


@pytest.mark.parametrize("points", [[], [(0, 5), (1, 4)], [(1, 5), (0, 6)], [(0, float("nan"))]])
def test_a_curve_must_rise(points):
    with pytest.raises(InputError):
        Curve(points)
