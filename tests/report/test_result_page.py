"""What the report on a result holds, read from its data with no browser."""

import base64
import gzip
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sced
from sced.dispatch.consecutive import ConsecutiveRuns
from sced.report.result_page import result_page
from tests.support.build import near
from tests.support.reserves import market


def unpacked(page):
    """The content of the page as a whole, and then of each run."""
    texts = re.findall(r'<script type="text/plain"[^>]*>(.*?)</script>', page)
    whole, *runs = (json.loads(gzip.decompress(base64.b64decode(text))) for text in texts)
    return whole["content"], *runs


def series(figure, axis="y"):
    return {trace["name"]: trace[axis] for trace in figure["data"]}


def sections(page):
    return set(re.findall(r'<section id="([^"]+)"', page))


def test_the_batterys_hour_as_the_course_works_it_out():
    page = result_page(sced.run("battery"))
    whole, *runs = unpacked(page)
    assert series(whole["reserve-prices"]) == {"ecrs": [5] * 6 + [29] * 6}
    held = series(whole["holdings"][0])
    assert (held["storage"][5:7], held["turbine"][5:7], held["plan"][6]) == ([20, 16], [0, 4], 20)
    assert series(whole["charges"])["BATTERY"][:3] == [32, 34, 36]
    assert series(whole["dispatch"])["charging"][:4] == [-30, -30, -10, 0]
    colours = {trace["name"]: trace["line"]["color"] for trace in whole["dispatch"]["data"]}
    assert colours["charging"] != colours["storage"]
    assert series(runs[6]["awards"], "x") == {"ecrs": [16, 4]}
    assert series(runs[6]["charge"], "x") == {"under its minimum": [4], "usable": [20.17], "room to charge": [95.83]}
    assert series(runs[6]["demand"][0]) == {
        "demand curve": [5000, 5000, 0],
        "plan": [0, 5000],
        "20.0 MW at $29.00": [29],
    }
    assert "Reserves are paid $340. The highest MCPC is $29.00/MW, for ecrs on 2026-08-05 19:30." in page
    assert not {"network", "adders", "tested"} & sections(page)


def test_a_demand_curve_from_the_plan_keeps_its_corners_and_its_shape():
    plan = {"reg_up": 500, "rrs": 2300, "ecrs": 1150, "non_spin": 2000}
    page = result_page(sced.run(market({"G": (100, 30)}, 50, plan, worth=None)))
    drawn = unpacked(page)[1]["demand"][2]["data"][0]
    assert list(zip(drawn["x"], drawn["y"], strict=True))[:3] == [(0, 5050), (345, 5050), (346, 3353.06)]
    curve = sced.reserve_demand(plan).query("service == 'ecrs'")
    assert len(drawn["x"]) < 130 < len(curve)
    assert np.interp(curve.mw[:-1], drawn["x"], drawn["y"]) == near(curve.price[:-1].tolist(), 20)
    assert "Less than the plan is bought of reg_up, rrs, ecrs and non_spin." in page


@pytest.mark.parametrize(("starting_pnm", "voll"), [(0, 5000), (400_000, 2000)])
def test_a_demand_curve_is_drawn_at_the_days_voll(starting_pnm, voll):
    parts = {"buses": "bus,hub|A,HUB", "intervals": "interval|2026-07-01T12:00|2026-07-01T12:05"}
    case = market({"G": (100, 30)}, 50, {"reg_down": 10}, worth=None, starting_pnm=starting_pnm, **parts)
    for run in unpacked(result_page(sced.run(case)))[1:]:
        assert series(run["demand"][0])["demand curve"] == [voll, voll, 0]


def test_adders_in_a_run_and_over_a_series():
    """With 60 MW put back, the peaker's $82 replaces $35."""
    intervals = {"interval": ["2025-08-01 17:00", "2025-08-01 17:05"], "deployed_load_mw": [0, 60]}
    case = sced.load_case("merit_order").replace(intervals=pd.DataFrame(intervals))
    whole, _, second = unpacked(result_page(sced.run(case, overrides={"deployment_adder": True})))
    assert series(whole["adders"]) == {"system lambda": [35, 35], "deployment adder": [0, 47]}
    assert series(second["components"], "x") == {
        "energy": [35],
        "congestion": [0],
        "deployment adder": [47],
        "LMP": [35],
    }


def test_the_map_marks_the_line_that_binds_and_the_one_that_is_lost():
    traces = sced.plot_network(sced.run("contingency")).data
    bus_at = dict(zip(zip(traces[-1].x, traces[-1].y, strict=True), traces[-1].text, strict=True))
    ends = {trace.name: [bus_at[trace.x[end], trace.y[end]] for end in (0, 1)] for trace in traces if trace.showlegend}
    assert ends == {"binding": ["B", "C"], "lost in a binding contingency": ["A", "C"]}


def test_a_case_of_shift_factors_alone_with_the_competitiveness_test():
    page = result_page(sced.run("shift_factors", "ercot-2025"))
    whole, *runs = unpacked(page)
    assert {"network", "tested", "flagged", "verdicts"} <= sections(page)
    assert "The case has no lines to draw" in page
    assert "COAST_IMPORT after LOSS_OF_345KV" in whole["tested"]["columns"][0]
    assert "COAST_IMPORT after LOSS_OF_345KV" in runs[1]["constraints"]["columns"][0]


def test_a_stored_result_gives_the_same_page_with_nothing_solved(cli, monkeypatch):
    cli("run", "battery", "--out", "out")
    cli("run", "contingency", "--out", "bare", "--omit", "curves", "--omit", "flows")
    fresh = unpacked(result_page(sced.run("battery")))
    monkeypatch.delattr(ConsecutiveRuns, "dispatch")
    for source in ("out", sced.load_result("out")):
        sced.write_report(source, "a.html")
        assert unpacked(Path("a.html").read_text("utf-8")) == fresh
    assert sced.plot_dispatch("out").data[0].y[0] == 200

    assert (
        "3 of the stored result's 12 runs"
        in cli("report", "out", "--from", "19:30", "--to", "19:40", "--out", "a.html").err
    )
    assert unpacked(Path("a.html").read_text("utf-8"))[1:] == fresh[7:10]
    assert cli("report", "out", "--from", "19:55", "--out", "a.html").code == 0
    assert unpacked(Path("a.html").read_text("utf-8"))[1:] == fresh[-1:]
    assert "no runs start from" in cli("report", "out", "--from", "21:00", "--out", "a.html").err
    assert "as it was run" in cli("report", "out", "--from", "19:30", "--set", "fip=3", "--out", "a.html").err

    bare = result_page("bare")
    assert "stored without its curves and flows" in bare
    assert {"network", "curves", "stack"} & sections(bare) == {"network"}


def test_the_map_gives_the_flow_that_binds_after_an_outage():
    notes = unpacked(result_page(sced.run("contingency")))[1]["network"][1]["layout"]["annotations"]
    assert "160 of 220 MW<br><b>240 of 240 MW</b> after<br>LOSS_OF_A_C" in [note["text"] for note in notes]


def test_base_points_start_with_those_that_mitigation_moves():
    table = unpacked(result_page(sced.run("load_pocket")))[1]["base-points"]
    assert table["columns"][0][:2] == ["PEAKER_1", "PEAKER_2"]
