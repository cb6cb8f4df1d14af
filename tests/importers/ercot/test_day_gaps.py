"""Reports that leave something unsaid, or say it twice. tests/support/ercot_day.py works the expected figures."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import sced
from sced.importers.ercot.congestion import congestion_of
from sced.importers.ercot.day import read_day
from sced.importers.ercot.day_case import imported
from sced.importers.ercot.reserve_gaps import missing_services
from sced.report.replay_page import replay_parts
from tests.support.build import near, solved, table
from tests.support.ercot_day import LAMBDAS, TRUE_FACTORS, reports, said, unit, written


def day_of(folder, *names, **more):
    """Generation and only the reports named, which is quicker to read than all."""
    tables = reports()
    return read_day(written(folder, {name: tables[name] for name in ("generation", *names)}, **more))


def messages(notices):
    return "\n".join(map(str, notices))


def test_ercots_shortfall_is_not_taken_twice(tmp_path):
    """The peaker offers at 50 x MW. The steps end at 30 MW for $500, 40 for $1,000 and 100 for $4,500."""
    lambdas, peaker_mw = [100, 784, 1000, 4800, 5001, -250], [2, 15.68, 20, 96, 100, 0]
    stamps = pd.DataFrame({"SCEDTimeStamp": [f"08/17/2023 19:{5 * run:02}:10" for run in range(6)]})
    units = pd.DataFrame([unit("PEAKER", "SCGT90", mw, 100, (0, 5000)) for mw in peaker_mw]).join(stamps)
    base = stamps.assign(**unit("BASE", "NUC", 500, 500, (0, 0)) | {"LSL": 500, "LDL": 500})
    written(tmp_path, {"units": pd.concat([units, base]), "lambda": stamps.assign(SystemLambda=lambdas)})
    case = sced.import_ercot(tmp_path)
    assert (case.loads.mw - 500 - peaker_mw).tolist() == near([0, 30, 35, 100, 101, -1])
    assert "in 5 runs, the first at 2023-08-17T19:05:10-05:00, ERCOT's lambda shows" in said(case)
    assert solved(case).summary.system_lambda.tolist() == near(lambdas)


def test_each_day_keeps_its_own_caps(tmp_path):
    later = reports("07/09/2026")
    later["generation"] = later["generation"].replace(70, 140)
    both = {
        name: pd.concat([report, later[name]])
        for name, report in reports().items()
        if name in ("generation", "constraints", "map")
    }
    case = sced.import_ercot(written(tmp_path, both, factors=TRUE_FACTORS), fip=4)
    # Lambda is the city's cap less a fifth of its gap to the west's 30, 35 and 40.
    assert solved(case).summary.system_lambda.tolist() == near([*LAMBDAS, 20, 118, 119, 120])
    assert "its days share one FIP and one SWCAP" in said(case)


@pytest.mark.parametrize(
    ("name", "more", "bus", "doubt"),
    [
        ("WEST_CC1_2", "RESOURCE_NODE,UNIT_SUBSTATION,UNIT_NAME | RN_CITY,WEST,BESS | RN_WEST,WEST,GT1", "WEST", True),
        ("WEST_GAS", "RESOURCE_NODE,UNIT_SUBSTATION,UNIT_NAME | RN_CITY,WEST,GAS", "CITY", True),
        ("WEST_GAS", "RESOURCE_NODE,UNIT_SUBSTATION,UNIT_NAME | RN_RETIRED,WEST,GAS", "WEST", False),
        ("WEST_GAS", "resource,node | WEST_GAS,RN_CITY", "CITY", False),
    ],
)
def test_a_resource_with_several_nodes(tmp_path, name, more, bus, doubt):
    generation = reports()["generation"].replace("WEST_GAS", name)
    placed = congestion_of(
        day_of(tmp_path, "constraints", "map", generation=generation, more=table(more), factors=TRUE_FACTORS)
    )
    assert placed.bus[name] == f"RN_{bus}"
    assert (f"{name} is put at RN_{bus} and not" in said(placed)) == doubt


def test_given_factors_that_match_nothing_are_named(tmp_path):
    slips = table("constraint,contingency,node,shift_factor | LINE,,RN_WEST,0.4 | LINE,OUT_1,RN_WETS,0.4")
    other = reports()["constraints"].assign(ContingencyName="OUT_2")
    notices = said(congestion_of(day_of(tmp_path, "constraints", "map", other=other, factors=slips)))
    assert "time: LINE. None are given for the report's LINE after OUT_2" in notices
    assert "is at this node: RN_WETS" in notices


@pytest.mark.parametrize(("found", "reason"), [("lambda", "no node map puts"), ("map", "an uncapped lambda")])
def test_a_constraint_is_left_out_for_the_true_reason(tmp_path, found, reason):
    assert reason in said(congestion_of(day_of(tmp_path, "constraints", "lmps", found)))


def test_the_last_posting_stands_whatever_the_order(tmp_path):
    postings = {
        name: pd.concat(
            [
                reports()[name].assign(postedDatetime="2026-07-08T05:00:00"),
                reports()[name].replace(50, 120).assign(postedDatetime="2026-07-07T05:00:00"),
            ]
        )
        for name in ("plan", "curves")
    }
    day = day_of(tmp_path, **postings)
    assert (day.plan.mw.tolist(), day.demand_curves.mw.tolist(), day.notices) == ([50], [0, 50], [])


def test_a_service_that_a_report_lacks_is_named(tmp_path):
    plan = reports()["plan"].assign(AncillaryType="ECRS")
    day = day_of(tmp_path, "offers", "curves", plan=plan)
    notices = messages(missing_services(day))
    assert "ecrs: it has no demand curve in 4 runs" in notices and "rrs: it has no plan in 4 runs" in notices
    assert "rrs: it has no plan or demand curve" in messages(
        missing_services(replace(day, demand_curves=day.demand_curves[:0]))
    )


def test_held_awards_in_scarcity_are_warned_of(tmp_path):
    # In the first run the other two are at a limit, and 50 MW of RRS leaves WEST_GAS no room above 100 MW.
    generation = reports()["generation"]
    generation.loc[0, ["HSL", "HDL"]] = 150
    day = day_of(tmp_path, "plan", generation=generation)
    assert "held awards: in 1 runs" in messages(imported(day, 4).parts["notices"])
    short = replace(day, plan=day.plan.assign(mw=90))
    assert "held awards: in 4 runs" in messages(imported(short, 4).parts["notices"])


def test_only_a_missing_page_is_noticed(tmp_path):
    written(tmp_path, {"generation": reports()["generation"]})
    for page, row in enumerate(reports()["lambda"].to_dict("records"), 1):
        (tmp_path / f"{page}.json").write_text(
            json.dumps({"_meta": {"totalPages": 4, "currentPage": page}, "data": [row]})
        )
    assert read_day(tmp_path).notices == []
    (tmp_path / "3.json").unlink()
    assert [notice.message for notice in read_day(tmp_path).notices] == [
        "this is page 1 of 4, and page 3 is missing. Add it"
    ]


def test_a_replay_says_that_mitigation_has_no_effect_and_its_page_keeps_small_errors(tmp_path):
    replay = sced.replay(written(tmp_path, **dict.fromkeys(["offers", "plan", "curves", "mcpcs"])), "none")
    assert replay.runs.price.tolist() == near(LAMBDAS)
    assert "change no price" in said(replay)
    replay.fits[["price_error", "standard_error"]] = 0.003, 0.0001
    content = next(content for section, content in replay_parts(replay).items() if section.title == "Constraints")
    assert content["columns"][5:7] == [[0.003], [0.0001]]
