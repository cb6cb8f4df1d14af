"""What must hold of the money in any case."""

import numpy as np
import pandas as pd
import pytest

import sced
from tests.support.build import near, times
from tests.support.random_cases import random_case


def three_runs(seed):
    case = random_case(seed, round_numbers=seed % 2 == 0)
    runs = zip(times("2012-07-31 17:00", 3), (1, 1.3, 0.7), strict=True)
    return case.replace(loads=pd.concat([case.loads.assign(interval=at, mw=case.loads.mw * by) for at, by in runs]))


@pytest.mark.parametrize("seed", range(4))
def test_the_books_balance_and_equal_dispatch_has_equal_cost(seed):
    case = random_case(seed) if seed % 2 else three_runs(seed)
    same_dispatch = sced.load_rules(
        "ercot-2012", {"mitigation": "none", "fuel_adder": 3, "multiplier_applies_to": "om"}
    )
    at_lmps = sced.load_rules("ercot-2025", {"settlement_price_floor": "none"})
    comparison = sced.compare(case, ["none", same_dispatch, at_lmps, "ercot-2025"])
    totals, resources = comparison.summary, comparison.resources
    owners = comparison.owners.groupby("scenario", sort=False).sum(numeric_only=True)

    assert totals.production_cost[1] == near(totals.production_cost[0], 1e-3)
    for column, total in (
        ("revenue", "generator_revenue"),
        ("cost", "production_cost"),
        ("profit", "generator_profit"),
    ):
        assert owners[column].tolist() == near(totals[total].tolist(), 1e-3)
    assert owners.profit_change.tolist() == near((totals.generator_profit - totals.generator_profit[0]).tolist(), 1e-3)
    assert totals.load_payment.tolist() == near((totals.generator_revenue + totals.congestion_rent).tolist(), 1e-3)
    assert (totals.net_under_mitigation <= totals.under_mitigation + 1e-6).all()
    buses = comparison.buses
    paid = (buses.load_mw * buses.load_weighted_lmp).groupby(buses.scenario, sort=False).sum()
    assert paid.tolist() == near(totals.load_payment[[0, 1, 2, 2]].tolist(), 1e-2)
    assert totals.load_payment[3] >= totals.load_payment[2] - 1e-6

    generators = resources[resources.resource.isin(case.resources.query("category != 'storage'").resource)]
    assert (generators.cost >= 0).all()
    assert (generators.price * generators.base_point_mw).tolist() == near(generators.revenue.tolist(), 1e-2)
    for _, alike in resources.groupby(["resource", resources.base_point_mw.round(7)]) if seed % 2 else ():
        assert np.ptp(alike.cost) < 1e-3


@pytest.mark.parametrize("column", ["owner", "resource"])
@pytest.mark.parametrize("seed", range(2))
def test_a_pure_renaming_changes_nothing(seed, column):
    case = three_runs(seed)
    names = case.resources[column].unique().tolist()
    # Owners swap names among themselves; resources get new ones.
    renamed = dict(zip(names, np.roll(names, 1) if column == "owner" else [f"new {n}" for n in names], strict=True))
    tables = {name: table.replace({column: renamed}) for name, table in case.tables.items() if column in table}
    comparison = sced.compare([case, case.replace(**tables)])
    first, second = comparison.summary.drop(columns="scenario").to_numpy().tolist()
    assert second == near(first, 1e-3)
    assert comparison.owners.profit_change.abs().max() == near(0, 1e-3)
