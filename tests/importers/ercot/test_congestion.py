"""Shift factors, given or estimated. tests/support/ercot_day.py works the expected figures."""

import numpy as np
import pandas as pd

import sced
from sced.importers.ercot.estimation import estimate
from tests.support.build import near, solved, table
from tests.support.ercot_day import LAMBDAS, TRUE_FACTORS, reports, said, written

LINE = reports()["constraints"]


def factors(case):
    return case.shift_factors.set_index(["constraint", "bus"]).shift_factor.to_dict()


def test_estimated_factors_and_their_fit(tmp_path):
    assert factors(sced.import_ercot(written(tmp_path))) == near({("LINE", "RN_WEST"): 0.4, ("LINE", "RN_CITY"): -0.1})
    fit = sced.replay(tmp_path).fits.iloc[0]
    assert (fit.source, fit.runs_binding, fit.runs_fitted, fit.price_error) == ("estimated", 3, 3, near(0))


def test_least_squares_through_rounding_and_missing_prices():
    rng = np.random.default_rng(0)
    shadow_prices, truth = rng.uniform(0, 100, (60, 4)) * (rng.random((60, 4)) < 0.5), rng.uniform(-0.5, 0.5, (4, 6))
    congestion = (shadow_prices @ truth).round(2)
    congestion[shadow_prices[:, 0] > 0, 5] = truth[0, 5] = np.nan
    np.testing.assert_allclose(estimate(shadow_prices, congestion).factors, truth, atol=1e-4)


def test_a_rare_constraint_is_named_and_not_guessed(tmp_path):
    rare = LINE.tail(1).assign(ConstraintName="RARE", ShadowPrice=10)
    lmps = reports()["lmps"].assign(LMP=[20, 30, 35, 38, *[20, 70, 70, 70], *LAMBDAS])
    replay = sced.replay(written(tmp_path, rare=rare, lmps=lmps))
    assert "RARE after OUT_1: left out of the 1 runs in which it binds, at up to $10.00: too few runs" in said(replay)
    assert replay.runs.left_out.tolist() == [0, 0, 0, 1]
    assert factors(sced.import_ercot(tmp_path)) == near({("LINE", "RN_WEST"): 0.4, ("LINE", "RN_CITY"): -0.1})


def test_constraints_that_cannot_be_told_apart_are_named_and_not_guessed(tmp_path):
    one = LINE.assign(ShadowPrice=[0, 40.01, 35, 29.99])
    other = LINE.assign(ConstraintName="OTHER", ShadowPrice=[0, 39.99, 35, 30.01])
    case = sced.import_ercot(written(tmp_path, constraints=pd.concat([one, other])))
    mean = "mean of LINE after OUT_1 and 1 more"
    assert "less than they would: LINE after OUT_1, OTHER after OUT_1" in said(case)
    assert factors(case) == near({(mean, "RN_WEST"): 0.4, (mean, "RN_CITY"): -0.1})
    assert solved(case).summary.system_lambda.tolist() == near(LAMBDAS)


def test_a_mean_follows_each_runs_shadow_prices(tmp_path):
    """Three shadow prices of which the third is the sum of the others. In the west the factors are 0.1, 0.3 and 0.4."""
    first, second = np.array([0, 30, 10, 5]), np.array([0, 10, 25, 25])
    prices = {"A": first, "B": second, "C": first + second}
    west = np.array([0, 0.1 * 30 + 0.3 * 10 + 0.4 * 40, 0.1 * 10 + 0.3 * 25 + 0.4 * 35, 0.1 * 5 + 0.3 * 25 + 0.4 * 30])
    lines = pd.concat([LINE.assign(ConstraintName=name, ShadowPrice=own) for name, own in prices.items()])
    lmps = reports()["lmps"].assign(LMP=[*(LAMBDAS - west), *LAMBDAS, *LAMBDAS])
    table = sced.import_ercot(written(tmp_path, constraints=lines, lmps=lmps)).shift_factors
    assert table.shift_factor[table.bus == "RN_WEST"].tolist() == near([22 / 80, 22.5 / 70, 20 / 60])
    fits = sced.replay(tmp_path).fits
    assert (fits.source.tolist(), fits.reason.str.startswith("it cannot be told from").all()) == (
        ["in a mean"] * 3,
        True,
    )


def test_parallel_circuits_stand_as_one(tmp_path):
    half = LINE.assign(ShadowPrice=LINE.ShadowPrice / 2)
    replay = sced.replay(written(tmp_path, constraints=pd.concat([half, half.assign(ConstraintName="TWIN")])))
    assert "LINE after OUT_1 & TWIN after OUT_1: these cannot be told from each other" in said(replay)
    assert replay.runs.price.tolist() == near(LAMBDAS)


def test_the_users_factors_need_no_prices(tmp_path):
    by_resource = table(
        "constraint,contingency,resource,shift_factor | LINE,OUT_1,WEST_GAS,0.4 | LINE,OUT_1,CITY_GAS,-0.1"
    )
    for name, given in {"by node": {"given": TRUE_FACTORS}, "by resource": {"given": by_resource, "map": None}}.items():
        replay = sced.replay(written(tmp_path / name, lmps=None, **given))
        assert (replay.fits.source[0], replay.runs.price.tolist()) == ("given", near(LAMBDAS))


def test_factors_that_change_by_run(tmp_path):
    last = TRUE_FACTORS.assign(shift_factor=[0.25, -0.25], SCEDTimeStamp=LINE.SCEDTimeStamp[3])
    replay = sced.replay(written(tmp_path, lmps=None, given=TRUE_FACTORS, last=last))
    assert replay.runs.price.tolist() == near([20, 62, 63, 55])


def test_factors_of_the_wrong_sign_or_name_get_a_notice(tmp_path):
    turned = TRUE_FACTORS.assign(shift_factor=[-0.4, 0.1])
    assert "Check their sign" in said(sced.import_ercot(written(tmp_path, given=turned)))
    case = sced.import_ercot(written(tmp_path, given=TRUE_FACTORS.assign(constraint="LANE")))
    assert "contingency and time: LANE after OUT_1" in said(case)


def test_congestion_that_no_report_explains_and_a_unit_with_no_node(tmp_path):
    tables = reports()
    case = sced.import_ercot(written(tmp_path, constraints=LINE.head(3), given=TRUE_FACTORS, map=tables["map"].head(2)))
    assert "1 runs have nodal prices that differ but no constraint, the first at 2026-07-08T17:15:22" in said(case)
    assert "The largest: CITY_GAS" in said(case)


def test_a_line_that_is_listed_in_both_directions_is_two_constraints(tmp_path):
    back = LINE.head(1).assign(FromStation="B", ToStation="A")
    replay = sced.replay(written(tmp_path, constraints=pd.concat([back, LINE.tail(3)])))
    assert replay.fits.set_index("constraint").source.to_dict() == {
        "LINE (A to B)": "estimated",
        "LINE (B to A)": "left out",
    }
    assert replay.runs.price.tolist() == near(LAMBDAS)


def test_parallel_circuits_too_slight_to_fit_are_counted_as_left_out(tmp_path):
    slight = LINE.assign(ShadowPrice=[0, 0.01, 0.04, 0.01])
    replay = sced.replay(written(tmp_path, a=slight.assign(ConstraintName="A"), b=slight.assign(ConstraintName="B")))
    assert replay.runs.left_out.tolist() == [0, 1, 1, 1]
