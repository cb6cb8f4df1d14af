import numpy as np
import pytest

import sced
from tests.support.build import near, problems
from tests.support.reserve_qp import built_curves

UPWARD = ["reg_up", "rrs", "ecrs", "non_spin"]


def curves(plan, **overrides):
    table = sced.reserve_demand(plan, overrides=overrides)
    return {service: rows[["mw", "price"]].to_numpy() for service, rows in table.groupby("service")}


@pytest.mark.parametrize(
    ("plan", "widths", "prices", "end"),
    [
        ([500, 2300, 1200, 2000], [450, 2070, 360, 120], [1405.80, 1054.72, 1267.71, 391.45], 6703),
        ([600, 3000, 1500, 2000], [540, 2410, 40, 10], [1399.17, 386.67, 199.45, 72.94], 5603),
    ],
)
def test_the_curves_match_two_separate_calculations(plan, widths, prices, end):
    built = curves(dict(zip(UPWARD, plan, strict=True)))
    flat_prices = [9052, 7051, 5050, 5000]
    for service, mw, width, flat, price in zip(UPWARD, plan, widths, flat_prices, prices, strict=True):
        assert built[service][:2].tolist() == [[0, flat], [width, flat]]
        assert np.interp(0.95 * mw, *built[service].T) == near(price, 0.005)
    assert built["non_spin"][-1, 0] == end
    assert sum(len(points) - 2 for points in built.values()) == 7703


def test_ercots_posted_ecrs_points():
    ecrs = curves({"reg_up": 500, "rrs": 2300, "ecrs": 1150, "non_spin": 2000})["ecrs"]
    assert ecrs[1:3] == near(np.array([[345, 5050], [346, 3353.06]]), 0.005)


def test_rrs_and_ecrs_share_an_excess():
    """a = 450, b = 2,250 and c = 450 are 160 MW too many, with Non-Spin's 10."""
    plan = {"reg_up": 500, "reg_down": 300, "rrs": 2500, "ecrs": 1500, "non_spin": 5000}
    built = curves(plan)
    assert [built[service][1, 0] for service in UPWARD] == [450, 2170, 370, 10]
    for service, points in built_curves(plan, 1).items():
        assert built[service] == near(np.array(points))


def test_no_price_within_the_plan_is_under_15_even_past_the_last_slice():
    built = curves({"reg_up": 500, "rrs": 2300, "ecrs": 1200, "non_spin": 9000})["non_spin"]
    assert (built[:, 1].min(), built[-1, 0]) == (15, 9000)


def test_the_scale_shrinks_every_mw_and_no_price():
    plan = {"reg_up": 500, "reg_down": 400, "rrs": 2300, "ecrs": 1200, "non_spin": 2000}
    small = curves({service: mw / 20 for service, mw in plan.items()}, reserve_scale=0.05)
    for service, points in curves(plan).items():
        assert small[service] == near(points * [0.05, 1])


def test_a_service_without_a_plan_has_no_curve():
    assert curves({"reg_down": 40, "rrs": 0}) == {"reg_down": near(np.array([[0, 5000], [40, 5000]]))}
    assert list(sced.reserve_demand({})) == ["service", "mw", "price"]


def test_a_bad_plan_is_refused():
    assert "Did you mean 'ecrs'?" in problems(sced.reserve_demand, {"ecr": 5})
    assert "out of range" in problems(sced.reserve_demand, {"ecrs": -5})
    assert "Raise reserve_scale" in problems(sced.reserve_demand, {"ecrs": 1e9})
