import json
import os
import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sced
from sced.io import day_parts, output_size
from sced.io.day_parts import Wanted
from sced.io.split_run import SplitRun
from sced.lab import workers
from sced.model.result import TABLES
from sced.simulation.timeline import Simulation
from tests.support.build import table, times

DAYS, RUNS_A_DAY = 4, 26
# Runs of 55 minutes straddle settlement intervals, and midnight.
TIMES = times("2012-12-29 00:10", DAYS * RUNS_A_DAY, "55min")
RESOURCES = """
resource,bus,lsl_mw,hsl_mw,ramp_up_mw_per_min,ramp_down_mw_per_min,telemetered_mw,category,soc_mwh,max_soc_mwh
Base,A,0,200,0.5,0.5,100,,,
Peak,A,0,300,,,,,,
Unoffered,A,0,50,,,20,,,
Battery,A,-1,1,,,,storage,,
"""
OFFERS = "resource,mw,price\nBase,0,10\nBase,200,45\nPeak,0,40\nPeak,300,90\nBattery,-1,30\nBattery,1,60"


def days(**changes):
    load_mw = 230 + 90 * np.sin(np.arange(len(TIMES)) / 4)
    parts = {
        "buses": table("bus,hub\nA,H"),
        "resources": table(RESOURCES),
        "offers": table(OFFERS),
        "loads": pd.DataFrame({"interval": TIMES, "bus": "A", "mw": load_mw}),
    }
    return sced.Case(fip=4.0, **parts | changes)


def with_battery(soc_mwh, max_soc_mwh):
    resources = table(RESOURCES).astype({"soc_mwh": object, "max_soc_mwh": object})
    resources.loc[3, ["soc_mwh", "max_soc_mwh"]] = soc_mwh, max_soc_mwh
    return days(resources=resources)


def backwards(work, shared, tasks):
    return ((key, work(shared, tasks[key])) for key in reversed(tasks))


def split_and_checked(case, outcomes=backwards):
    """The notices of a split run, whose every table must be that of one process."""
    whole, split = sced.run(case), SplitRun(Simulation(case, sced.load_rules()), outcomes, workers=2)
    results = [batch.result for batch in split.batches(Wanted(TABLES))]
    for name in TABLES:
        joined = pd.concat([getattr(result, name) for result in results], ignore_index=True)
        pd.testing.assert_frame_equal(joined, getattr(whole, name), rtol=0, atol=1e-5)
    assert [json.loads(line)["carry"]["runs_done"] for each in results for line in each.states()][1:] == [
        *range(1, len(case.times))
    ]
    return " ".join(notice.message for notice in split.notices)


@pytest.mark.parametrize(
    ("case", "said"),
    [
        pytest.param(partial(days, starting_pnm=10), "; 0 were solved again", id="a margin, over the new year"),
        pytest.param(partial(days, starting_pnm=174_850), "workers solved", id="a margin that crosses"),
        pytest.param(partial(days, regulation="simulated"), "workers solved", id="simulated regulation"),
        pytest.param(
            partial(days, intervals=pd.DataFrame({"interval": TIMES, "regulation_mw": 0.5})),
            "; 0 were solved again",
            id="given regulation",
        ),
        pytest.param(partial(with_battery, 500, 1000), "does not forget", id="a battery that never fills"),
        pytest.param(partial(days, start="2012-12-30T05:00"), "; 0 were solved again", id="a late start"),
    ],
)
def test_a_split_run_is_that_of_one_process(case, said):
    assert said in split_and_checked(case())


def test_a_failed_worker_costs_only_time():
    def one_fails(work, shared, tasks):
        return ((key, MemoryError() if key == 1 else work(shared, task)) for key, task in tasks.items())

    said = split_and_checked(days(end="2012-12-31"), one_fails)
    assert "its worker failed, so it was solved here: MemoryError" in said
    assert "forget" not in said


def test_the_notice_accounts_for_every_run():
    case = days(end="2012-12-31")
    said = split_and_checked(case)
    by_workers, total, again, only_here = map(int, re.findall(r"\d+", said))
    assert by_workers + again + only_here == total == len(case.times)
    assert "only one day is left" in split_and_checked(days(start="2012-12-30T23:00", end="2012-12-31"))


def test_one_day_is_not_split(cli):
    assert "only one day" in cli("run", "battery", "--workers", 2).err


def dies_once(marker, job, task):
    if not marker.exists():
        marker.touch()
        os._exit(1)
    return day_parts.solve_day(job, task)


def test_processes_write_the_same_folder_after_a_lost_cluster_and_a_killed_worker(cli, monkeypatch):
    def lost(work, shared, tasks, **_):
        yield 0, work(shared, tasks[0])
        raise sced.InputError(sced.basics.errors.Problem("lost the Dask scheduler"))

    sced.save_case(days(starting_pnm=10), "days")
    alone = cli("run", "days", "--out", "alone")
    with monkeypatch.context() as patch:
        patch.setattr(workers, "outcomes", lost)
        assert cli("run", "days", "--out", "split", "--workers", 2).code == 2
    monkeypatch.setattr("sced.io.split_run.solve_day", partial(dies_once, Path("died").absolute()))
    split = cli("run", "days", "--out", "split", "--workers", 2)
    assert "resuming after run 26 " in split.err and "; 0 were solved again" in split.err
    assert split.out == alone.out.replace("alone", "split")
    for name in TABLES:
        pd.testing.assert_frame_equal(*(getattr(sced.load_result(out), name) for out in ("alone", "split")), atol=1e-6)
    assert cli("verify", "days", "split").code == 0


def test_a_large_result_is_announced_with_the_way_to_make_it_small(cli, monkeypatch):
    sced.save_case(days(end="2012-12-30"), "days")
    assert "will take" not in cli("run", "days", "--out", "out").err
    monkeypatch.setattr(output_size, "LARGE_BYTES", 1000)
    said = cli("run", "days", "--out", "out").err
    megabytes = sum(path.stat().st_size for path in Path("out").glob("*.csv")) / 1e6
    assert float(said.split("will take about ")[1].split()[0]) == pytest.approx(megabytes, rel=0.2)
    assert "--omit curves" in said and "--parquet" in said
