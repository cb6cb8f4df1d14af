"""Co-optimised runs against answers that share no code with the product."""

import numpy as np
import pandas as pd
import pytest

import sced
from tests.support import reserve_qp
from tests.support.build import lmps, near, outside, solved
from tests.support.random_reserves import OVERRIDES, SCALE, random_reserve_case


def by_service(result, column):
    return result.reserve_prices.set_index("service")[column].to_dict()


@pytest.mark.parametrize("engine", ["highs", "pyomo"])
def test_the_reference_example(engine):
    folder = outside("examples/co_optimised")
    result = solved(folder, engine=engine)
    expected = pd.read_csv(folder / "expected" / "lmps.csv", index_col="bus")
    for column in expected:
        assert lmps(result, column) == near(expected[column].to_dict(), 0.01)
    mcpc = pd.read_csv(folder / "expected" / "reserve_prices.csv", index_col="service").mcpc
    assert by_service(result, "mcpc") == near(mcpc.to_dict(), 0.01)


def check_against_qp(case, engine="highs"):
    """Where nothing of a service is bought, any price from the curve's top up supports the dispatch."""
    result = sced.run(case, overrides=OVERRIDES, engine=engine)
    columns = [("reference_lmp", "reference_mcpc"), ("uncapped_lmp", "uncapped_mcpc")]
    for (lmp, mcpc), (expected_lmp, expected_mcpc, bought_mw) in zip(
        columns, reserve_qp.two_steps(case, SCALE), strict=True
    ):
        assert result.lmps[lmp].to_numpy() == near(expected_lmp, 0.01)
        for service in [service for service, mw in bought_mw.items() if mw > 1e-4]:
            assert by_service(result, mcpc)[service] == near(expected_mcpc[service], 0.01), service
    assert by_service(result, "awarded_mw") == near(bought_mw, 0.05)
    return result


def test_random_cases_match_the_qp_in_both_steps():
    seen = set()
    for seed in range(30):
        case = random_reserve_case(seed, built_curves=seed % 10 == 1)
        result = check_against_qp(case, "pyomo" if seed % 6 == 2 else "highs")
        resources, prices = case.resources, result.reserve_prices
        features = {
            "energy shortage": result.summary.shortfall_mw[0] > 0,
            "reserve shortage": (prices.awarded_mw < prices.plan_mw / 2).any(),
            "congestion": len(result.constraints) > 0,
            "mitigation": result.base_points.mitigated.any(),
            "full": (resources.soc_mwh == resources.max_soc_mwh).any(),
            "empty": (resources.soc_mwh == resources.min_soc_mwh).any(),
            "proxy": result.reserve_awards.proxy.any(),
        }
        seen |= {feature for feature, found in features.items() if found}
    assert seen == set(features)


def outcome(result):
    """Every price, base point and award, by name."""
    tables = [
        result.lmps.set_index("bus")[["lmp", "reference_lmp"]],
        result.base_points.set_index("resource")[["base_point_mw", "mitigated_mw"]],
        result.reserve_prices.set_index("service")[["mcpc", "reference_mcpc"]],
        result.reserve_awards.query("award_mw > 1e-3").set_index(["resource", "service"])[["award_mw"]],
    ]
    return {key: value for table in tables for key, value in table.stack().items()}


@pytest.mark.parametrize("seed", range(6))
def test_row_order_and_engine_change_nothing(seed):
    case, rng = random_reserve_case(seed, round_numbers=True), np.random.default_rng(seed)
    shuffled = case.replace(**{name: table.iloc[rng.permutation(len(table))] for name, table in case.tables.items()})
    expected = outcome(sced.run(case, overrides=OVERRIDES))
    assert outcome(sced.run(shuffled, overrides=OVERRIDES)) == near(expected, 1e-3)
    assert outcome(sced.run(case, overrides=OVERRIDES, engine="pyomo")) == near(expected, 1e-3)
