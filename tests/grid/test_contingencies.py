import numpy as np
import pytest

from sced.grid.constraints import Grid
from sced.model.network import Network
from tests.support.build import case_of, lmps, mws, near, notices, shadow_prices, solved
from tests.support.qp import flow_model
from tests.support.random_cases import random_case

UNITS = {"CHEAP": ("A", 500, 10), "DEAR": ("B", 500, 40)}
HEADER = "branch,from_bus,to_bus,x_pu,limit_mw,emergency_limit_mw,competitive|"


def run(branches, outages, units=UNITS, **parts):
    return solved(
        case_of(
            units,
            branches=HEADER + branches,
            contingencies="contingency,branch|" + outages,
            **{"loads": {"B": 300}} | parts,
        )
    )


def test_a_single_outage_meets_the_emergency_limit():
    result = run("P,A,B,0.1,100,120|Q,A,B,0.1", "X,Q")
    assert mws(result) == near({"CHEAP": 120, "DEAR": 180})
    assert shadow_prices(result) == near({"P X": 30})
    assert shadow_prices(result, 1) == {}


def test_a_double_outage_and_a_competitive_mark():
    result = run("P,A,B,0.1,100,,true|Q,A,B,0.1|R,B,A,0.1", "X,Q|X,R|Y,Q")
    assert shadow_prices(result, 1) == shadow_prices(result) == near({"P X": 30})
    assert mws(result)["CHEAP"] == near(100)


def test_the_outage_of_a_branch_without_reactance():
    assert mws(run("P,A,B,0.1,100|Q,A,B,0", "X,Q"))["CHEAP"] == near(100)


def test_a_double_outage_of_parallel_branches_without_reactance():
    result = run("P,A,B,0.7,100|S,A,B,1.3|Q,A,B,0|R,B,A,0", "X,Q|X,R")
    assert mws(result)["CHEAP"] == near(100 / 0.65)


def test_an_outage_that_splits_the_network_is_skipped_and_named():
    result = run("P,A,B,0.1|Q,A,B,0.1|R,B,C,0.1", "BOTH,P|BOTH,Q|SPUR,R")
    assert "BOTH: skipped, as it would split the network" in notices(result)
    assert "SPUR: skipped" in notices(result)
    assert mws(result)["CHEAP"] == near(300)


@pytest.mark.parametrize(
    ("kv", "price"), [(200.1, 4500), (200, 3500), (100, 3500), (99.9, 2800), (0, 3500), ("", 3500)]
)
def test_the_maximum_shadow_price_follows_the_voltage(kv, price):
    units = {"CHEAP": ("A", 5000, 10)}
    result = run(
        "P,A,B,0.1,200,250|Q,A,B,0.1", "X,Q", units, buses=f"bus,kv|A,{kv}|B,{kv}", loads={"A": 3000, "B": 300}
    )
    assert shadow_prices(result) == near({"P X": price})
    assert result.constraints.violation_mw.tolist() == near([50])


def test_an_outage_elsewhere_leaves_a_spurs_price_in_the_base_case():
    result = run("SPUR,A,M,0.1,100|P,M,B,0.1|Q,M,B,0.1", "X,P|Y,Q")
    assert shadow_prices(result) == near({"SPUR": 30})


def test_each_violated_pair_pays_its_own_penalty():
    result = run(
        "SPUR,M,B,0.1,100|P,A,M,0.1|Q,A,M,0.1", "X,P|Y,Q", {"CHEAP": ("A", 9000, 10)}, loads={"A": 8000, "B": 110}
    )
    assert lmps(result)["B"] == near(10 + 5251 + 2 * 3500)


