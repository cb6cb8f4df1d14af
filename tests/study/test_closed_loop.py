"""Two short days on the Texas-like grid, published as ERCOT would, and replayed from those files alone."""

import numpy as np
import pandas as pd
import pytest

import sced
from sced.importers.synthetic_reserves import with_reserves
from tests.support.build import times
from tests.support.ercot_reports import Publisher, with_ercot_blocks

RUNS = 5


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    case = sced.load_case("texas")
    runs = times("2012-07-30 17:00", RUNS).append(times("2012-07-31 17:00", RUNS))
    shares = pd.DataFrame({"interval": runs, "share": np.r_[np.linspace(0.9, 1.02, RUNS), np.linspace(1, 0.92, RUNS)]})
    loads = case.loads[["bus", "mw"]].merge(shares, "cross")
    case = case.replace(loads=loads.assign(mw=loads.mw * loads.pop("share")))
    case, folder = with_ercot_blocks(with_reserves(case, 0)), tmp_path_factory.mktemp("loop") / "reports"
    Publisher(case, sced.run(case)).write(folder)
    return folder


def test_with_the_true_shift_factors_every_price_is_within_five_cents(reports):
    replay = sced.replay([reports, reports.parent / "shift_factors.csv"])
    prices = replay.scores[replay.scores.quantity.str.contains("lambda|MCPC")]
    assert (prices.compared.sum(), replay.runs.congested.sum()) == (6 * RUNS, RUNS)
    assert prices.largest_error.max() <= 0.05


def test_with_estimated_ones_lambda_is_within_a_dollar(reports):
    replay = sced.replay(reports)
    assert (replay.fits.source == "estimated").sum() >= 2
    assert replay.scores.set_index(["quantity", "runs"]).within_1_percent["lambda", "congested"] >= 90
