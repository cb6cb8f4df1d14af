"""On random co-optimised cases, every explanation adds up to the price that it explains."""

import numpy as np
import pytest

from sced.explanations import explain_in
from sced.running import prepare, run_at
from sced.simulation.timeline import Simulation
from sced.terminal.explanation_text import explanation_text
from tests.support.build import near
from tests.support.random_reserves import OVERRIDES, random_reserve_case

CENT = 0.01


def explained(settled, kind, name):
    found = explain_in(settled, kind, name)
    assert "nan" not in explanation_text(found).split()
    return found


def check_bus(found):
    assert found.uncapped_lambda + found.constraints.contribution.sum() == near(found.uncapped_lmp, CENT)
    lowered = max(found.voll, found.uncapped_lmp - max(0, found.uncapped_lambda - found.voll))
    assert found.lmp == near(min(found.uncapped_lmp, lowered))
    assert found.price_of_one_less_mw - CENT <= found.uncapped_lmp <= found.price_of_one_more_mw + CENT
    assert found.settled_price == near(found.lmp + found.ordc_adder + found.deployment_adder)


def check_service(found):
    assert found.offer + found.opportunity_cost + found.demand_curve_value == near(found.price_of_one_more_mw)
    assert found.price_of_one_less_mw - CENT <= found.uncapped_mcpc <= found.price_of_one_more_mw + CENT
    assert found.settled_price == near(min(found.uncapped_mcpc, 5000) + found.deployment_adder)


def check_constraint(found):
    assert found.resources.flow_mw.sum() + found.other_flow_mw == near(found.limit_mw + found.violation_mw, 1e-4)
    assert -CENT <= found.worth_of_one_more_mw <= found.shadow_price + CENT


def check_resource(found, price):
    """Its curve meets the price, or it is at a limit, or its reserves would lose what energy would gain."""
    mw, prices = np.array(found.mitigated).T
    last, following = (np.interp(found.base_point_mw + side, mw, prices) for side in (-2e-5, 2e-5))
    more = price - following if found.base_point_mw < found.hdl_mw - 1e-4 else 0
    less = last - price if found.base_point_mw > found.ldl_mw + 1e-4 else 0
    gain = max(more, less, 0)
    assert found.opportunity_cost >= gain - CENT
    assert gain < CENT or f"reserves hold it {'down' if more > less else 'up'}" in found.held_by


def check_run(seed):
    """Returns how far the next MW's cost is from each price, which is more than nothing only on an edge."""
    case = random_reserve_case(seed, built_curves=seed % 4 == 1, round_numbers=seed % 2 == 0)
    settled = run_at(Simulation(*prepare(case, "ercot-2026", OVERRIDES)))
    run, final, gaps = settled.run, settled.run.steps.final, []
    for bus in case.buses.bus[:3]:
        check_bus(found := explained(settled, "bus", bus))
        gaps.append(found.price_of_one_more_mw - found.uncapped_lmp)
    for service in run.fleet.reserves.demand.curves:
        check_service(found := explained(settled, "service", service))
        gaps.append(found.price_of_one_more_mw - found.uncapped_mcpc)
    for name in run.grid.grid.labels(final.keys[final.shadow_price != 0])[:3]:
        check_constraint(explained(settled, "constraint", name))
    for at, name in enumerate(case.resources.resource):
        found = explained(settled, "resource", name)
        assert found.awards.award_mw.sum() == near(final.award_mw[run.fleet.reserves.offers.resource == at].sum())
        if found.mitigated:
            check_resource(found, final.resource_price[at])
    return gaps


@pytest.mark.parametrize("seed", range(4))
def test_every_explanation_adds_up(seed):
    gaps = check_run(seed)
    assert seed % 2 == 0 or max(gaps) < CENT
