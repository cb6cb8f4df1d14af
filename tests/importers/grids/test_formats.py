"""Every format, and each cell of the table in docs/grid-files.md."""

import json
import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sced
from tests.support import grid_files
from tests.support.build import ROOT, near, problems
from tests.support.grid_files import BUSES, WRITERS, said, written

TRAFO = {"hv_bus": 1, "lv_bus": 2, "sn_mva": 50, "vn_hv_kv": 110, "vn_lv_kv": 100, "vk_percent": 10, "shift_degree": 3}
TRAFO_3 = {f"{side}_bus": bus for bus, side in enumerate(("hv", "mv", "lv"), 1)} | {
    key.format(side): value
    for side in ("hv", "mv", "lv")
    for key, value in (("sn_{}_mva", 100), ("vn_{}_kv", 100), ("vk_{}_percent", 20))
}
AUX_BRANCH = 'Branch (BusNumFrom, BusNumTo, Circuit, {}) {{\n1 2 "{}" {}\n}}'
ENDS = {"f_bus": 1, "t_bus": 2}
QUADRATIC = {"data_type": "cost_curve", "cost_curve_type": "polynomial", "values": {1: 10, 2: 0.05}}

# For each row of the table: what to add to each format's file.
ADDED = {
    "Costs": {
        "MATPOWER": {"gencost": "2 0 0 3 0.05 10 0"},
        "PowerWorld": {
            "more": "Gen (BusNum, CostModel, GenFuelCost, GenIOB, GenIOC, VariableOM) {1 Cubic 2 4 0.025 2}"
        },
        "pandapower": {"poly_cost": [{"et": "ext_grid", "element": 1, "cp1_eur_per_mw": 10, "cp2_eur_per_mw2": 0.05}]},
        "PyPSA": {"generators": "name,bus,p_nom,marginal_cost,marginal_cost_quadratic|G1,1,300,10,0.05"},
        "Egret": {"generator": {"G1": {"p_cost": QUADRATIC}}},
        "PowerModels": {"gen": {"1": {"model": 2, "cost": [0.05 * 50**2, 10 * 50, 0]}}},
    },
    "Emergency ratings": {
        "MATPOWER": {"branch": "1 2 0 0.1 0 60 70 80 0 0 1"},
        "PSS/E": {"branch": "1,2,'2',0,0.1,0,'',60,70,80"},
        "PowerWorld": {"more": AUX_BRANCH.format("LineAMVA:1", 1, 70)},
        "Egret": {"branch": {"1-2": {"rating_emergency": 70}}},
        "PowerModels": {"branch": {"1": {"rate_b": 1.4}}},
    },
    "Taps and phase shifts": {
        "MATPOWER": {"branch": "1 2 0 0.2 0 0 0 0 1.1 3 1"},
        "PSS/E": {"transformer": "1,2,0,'T'|0,0.2|1.1,0,3|1"},
        "PowerWorld": {"more": AUX_BRANCH.format("LineX:1, XFMVABase, XFNominalKV, Phase", 2, "0.1 50 110 3")},
        "pandapower": {"trafo": [TRAFO]},
        "PyPSA": {"transformers": "name,bus0,bus1,x,s_nom,tap_ratio,phase_shift|T,1,2,0.1,50,1.1,3"},
        "Egret": {
            "branch": {
                "1-2": {"branch_type": "transformer", "reactance": 0.2}
                | {"transformer_tap_ratio": 1.1, "transformer_phase_shift": 3}
            }
        },
        "PowerModels": {"branch": {"1": {"br_x": 0.1, "tap": 1.1, "shift": math.radians(3)}}},
    },
    "Three-winding transformers": {
        "PSS/E": {"bus": "3", "transformer": "1,2,3|0,0.2,100,0,0.2,100,0,0.2|1|1|1"},
        "PowerWorld": {"more": "3WXFormer (BusIdentifier) {\n1\n}"},
        "pandapower": {"bus": [{"vn_kv": 100}], "trafo3w": [TRAFO_3]},
    },
    "Impedance tables": {
        "PSS/E": {"transformer": "1,2,0|0,0.2|1" + "," * 23 + "4|1", "correction": "4,0.9,1,0,1.1,2,0,0,0,0"},
        "PowerWorld": {"more": AUX_BRANCH.format("XFTableNum", 1, 4)},
        "pandapower": {"trafo": [TRAFO | {"tap_dependency_table": True}]},
    },
    "Switches": {
        "MATPOWER": {"switch": "1 2 0 0 1 500 1"},
        "PSS/E": {"switch": "1,2,'@1',0.0001,500"},
        "PowerWorld": {"more": AUX_BRANCH.format("BranchDeviceType, X", 2, '"Breaker" 0')},
        "pandapower": {"switch": [{"bus": 1, "element": 2, "et": "b", "closed": True}]},
        "PowerModels": {"switch": {"1": ENDS | {"state": 1, "status": 1}}},
    },
    "Shunt conductance": {
        "MATPOWER": {"bus": BUSES.replace("100 0 0", "100 0 5")},
        "PSS/E": {"shunt": "2,'1',1,5|2,'2',0,9"},
        "PowerWorld": {"more": 'Shunt (BusNum, ID, Status, MWNom) {\n2 "1" "Closed" 5\n2 "2" "Open" 9\n}'},
        "pandapower": {"shunt": [{"bus": 2, "p_mw": 10, "vn_kv": 200, "step": 2}]},
        "PyPSA": {"shunt_impedances": "name,bus,g|leak,2,0.0005"},
        "Egret": {"shunt": {"leak": {"bus": "2", "gs": 5}}},
        "PowerModels": {"shunt": {"1": {"shunt_bus": 2, "gs": 0.1}}},
    },
    "DC lines, at a fixed transfer": {
        "MATPOWER": {"dcline": "1 2 1 30 0 0 0 1 1 0 99 0 0 0 0 0 0"},
        "PSS/E": {"dc": "'D',1,0,30,500|1|2"},
        "PowerWorld": {"more": "DCTransmissionLine (BusNumRect, BusNumInv) {\n1 2\n}"},
        "pandapower": {"dcline": [{"from_bus": 2, "to_bus": 1, "p_mw": -30}]},
        "PyPSA": {"links": "name,bus0,bus1|tie,1,2", "links__p_set": ",tie|0,30"},
        "Egret": {"dc_branch": {"tie": {"from_bus": "1", "to_bus": "2", "pf": 30}}},
        "PowerModels": {"dcline": {"1": ENDS | {"pf": 0.6}}},
    },
    "DC grids": {
        "MATPOWER": {"busdc": "1 1"},
        "PSS/E": {"multi_terminal": "'M',1,1,1,1|1,4|1,1|0,1"},
        "PowerWorld": {"more": "MTDCRecord (Number) {\n1\n}"},
        "pandapower": {"bus_dc": [{"vn_kv": 100}]},
        "PowerModels": {"busdc": {"1": {}}},
    },
    "Storage, without its energy": {
        "MATPOWER": {"storage": "2 0 0 9"},
        "pandapower": {"storage": [{"bus": 2, "p_mw": 0, "min_p_mw": -4, "max_p_mw": 9, "controllable": True}]},
        "PyPSA": {"storage_units": "name,bus|battery,2"},
        "Egret": {"storage": {"battery": {"bus": "2"}}},
        "PowerModels": {"storage": {"1": {"storage_bus": 2}}},
    },
    "Interfaces and contingencies": {
        "MATPOWER": {"more": "mpc.if.map = [1 1];"},
        "PowerWorld": {"more": 'Interface (Name) {\n"West"\n}'},
        "Egret": {"contingency": {"one": {"branch_contingency": "1-2"}}},
    },
    "Times after the first": {
        "PyPSA": {"snapshots": ",snapshot|0,a|1,b", "loads__p_set": ",town|0,100|1,120"},
        "Egret": {"times": 2},
        "PowerModels": {"multinetwork": True},
    },
}
# For each row of the table: the figures that show it was carried, and their right values.
CARRIED = {
    "Costs": (lambda case: case.offers.price, [10, 40]),
    "Emergency ratings": (lambda case: case.branches.emergency_limit_mw.tail(1), [70]),
    "Taps and phase shifts": (lambda case: case.branches[["x_pu", "tap", "shift_deg"]].iloc[-1], [0.2, 1.1, 3]),
    "Three-winding transformers": (lambda case: case.branches.x_pu[case.branches.to_bus == "4"], [0.1] * 3),
    "Impedance tables": (lambda case: case.branches.x_pu, [0.1, 0.3]),
    "Switches": (lambda case: case.branches.x_pu[case.branches.in_service], [0.1, 0]),
    "Shunt conductance": (lambda case: case.loads.mw, [105]),
    "DC lines, at a fixed transfer": (lambda case: case.resources.sort_values("bus").hsl_mw, [300, -30, 30]),
    "Storage, without its energy": (lambda case: case.resources[["lsl_mw", "hsl_mw"]].iloc[-1], [-9, 4]),
}


