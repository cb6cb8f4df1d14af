import pandas as pd

import sced
from tests.support.build import times


def payments(runs):
    return sced.bul_payments(
        pd.DataFrame({"resource": "MILL", "interval": runs, "mw": 10, "non_spin_price": 8})
    ).payment.tolist()


def test_only_intervals_beyond_60_minutes_earn_the_quarter():
    assert payments(times("2012-07-31 10:00", 4, "15min")) == [80, 0, 0, 0]
    assert payments(times("2012-07-31 10:00", 6, "15min")) == [80, 0, 0, 0, 20, 20]


def test_a_break_starts_a_new_deployment():
    assert payments(times("2012-07-31 10:00", 6, "15min").delete(2)) == [80, 0, 80, 0, 0]
