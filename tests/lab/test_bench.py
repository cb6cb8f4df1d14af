import pandas as pd

import sced
from sced.grid.constraints import Grid
from sced.lab import workers
from sced.lab.scenarios import scenarios_of
from sced.lab.stress import stress_owners
from tests.support.build import near


def test_a_small_job_starts_no_process_and_sets_its_network_up_once(monkeypatch):
    made, set_up = [], Grid.__init__
    monkeypatch.setattr(workers, "Processes", None)
    monkeypatch.setattr(Grid, "__init__", lambda *given: made.append(set_up(*given)))
    sced.compare(["rmr_capacity", "rmr_transmission"], ["none", "two-step"])
    sced.stress("load_pocket", "METRO", ["none", "two-step"], trials=3)
    sced.sweep("load_pocket", {"fip": [3, 4], "load_scale": [1, 0.9]})
    assert len(made) == 3


def test_a_unit_that_moves_gets_a_network_of_its_own():
    table = sced.sweep("load_pocket", {"resources.COMBINED_CYCLE.bus": ["GRID", "CITY"]}, "none")
    assert table.highest_lmp.tolist() == near([700, 31.5])


def test_two_processes_search_as_one_does_and_tell_of_each_run():
    scenarios, owners, steps = scenarios_of("load_pocket", "none", None), ["METRO", "RIVER"], []
    spread = stress_owners(scenarios, owners, 12, workers.Spread(2, None, steps.append))
    alone = sced.stress("load_pocket", "METRO", "none", trials=12, workers=1)
    for table in ("summary", "strategies", "trials"):
        pd.testing.assert_frame_equal(getattr(spread[0], table), getattr(alone, table))
    assert spread[1].owner == "RIVER"
    assert 20 <= sum(steps) <= 23
