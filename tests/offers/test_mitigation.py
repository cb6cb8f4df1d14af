import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sced import Curve
from sced.offers.mitigation import PairedCurves, mitigate, pair
from tests.model.test_curve import curves
from tests.support.build import near


def mitigated(offer, cap, reference, floor):
    paired = PairedCurves.of([pair(offer, cap)])
    return mitigate(paired, np.array([reference]), np.array([min(reference, floor)])).curves.simplified().curve(0)


def test_the_curve_gains_a_point_at_each_crossing():
    curve = mitigated(Curve([(0, -100), (100, 100)]), Curve([(0, 0), (100, 50)]), 40, -20)
    assert curve.points == [near(point) for point in [(0, -20), (40, -20), (70, 40), (80, 40), (100, 50)]]


@given(curves, curves, st.integers(-5, 20), st.integers(-5, 20), st.floats(0, 1))
def test_the_formula_holds_at_every_mw(offer, cap, reference, floor, share):
    mw = offer.mw[0] + share * (offer.mw[-1] - offer.mw[0])
    if abs(mw - round(mw)) > 1e-6:
        expected = max(min(offer.price_at(mw), max(reference, cap.price_at(mw))), min(reference, floor))
        assert mitigated(offer, cap, reference, floor).price_at(mw) == near(expected)