@pytest.mark.parametrize("seed", range(6))
def test_the_screen_misses_no_pair_even_with_wild_flows(seed):
    case = random_case(seed, contingencies=True, buses=70)
    network, rng = Network.of(case), np.random.default_rng(seed)
    grid = Grid(network, network.bus_positions(case.resources.bus))
    outages = case.contingencies.groupby("contingency").branch
    models = {name: flow_model(case, outages.get_group(name)) for name in grid.contingencies.names}
    for scale in (30, 100, 1000):
        injection = rng.normal(0, scale, 70)
        injection -= injection.mean()
        expected = {
            (branch, name): flow
            for name, (matrix, constant) in models.items()
            for branch, flow, limit in zip(
                case.branches.branch, matrix @ injection + constant, case.branches.emergency_limit_mw, strict=True
            )
            if abs(flow) >= 0.95 * limit
        }
        flow_mw = grid.power_flow.flows(injection) + grid.power_flow.shifter_flow_mw
        keys, after = grid.loaded(flow_mw, 0.95, 0, np.ones(len(network.elements), bool))
        found = {pair: flow for pair, flow in zip(zip(*grid.names(keys), strict=True), after, strict=True) if pair[1]}
        assert found == near(expected, 1e-5)
    assert expected


@pytest.mark.parametrize("seed", range(4))
def test_the_screen_stays_exact_from_run_to_run(seed, monkeypatch):
    """Flows drift and jump while three questions take turns. Most screens use a shortlist made earlier."""
    case = random_case(seed, contingencies=True, buses=50)
    network, rng = Network.of(case), np.random.default_rng(seed)
    grid = Grid(network, network.bus_positions(case.resources.bus))
    screen, outages, made = grid.contingencies, case.contingencies.groupby("contingency").branch, []
    models = [flow_model(case, outages.get_group(name)) for name in screen.names]
    matrices, constants = map(np.array, zip(*models, strict=True))
    shortlist = screen._shortlist
    monkeypatch.setattr(screen, "_shortlist", lambda *given: made.append(1) or shortlist(*given))
    everything = np.ones(network.branch_count, bool)
    questions = [(1.0, everything), (0.9, everything), (1.0, rng.random(network.branch_count) < 0.5)]
    injection, changes, last = rng.normal(0, 60, 50), 0, {}
    for run in range(600):
        injection = rng.normal(0, 60, 50) if run % 100 == 99 else injection + rng.normal(0, 1, 50)
        injection -= injection.mean()
        share, watched = questions[run % 3]
        after_mw = matrices @ injection + constants
        expected = np.argwhere(watched & (abs(after_mw) >= share * network.emergency_limit_mw)).tolist()
        flow_mw = grid.power_flow.flows(injection) + grid.power_flow.shifter_flow_mw
        branch, contingency, found_mw = screen.loaded(flow_mw, share, 0, watched)
        assert sorted(np.column_stack([contingency, branch]).tolist()) == expected
        assert np.allclose(found_mw, after_mw[contingency, branch], rtol=0, atol=1e-6)
        changes += expected != last.get(run % 3)
        last[run % 3] = expected
    assert len(made) < 150 and changes > len(questions)


@pytest.mark.parametrize("seed", range(4))
def test_no_pair_off_the_shortlist_can_reach_its_limit_at_the_worst_corner(seed):
    case = random_case(seed, contingencies=True, buses=50)
    network, rng = Network.of(case), np.random.default_rng(seed)
    screen = Grid(network, network.bus_positions(case.resources.bus)).contingencies
    branch, contingency = np.indices((network.branch_count, len(screen.names))).reshape(2, -1)
    weights = screen.outage_weights(branch, contingency).toarray() + np.eye(network.branch_count)[branch]
    limit_mw = network.emergency_limit_mw
    flow_mw, leeway_mw = rng.uniform([[-0.9], [0]], [[0.9], [0.2]], (2, len(limit_mw))) * limit_mw.clip(max=600)
    listed = screen._shortlist(flow_mw, leeway_mw, limit_mw)
    can_reach = abs(weights @ flow_mw) + abs(weights) @ leeway_mw >= limit_mw[branch]
    needed = set(zip(branch[can_reach], contingency[can_reach], strict=True))
    assert needed and needed <= set(zip(listed.branch, listed.contingency, strict=True))