def documented_cells():
    page = (ROOT / "docs" / "grid-files.md").read_text("utf-8")
    header, _, *rows = re.search(r"^\| \| MATPOWER.*?(?=\n\n)", page, re.MULTILINE | re.DOTALL)[0].split("\n")
    formats, *rows = ([cell.strip() for cell in row.split("|")[1:-1]] for row in (header, *rows))
    return {(row[0], name): cell for row in rows for name, cell in zip(formats[1:], row[1:], strict=True) if cell}


def test_every_cell_of_the_table_is_tried():
    assert set(documented_cells()) == {(row, name) for row, formats in ADDED.items() for name in formats}


@pytest.mark.parametrize(("row", "name"), documented_cells())
def test_the_table_is_true(tmp_path_factory, row, name):
    file = WRITERS[name](tmp_path_factory.mktemp("added"), **ADDED[row][name])
    claim = documented_cells()[row, name]
    if claim == "refused":
        assert re.search("not read|not modelled|read only if|several networks", problems(sced.import_grid, file))
    elif claim == "notice":
        case, plain = sced.import_grid(file), sced.import_grid(WRITERS[name](tmp_path_factory.mktemp("plain")))
        assert case.digest() == plain.digest()
        assert re.search("left out|only the first", str(set(case.notices) - set(plain.notices)))
    else:
        figures, expected = CARRIED[row]
        assert (claim, figures(sced.import_grid(file)).tolist()) == ("yes", near(expected))


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_grid(tmp_path, name):
    case = sced.load_case(WRITERS[name](tmp_path))
    assert case.buses[["bus", "kv"]].to_numpy().tolist() == [["1", 100], ["2", 100]]
    assert case.branches[["x_pu", "limit_mw", "tap"]].iloc[0].tolist() == near([0.1, 60, 1])
    assert case.resources[["lsl_mw", "hsl_mw", "output_schedule_mw"]].iloc[0].tolist() == near([0, 300, 100])
    assert case.loads[["bus", "mw"]].to_numpy().tolist() == [["2", 100]]
    assert [notice.message[:21] for notice in case.notices] == ["the file has no costs"]


