"""Ties, edges and warm starts where reserves are co-optimised."""

import pandas as pd
import pytest

import sced
from tests.support.build import lmps, mws, near, times
from tests.support.random_reserves import OVERRIDES, random_reserve_case
from tests.support.reserves import awards, cleared, mcpcs

UNITS = {"ONE": (200, 30), "TWO": (200, 50)}


def test_equal_offers_share_in_proportion_to_their_mw():
    result = cleared(UNITS, 50, {"rrs": 40}, "ONE,rrs,20,5,|TWO,rrs,60,5,")
    assert awards(result) == near({"ONE rrs": 10, "TWO rrs": 30})


def test_sharing_stops_at_a_limit_that_costs_nothing():
    """ONE makes 195 of its 200 MW, so it has room for half of its share."""
    result = cleared(UNITS, 195, {"rrs": 40}, "ONE,rrs,20,5,|TWO,rrs,60,5,")
    assert awards(result) == near({"ONE rrs": 5, "TWO rrs": 35})
    assert mws(result) == near({"ONE": 195, "TWO": 0})


def test_an_offer_at_the_price_of_the_demand_curve_is_bought():
    assert awards(cleared(UNITS, 50, {"rrs": 40}, "ONE,rrs,25,100,", 100)) == near({"ONE rrs": 25})


@pytest.mark.parametrize(("needed_mw", "mcpc"), [(19.999, 5), (20, 8), (50, 100)])
def test_a_need_on_the_edge_of_an_offer_is_priced_as_the_next_mw(needed_mw, mcpc):
    assert mcpcs(cleared(UNITS, 50, {"rrs": needed_mw}, "ONE,rrs,20,5,|TWO,rrs,30,8,", 100)) == near({"rrs": mcpc})


def test_the_next_mw_of_a_full_unit_trades_reserve_for_energy():
    """ONE is exactly full. A MW more of energy moves a MW of reserve to TWO: 30 + 20 - 10."""
    result = cleared(UNITS, 160, {"rrs": 40}, "ONE,rrs,100,10,|TWO,rrs,100,20,")
    assert (*lmps(result).values(), mcpcs(result)["rrs"]) == near((40, 20))


@pytest.mark.parametrize("seed", range(6))
def test_a_run_is_the_same_after_a_very_different_one(seed):
    """The earlier run's prices decide which offers are looked at first. Without ramps and charge, no more carries."""
    case = random_reserve_case(seed, built_curves=seed % 2 == 0, round_numbers=seed > 2)
    forgetful = case.resources.drop(columns=["ramp_up_mw_per_min", "ramp_down_mw_per_min", "soc_mwh", "max_soc_mwh"])
    forgetful = forgetful[forgetful.status.isin(["ON", "ONRUC", "OFF", "OFFNS"]) & (forgetful.category != "storage")]
    kept = {
        name: rows[rows.resource.isin(forgetful.resource)] for name, rows in case.tables.items() if "resource" in rows
    }
    case = case.replace(**kept | {"resources": forgetful})
    first, second = times("2026-08-05 17:00", 2)
    loads = pd.concat([case.loads.assign(interval=first, mw=case.loads.mw / 5), case.loads.assign(interval=second)])
    alone = sced.run(case, overrides=OVERRIDES)
    after = sced.run(case.replace(loads=loads), overrides=OVERRIDES).at(second)
    for measure in (lmps, mws, mcpcs, awards):
        assert measure(after) == near(measure(alone), 1e-4)
