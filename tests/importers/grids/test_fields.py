"""Every field is read, or known to change nothing, or named in a notice."""

import json

import powerio
import pytest

import sced
from tests.support.build import near, problems, solved
from tests.support.grid_files import BUSES, PANDAPOWER_LINE, WRITERS, matpower, pandapower, pypsa, said, written

RAMPS = "1 100 0 0 0 1 100 1 300 0 0 0 0 0 0 0 0 {} 0 0 0"
AUX = "{} (BusNum, {}) {{\n{}\n}}"
AUX_LINE = "BusNum:1, LineCircuit, "


def named(case):
    return [notice.message.rpartition(": ")[2] for notice in case.notices if notice.message.startswith("fields of")]


@pytest.mark.parametrize(
    ("name", "added", "fields"),
    [
        ("MATPOWER", {"gen": RAMPS.format(30)}, "RAMP_10 (1)"),
        ("MATPOWER", {"gen": RAMPS.format("Inf")}, None),
        ("MATPOWER", {"bus": BUSES.replace("0.9", "0.9 0 0 0 0 7")}, "column 18 (2)"),
        ("PSS/E", {"transformer": "1,2,0,'T',1,1,1,0.03,0.5|0,0.2|1|1"}, "mag1 (1)"),
        ("PSS/E", {"transformer": "1,2,0,'T',1,1,1,0,0.5|0,0.2|1|1"}, None),
        (
            "PowerWorld",
            {"more": AUX.format("Gen", "ID, GenCostMultiplier, Odd", "1 1 2 0")},
            "gencostmultiplier (1), odd (1)",
        ),
        ("PowerWorld", {"more": AUX.format("Gen", "ID, GenCostMultiplier, GenMVRMax", "1 1 1.000 9")}, None),
        ("PowerWorld", {"more": AUX.format("Branch", AUX_LINE + "LineMonEle, LineG", "1 2 1 NO 0")}, "linemonele (1)"),
        ("PowerWorld", {"more": AUX.format("Branch", AUX_LINE + "LineShuntMW:1", "1 2 1 5")}, "lineshuntmw:1 (1)"),
        ("pandapower", {"line": [PANDAPOWER_LINE | {"g_us_per_km": 2, "c_nf_per_km": 9}]}, "g_us_per_km (1)"),
        ("PyPSA", {"generators": "name,bus,p_nom,ramp_limit_up|G1,1,300,0.1"}, "ramp_limit_up (1)"),
        ("PyPSA", {"loads__pset": ",town|0,30"}, "pset (1)"),
        ("PyPSA", {"loads__q_set": ",town|0,30"}, None),
        ("Egret", {"generator": {"G1": {"ramp_up_60min": 10, "q_max": 5}}}, "ramp_up_60min (1)"),
        ("Egret", {"branch": {"1-2": {"violation_penalty": 50}}}, "violation_penalty (1)"),
        ("PowerModels", {"branch": {"1": {"g_fr": 0.1, "g_to": 0, "b_fr": 1}}}, "g_fr (1)"),
    ],
)
def test_a_field_that_may_matter_is_named(tmp_path, name, added, fields):
    assert named(sced.import_grid(WRITERS[name](tmp_path, **added))) == ([fields] if fields else [])


def emitted(folder, format):
    file = matpower(
        folder, gencost="2 0 0 2 10 0", branch="1 2 0.01 0.1 0.2 60 70 80 0 0 1 0 0; 1 2 0 0.2 0 80 0 0 1.05 3 1 0 0"
    )
    return powerio.emit(powerio.parse(file), format).text


@pytest.mark.parametrize("format", ["psse-rawx", "powerworld", "powermodels-json", "egret-json"])
def test_an_ordinary_file_has_none_named(tmp_path, format):
    file = written(tmp_path / ("a.aux" if format == "powerworld" else "a.json"), emitted(tmp_path, format))
    assert not named(sced.import_grid(file))


def test_a_misspelt_rawx_field_is_named(tmp_path):
    text = emitted(tmp_path, "psse-rawx").replace(json.dumps("pl"), json.dumps("p"))
    assert named(sced.import_grid(written(tmp_path / "a.rawx", text))) == ["p (1)"]


@pytest.mark.parametrize(
    ("name", "added", "place"),
    [
        ("MATPOWER", {"gen": "1 100 0 0 0 1 100 1 50 60"}, "grid.m, line 9: as lsl_mw"),
        ("PSS/E", {"generator": "1,'2',0,,,,,,,,,,,,,1,,50,60"}, "grid.raw, line 13: as lsl_mw"),
        ("Egret", {"generator": {"G1": {"p_min": 400}}}, "generator G1: as lsl_mw"),
        ("PowerModels", {"branch": {"1": {"tap": -1}}}, "branch 1: as tap"),
    ],
)
def test_the_cases_checks_name_the_place_in_the_file(tmp_path, name, added, place):
    assert place in problems(sced.import_grid, WRITERS[name](tmp_path, **added))


def test_an_output_outside_its_limits_is_named(tmp_path):
    case = sced.import_grid(matpower(tmp_path, gen="1 90 0 0 0 1 100 1 300 0; 2 10 0 0 0 1 100 1 20 16"))
    assert case.resources.output_schedule_mw.tolist() == [90, 16]
    assert "such as G2, have a present output outside their limits" in said(case) and "moves 6 MW" in said(case)


def test_pypsa_ramps_from_p_init_and_takes_an_infinite_size(tmp_path):
    """The cheap unit reaches 10 + 30 MW, and the other serves the rest."""
    units = "name,bus,p_nom,marginal_cost,p_init,ramp_limit_up|coal,1,300,10,10,0.1|gas,2,inf,30,,"
    assert solved(sced.import_grid(pypsa(tmp_path, generators=units))).summary.offer_cost[0] == near(400 + 1800)


def test_a_pandapower_slack_gen_takes_the_balance(tmp_path):
    gen = {"bus": 1, "p_mw": 20, "slack": True, "controllable": False}
    file = pandapower(tmp_path, gen=[gen])
    assert sced.import_grid(file).resources.output_schedule_mw.tolist() == [40, 60]


def test_pandapower_holds_a_gen_whose_controllable_is_blank(tmp_path):
    gen = {"bus": 2, "p_mw": 20, "scaling": 0.5, "max_p_mw": 90, "controllable": None}
    case = sced.import_grid(pandapower(tmp_path, gen=[gen], poly_cost=[{"et": "gen", "element": 1, "cp0_eur": 1}]))
    assert case.resources[["lsl_mw", "hsl_mw"]].iloc[1].tolist() == [10, 10]
    assert "rundcopp ignores its scaling" in said(case) and "controllable is blank is fixed" in said(case)