STEPS = {"cost_curve_type": "piecewise", "values": [[0, 0], [100, 500], [300, 3500]]}


@pytest.mark.parametrize(
    ("name", "added"),
    [
        ("pandapower", {"pwl_cost": [{"et": "ext_grid", "element": 1, "points": [[0, 100, 10], [100, 300, 30]]}]}),
        ("Egret", {"generator": {"G1": {"p_fuel": STEPS, "fuel_cost": 2}}}),
        ("PowerModels", {"gen": {"1": {"model": 1, "cost": [0, 0, 2, 1000, 6, 7000]}}}),
    ],
)
def test_piecewise_costs(tmp_path, name, added):
    offers = sced.import_grid(WRITERS[name](tmp_path, **added)).offers
    assert (offers.mw.tolist(), offers.price.tolist()) == (near([0, 100, 100, 300]), near([10, 10, 30, 30]))


def test_powerworlds_piecewise_costs_are_named(tmp_path):
    case = sced.import_grid(grid_files.powerworld(tmp_path, 'Gen (BusNum, CostModel) {1 "Piecewise Linear"}'))
    assert "left out: costs that are not a whole cubic model 1" in said(case)


def test_a_pandapower_load_bids_its_cost_and_an_open_switch_opens_its_line(tmp_path):
    file = grid_files.pandapower(
        tmp_path,
        load=[{"bus": 2, "p_mw": 5, "min_p_mw": 0, "max_p_mw": 20, "controllable": True}],
        pwl_cost=[{"et": "load", "element": 2, "points": [[0, 5, -80], [5, 20, -30]]}],
        line=[grid_files.PANDAPOWER_LINE | {"max_loading_percent": None}],
        switch=[{"bus": 2, "element": 2, "et": "l", "closed": False}],
    )
    case = sced.import_grid(file)
    bid = case.offers[case.offers.resource == "G2"]
    assert (bid.mw.tolist(), bid.price.tolist()) == ([-20, -5, -5, 0], [30, 30, 80, 80])
    assert case.branches.in_service.tolist() == [True, False]
    assert "1 lines and transformers have no max_loading_percent" in said(case)


