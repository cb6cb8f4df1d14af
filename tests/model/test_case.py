import pickle

import numpy as np
import pandas as pd
import pytest

import sced
from tests.support.build import case_of, lmps, mws, near, problems, solved, table

UNITS = {"G": ("A", 100, (10, 30))}


def test_every_problem_is_reported_at_once():
    text = problems(
        case_of,
        buses="bus|NORTH|SOUTH|SOUTH",
        branches="branch,from_bus,to_bus|L,NORTH,SOUTH",
        resources="resource,bus,lsl_mw,hsl_mw,category|G,NORHT,0,100,cole|H,SOUTH,200,100,|I,SOUTH,NaN,lots,",
        offers="resource,mw,price,curv|J,0,5,",
        fipp=3,
    )
    for expected in [
        "buses, row 2, column bus: a second row for bus 'SOUTH'",
        "column x_pu: this column is missing",
        "resources, row 0, column bus: unknown bus 'NORHT'. Did you mean 'NORTH'?",
        "row 0, column category: 'cole' is not a known value. Did you mean 'coal'?",
        "row 1, column lsl_mw: LSL 200 is above HSL 100",
        "row 2, column lsl_mw: 'NaN' is not a number",
        "row 2, column hsl_mw: 'lots' is not a number",
        "column curv: unknown column. Did you mean 'curve'?",
        "unknown resource 'J'",
        "Did you mean 'fip'?",
    ]:
        assert expected in text


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"loads": "bus,zone,mw|,,5"}, "a load needs a bus or a zone"),
        ({"loads": "bus,mw|A,5|A,6"}, "a second row for bus 'A'"),
        ({"loads": "bus,mw|A,1e999"}, "out of range"),
        ({"telemetry": "interval,resource,hsl_mw|2012-07-31 10:00,G,-5"}, "LSL 0 is above HSL -5"),
        ({"telemetry": "interval,resource,status|2012-07-31 10:00,G,OFFF"}, "Did you mean 'OFF'?"),
        ({"offers": "resource,mw,price,expires|G,9,9,2012-07-31"}, "the offer has a time but the run has none"),
        ({"branches": "branch,from_bus,to_bus,x_pu|L,A,A,1"}, "both ends"),
        ({"branches": "branch,from_bus,to_bus,x_pu|L,A,B,1", "interfaces": "interface,branch|I,L"}, "'I' has no limit"),
        ({"overrides": "resource,interval,hdl_mw|G,2012-07-31,5"}, "no run starts at"),
        ({"offers": "resource,MW1,Price1,MW2,Price2|G,0,5,100,"}, "column price2: half a point"),
        ({"offers": "resource,MW1,Price1,MW2,Price2|G,100,5,50,6"}, "the MW fall"),
    ],
)
def test_inconsistent_tables(parts, cause):
    assert cause in problems(case_of, UNITS, **parts)


def test_a_case_from_ordinary_dataframes():
    case = sced.Case(
        buses=pd.DataFrame({"bus": [1, 2]}),
        branches=pd.DataFrame({"branch": ["L"], "from_bus": [1.0], "to_bus": [2], "x_pu": 0.1, "limit_mw": np.nan}),
        resources=pd.DataFrame({"bus": 1, "lsl_mw": 0, "hsl_mw": 100, "dsr": False}, pd.Index(["G"], name="resource")),
        offers=pd.DataFrame({"resource": "G", "mw": [100, 0], "price": [30, 10]}),
        loads=pd.DataFrame({"bus": [2], "mw": [50]}),
        fip=4,
    )
    assert lmps(solved(case)) == near({"1": 20, "2": 20})


def test_wide_offers_with_ercots_padding():
    case = case_of(UNITS, offers="Resource,MW1,Price1,MW2,Price2,MW3,Price3|G,0,0,100,30,0,0")
    assert case.offers[["mw", "price"]].to_numpy().tolist() == [[0, 0], [100, 30]]


def test_the_users_frames_are_not_changed_or_shared():
    loads = table("bus,mw|A,50")
    case = case_of(UNITS, loads=loads)
    assert loads.mw[0] == "50"
    loads.loc[0, "mw"] = "70"
    assert mws(solved(case)) == near({"G": 50})


def test_an_edit_in_place_takes_effect_and_is_checked():
    case = case_of(UNITS, loads={"A": 50})
    case.loads["mw"] = 75.0
    assert mws(solved(case)) == near({"G": 75})
    case.resources["lsl_mw"] = 500.0
    assert "LSL 500 is above HSL 100" in problems(sced.run, case)
    with pytest.raises(AttributeError, match="replace"):
        case.loads = None


def test_cases_and_results_can_be_pickled():
    result = pickle.loads(pickle.dumps(solved(case_of(UNITS, loads={"A": 50}))))
    assert lmps(result) == lmps(solved(result.case)) == near({"A": 20})


def test_owners_spelt_two_ways_get_a_notice():
    case = case_of({"G": ("A", 9, 5, {"owner": "Metro Power"}), "H": ("A", 9, 5, {"owner": "METRO  POWER."})})
    assert "this owner is taken to be different from 'Metro Power'" in str(case.notices[0])
