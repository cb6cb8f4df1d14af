import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import sced
from sced.io.rule_files import parse_value_lists
from sced.lab import sweep as sweeping
from sced.lab.workers import outcomes
from sced.report.sweep_loads import load_cost_parts
from tests.support.build import near, problems

VARY = {"fip": [3, 4, 5], "limit.IMPORT": [400, 600], "rules": ["none", "ercot-2012"], "load_scale": [1, 0.9]}


@pytest.fixture(scope="module")
def serial():
    return sced.sweep("load_pocket", VARY, workers=1)


def test_values_by_hand(serial):
    prices = serial.query("load_scale == 1").set_index(["fip", "limit.IMPORT", "rules"]).highest_lmp
    assert [prices[3, 400, "ercot-2012"], prices[5, 400, "none"], prices[4, 600, "none"]] == near(
        [(11.5 * 3 + 4) * 1.3, 700, 31.5]
    )
    assert serial.query("load_scale == 0.9 and rules == 'none'").highest_lmp.iloc[0] == near(495)
    assert sced.sweep("three_bus", {"limit_scale": [1, 2]}, workers=1).highest_lmp.tolist() == near([50, 10])


def test_two_processes_give_the_same_table(serial):
    pd.testing.assert_frame_equal(sced.sweep("load_pocket", VARY, workers=2), serial)


def test_a_dask_cluster_gives_the_same_table_though_a_worker_is_killed(serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False}
    ) as cluster:
        address = cluster.scheduler_address
        line = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--nthreads=1",
            "--no-nanny",
            "--no-dashboard",
            "--host=127.0.0.1",
        ]
        workers = [subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=60)
            plan = sweeping.Sweep("load_pocket", VARY, None, None, None)
            table = plan.table(None, address, lambda _: len(plan.done) == 5 and workers[0].kill())
            assert workers[0].wait(10) < 0
            assert workers[1].poll() is None
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    pd.testing.assert_frame_equal(table, serial)


def test_a_process_that_dies_loses_only_its_own_task():
    def work(shared, task):
        return os._exit(1) if task == 1 else shared * task

    found = dict(outcomes(work, 10, {task: task for task in range(5)}, 2, None))
    assert "died" in str(found.pop(1))
    assert found == {0: 0, 2: 20, 3: 30, 4: 40}


def test_a_failed_scenario_is_reported_and_loses_no_other(cli):
    code, _, err = cli("sweep", "load_pocket", "--vary", "swcap=3000,500", "--workers", 1, "--out", "table.csv")
    table = pd.read_csv("table.csv")
    assert (code, "swcap=500" in err) == (1, True)
    assert (table.highest_lmp[0], "no valid offer" in table.error[1]) == (near(65), True)


def test_a_stopped_sweep_resumes(cli, monkeypatch):
    ran, whole = [], sweeping.run_scenario

    def stopping(case, task):
        ran.append(task[1]["fip"])
        if len(ran) == 3:
            raise KeyboardInterrupt
        return whole(case, task)

    monkeypatch.setattr(sweeping, "run_scenario", stopping)
    line = ("sweep", "load_pocket", "--vary", "fip=3,4,5,6", "--workers", 1, "--out", "table.csv")
    assert cli(*line).code == 130
    assert "resuming with 2 of 4" in cli(*line).err
    assert ran == [3, 4, 5, 5, 6]
    assert pd.read_csv("table.csv").highest_lmp.tolist() == near([(11.5 * fip + 4) * 1.3 for fip in (3, 4, 5, 6)])
    assert [path.name for path in Path().iterdir()] == ["table.csv"]


def test_an_unknown_key_stops_the_sweep_before_it_starts():
    assert "Did you mean 'limit.IMPORT'?" in problems(sced.sweep, "load_pocket", {"limit.IMPROT": [1]})


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("400:450:25,900", [400, 425, 450, 900]),
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("5:-2:3", [5, 2, -1]),
        ("10:30:10", [10, 20, 30]),
    ],
)
def test_ranges(text, values):
    assert parse_value_lists([f"fip={text}"]) == {"fip": values}


@pytest.mark.parametrize(
    ("text", "words"), [("1:5", "no step"), ("1:5:0", "no step"), ("0:1:0.000000001", "scenarios")]
)
def test_a_bad_range(text, words):
    assert words in problems(parse_value_lists, [f"fip={text}"])


def test_chosen_figures_are_recorded_for_any_cell(tmp_path):
    record = ["lmp.*", "shadow_price.IMPORT", "base_point.PEAKER_2", "profit.RIVER", "verdicts"]
    vary = {"loads.CITY.mw": [550, 300, "x"]}
    table = sced.sweep("load_pocket", vary, "none", overrides={"competitiveness_test": True}, record=record)
    assert table.loc[0, "lmp.GRID":].tolist() == near([30, 700, 670, 50, 200, 0, 1])
    assert table.loc[1, "lmp.GRID":].tolist() == near([29, 29, 0, 0, 50, 0, 0])
    assert "not a number" in table.error[2]
    sced.write_report(table, tmp_path / "page.html")
    assert "shadow_price.IMPORT, $/MWh" in (tmp_path / "page.html").read_text("utf-8")
    assert "Did you mean 'lmp.CITY'?" in problems(sced.sweep, "load_pocket", vary, record=["lmp.CTY"])


def test_zones_and_hours_add_up_to_the_whole():
    case = sced.load_case("texas").replace(intervals=pd.DataFrame({"interval": ["2012-07-31 17:00"]}))
    row = sced.sweep(case, {"fip": [3]}, record=["hours"]).iloc[0]
    zones, hours = row.filter(like="load_cost.LZ_"), row.filter(like="load_cost@")
    assert (len(zones), zones.sum(), hours.tolist()) == (4, near(row.load_cost, 1e-3), near([row.load_cost], 1e-3))


def test_a_new_owner_can_be_recorded_and_verdicts_need_a_test():
    """PEAKER_2 makes 50 MW at $65, and each costs 11.25 x $4 + $4."""
    vary = {"resources.PEAKER_2.owner": ["RIVAL"]}
    assert sced.sweep("load_pocket", vary, record=["profit.*"])["profit.RIVAL"][0] == near(50 * (65 - 49))
    assert "no verdicts to record" in problems(sced.sweep, "load_pocket", vary, record=["verdicts"])


def test_the_report_draws_zones_and_hours_as_changes():
    costs = {"load_cost.N": [100, 90, None], "load_cost.S": [50, 75, None], "load_cost.N@2012-11-04T00:00-05:00": 1}
    costs |= {"load_cost@2012-11-04T00:00-05:00": [7, 9, None], "load_cost@2012-11-04T02:00-06:00": [8, 5, None]}
    table = pd.DataFrame({"fip": [3, 4, 5], "load_payment": 0, "error": ["", "", "failed"]} | costs)
    zones, hours = (chart["data"] for chart in load_cost_parts(table).values())
    assert {bar["name"]: bar["x"] for bar in zones} == {"N": [-10], "S": [25]}
    assert [(line["name"], line["x"][1], line["y"]) for line in hours] == [("fip=4", "2012-11-04 02:00", [2, -3])]
