import json

import pandas as pd
import pytest

import sced
from sced.explanations.bus import explain_bus
from sced.explanations.resource import explain_resource
from sced.running import prepare, run_at
from sced.simulation.timeline import Simulation
from tests.support.build import SAMPLES, case_of, mws, near, outside, problems, solved
from tests.support.random_cases import random_case


def test_city_in_every_proxy(cli):
    folder = outside("examples/every_proxy")
    out = cli("explain", folder, "--bus", "CITY").out
    assert "$75.13" in out
    assert "NORTH_CITY" in out
    assert "set by PEAKER (its Mitigated Offer Cap)" in out


def test_the_three_bus_loop_by_hand(cli):
    found = json.loads(cli("explain", "three_bus", "--bus", "C", "--json").out)
    assert {row["name"]: row["move_mw"] for row in found["one_more_mw"]} == near({"GAS": 2, "COAL": -1})
    row = sced.explain("three_bus", bus="B").constraints.iloc[0]
    assert (row.constraint, row.shift_factor, row.shadow_price, row.contribution) == (
        "B_C",
        near(2 / 3),
        near(60),
        near(-40),
    )


def mitigated_case(case, run):
    """One run's step 2 as a case of its own, to solve again with more load."""
    curves, fleet = run.curves.query("stage == 'mitigated'"), run.base_points
    resources = fleet[["resource", "bus"]].assign(
        lsl_mw=fleet.ldl_mw, hsl_mw=fleet.hdl_mw, output_schedule_mw=fleet.ldl_mw
    )
    network = {name: case.tables[name] for name in ("buses", "branches", "contingencies", "interfaces")}
    network |= {name: case.tables[name].query("interval.isna()") for name in ("constraint_limits", "shift_factors")}
    return sced.Case(
        resources=resources,
        offers=curves[["resource", "mw", "price"]],
        loads=run.lmps[["bus"]].assign(mw=run.lmps.load_mw),
        **network,
    )