@pytest.mark.parametrize(
    ("name", "added", "cause"),
    [
        (
            "PyPSA",
            {"lines": "name,bus0,bus1,type|a,1,2,Al/St"},
            "lines.csv, line 2: its impedance comes from a standard",
        ),
        ("PyPSA", {"loads": "name,bus,p_set|town,2"}, "loads.csv, line 2: it has 2 cells under 3 headings"),
        ("Egret", {"load": {"town": {"bus": "9"}}}, "elements load town: there is no bus '9'"),
        ("PowerModels", {"branch": {"1": {"br_x": "0,1"}}}, "branch 1: br_x is '0,1', which is not a number"),
        ("PowerWorld", {"more": "Load (BusNum, ID, SMW) {\n2 2\n2 3 5\n}"}, "line 24: this record does not have the 3"),
        ("PowerWorld", {"more": "Load (BusNum, ID, SMW) {\n2 2 5\n"}, "line 23: what starts here is not a whole block"),
        ("pandapower", {"load": [{"bus": 2}]}, "load 2: p_mw is missing"),
    ],
)
def test_a_fault_is_refused_with_its_place(tmp_path, name, added, cause):
    assert cause in problems(sced.import_grid, WRITERS[name](tmp_path, **added))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.json", '{"bus": 1,\n"bus": 2}', "'bus' is given twice"),
        ("a.json", '{"bus":\n[1', "line 2: not valid JSON"),
        ("a.json", "{}", "not a grid of a kind that is read"),
        ("a.epc", "title", "not a grid file of a kind that is read"),
        ("a.mat", "MATLAB 7.3 MAT-file", "version 7.3"),
        ("a.aux", "", "it has no buses"),
    ],
)
def test_other_files_are_refused(tmp_path, name, text, cause):
    assert cause in problems(sced.import_grid, written(tmp_path / name, text))


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=10)
@given(random=st.randoms(use_true_random=True))
def test_damage_gives_a_case_or_a_clear_error(tmp_path_factory, name, random):
    added = random.choice([formats[name] for formats in ADDED.values() if name in formats])
    path = WRITERS[name](tmp_path_factory.mktemp("damaged"), **added)
    file = random.choice(sorted(path.iterdir())) if path.is_dir() else path
    text = file.read_text()
    word = random.choice(list(re.finditer(r"[\w.-]+", text)))
    junk = ["", "0", "-1", "1e308", "1e-300", "1e999", "NaN", "null", "[]", "{}", "x", "'", "\n", json.dumps("x")]
    file.write_text(text[: word.start()] + random.choice(junk) + text[word.end() :])
    try:
        assert len(sced.import_grid(path).buses)
    except sced.InputError as error:
        assert all(problem.message and problem.remedy for problem in error.problems)