@pytest.mark.parametrize("sample", SAMPLES)
def test_one_more_mw_agrees_with_a_re_solve(sample):
    case, rules = prepare(sample)
    settled = run_at(Simulation(case, rules))
    run = sced.run(
        case.replace(
            loads=case.loads[~(case.loads.interval > case.loads.interval.min())],
            telemetry=case.telemetry.head(6),
            overrides=None,
        )
    ).at()
    alone, overrides, extra_mw = (
        mitigated_case(case, run),
        {"mitigation": "none", "enforce_offer_limits": False},
        0.0005,
    )
    before = sced.run(alone, overrides=overrides)
    for bus in range(len(run.lmps))[:: 1 + len(run.lmps) // 8]:
        explanation = explain_bus(settled, bus)
        assert explanation.system_lambda + explanation.constraints.contribution.sum() == near(explanation.lmp)
        assert explanation.price_of_one_more_mw == near(explanation.lmp, 0.005)
        after = sced.run(
            alone.replace(loads=alone.loads.assign(mw=alone.loads.mw + extra_mw * (alone.loads.index == bus))),
            overrides=overrides,
        )
        moves = pd.Series(mws(after)).sub(pd.Series(mws(before))) / extra_mw
        explained = explanation.one_more_mw.set_index("name").move_mw.reindex(moves.index, fill_value=0)
        # Units tied at one bus's price may trade MW, since the re-solve knows no unmitigated offers.
        by_price = run.base_points.lmp.round(4).to_numpy()
        assert explained.groupby(by_price).sum().tolist() == near(moves.groupby(by_price).sum().tolist(), 0.002)


@pytest.mark.parametrize("seed", range(12))
def test_the_lmp_lies_between_one_less_and_one_more_on_random_cases(seed):
    settled = run_at(Simulation(*prepare(random_case(seed, contingencies=seed % 3 == 0, round_numbers=seed % 2 == 0))))
    for bus in range(len(settled.price)):
        found = explain_bus(settled, bus)
        assert found.price_of_one_less_mw - 0.01 <= found.lmp <= found.price_of_one_more_mw + 0.01
        assert seed % 2 == 0 or found.price_of_one_more_mw == near(found.lmp, 0.01)
    assert all(explain_resource(settled, at).held_by for at in range(len(settled.run.fleet.curves)))


def test_it_says_when_more_and_less_are_priced_differently(cli):
    cli("example", "merit_order", "edge")
    pd.DataFrame({"bus": ["SYSTEM"], "mw": 500}).to_csv("edge/loads.csv", index=False)
    assert "one MW more costs $80.00, but one MW less saves $40.00" in " ".join(
        cli("explain", "edge", "--bus", "SYSTEM").out.split()
    )


def test_it_says_when_a_penalty_sets_the_price():
    assert sced.explain("shortage", bus="SYSTEM").one_more_mw[["name", "move_mw", "price"]].to_numpy().tolist() == [
        ["shortfall", near(1), near(3001)]
    ]
    case = case_of(
        {"G": ("A", 9000, 10)},
        branches="branch,from_bus,to_bus,x_pu,limit_mw|L,A,B,0.1,100",
        loads={"A": 8000, "B": 110},
    )
    found = sced.explain(case, bus="B")
    assert (found.penalty_sets_price, dict(zip(found.one_more_mw.name, found.one_more_mw.cost, strict=True))) == (
        True,
        near({"G": 10, "violation of L": 5251}, 0.001),
    )


@pytest.mark.parametrize(
    ("more", "price", "cause"),
    [
        ({}, 5, "at its HDL, its HSL."),
        ({"rrs_mw": 10}, 5, "its HSL less its ancillary services"),
        ({"telemetered_mw": 10, "ramp_up_mw_per_min": 1}, 5, "as far as it can ramp"),
        ({"hdl_mw": 20}, 5, "the limit that the case gives"),
        ({"lsl_mw": 10}, 35, "at its LDL, its LSL."),
        ({}, (10, 50), "marginal: here its offer equals the LMP of $30.00"),
        ({"status": "ONTEST", "telemetered_mw": 9}, 5, "follows its telemetered output"),
        ({"status": "OUT"}, 5, "not dispatched"),
    ],
)
def test_what_holds_a_base_point(more, price, cause):
    case = case_of({"UNIT": ("A", 100, price, more), "REST": ("A", 500, 30)}, loads={"A": 300})
    assert cause in sced.explain(case, resource="UNIT").held_by


def test_the_caps_arithmetic_for_a_quick_start_unit_and_an_interval():
    steps = sced.explain("texas", resource="QUICK_START").cap_arithmetic
    assert "O&M = 5.00 + start cost 4,000.00 / (0.75 x 200 MW x 2 h) = 18.33" in steps
    assert steps[-1].endswith(f"{(10.5 * 4 + 5 + 4000 / 300) * 1.3:.2f}")
    found = sced.explain("emergency", bus="SYSTEM", interval="17:10", overrides={"administrative_prices": True})
    assert (found.lmp, found.adjusted_lmp) == near((60, 250))
    assert "no runs start at '18:00'" in problems(sced.explain, "emergency", bus="SYSTEM", interval="18:00")
    assert solved("emergency").at("2012-07-31T17:10").summary.interval.dt.minute.tolist() == [10]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        # PEAKER_2's offer is at most $732.40 above its cap, and capping lowers its LMP by $635.
        ("conduct_threshold=733", "It passes the conduct test"),
        ("impact_threshold=635", "It fails the conduct test, but passes the impact test"),
        ("impact_threshold=634", "It fails the conduct test, and fails the impact test too"),
    ],
)
def test_conduct_and_impact_says_which_test_an_offer_failed(cli, change, words):
    out = cli("explain", "load_pocket", "--resource", "PEAKER_2", "--rules", "conduct-and-impact", "--set", change).out
    assert words in " ".join(out.split())
