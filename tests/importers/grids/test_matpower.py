import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_matrix

import sced
from tests.support.build import near, problems
from tests.support.grid_files import BUSES, matpower, said, written


@pytest.mark.parametrize(
    ("code", "load_mw"),
    [
        ("mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) / 1e3;", 0.1),
        ("define_constants; k = 2^2 * mpc.bus(1, BASE_KV) / mpc.baseMVA;\nmpc.bus(:, 3) = k * mpc.bus(:, 3)", 400),
        ("fixed = 0;\nif fixed\n for k = 1:2\n mpc = f(mpc);\n end\nelse\n mpc.bus(:, PD) = 7;\nend", 14),
        ("%{\n%{\n%}\nmpc = scale_load(2, mpc);\n%}\ndisp('100% done; really')", 100),
        ("mpc.bus(:, 3:4) = mpc.bus(:, PD:QD) / 2;", 50),
        ("mpc.bus(:, 1+2:end-9) = 7;", 14),
        ("[a, b, c, d, ~, f, QD, PD] = idx_bus; mpc.bus(:, PD) = 1; mpc.bus(:, QD) = 3 * mpc.bus(:, QD);", 300),
        ("return\nmpc = scale_load(2, mpc);", 100),
        ("end\nfunction mpc = other\nmpc.baseMVA = 1;", 100),
    ],
)
def test_code_that_is_followed(tmp_path, code, load_mw):
    assert sced.import_grid(matpower(tmp_path, code)).loads.mw.sum() == near(load_mw)


@pytest.mark.parametrize(
    "code",
    [
        "mpc = scale_load(1.5, mpc);",
        "mpc.branch(1, :) = [];",
        "mpc.branch(:, 4) = [];",
        "mpc.gen = [mpc.gen; mpc.gen];",
        "mpc.gencost = [2 0 0 2 10 0] * 2;",
        "mpc.gencost = [2 0 0 2 10 0]';",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * rand();",
        "k = rand; mpc.bus(:, PD) = k;",
        "mpc.bus(mpc.bus(:, 1) == 2, PD) = 5;",
        "mpc.baseMVA *= 2;",
        "mpc.('bus') = 1;",
        "[mpc, n] = grow(mpc);",
        "for k = 1:2, mpc.bus(:, PD) = 1; end",
        "if nargin, mpc.bus(:, PD) = 1; end",
        "load more.mat",
        "change_the_case",
    ],
)
def test_other_code_is_refused_with_its_line(tmp_path, code):
    assert "grid.m, line 14: " in (message := problems(sced.import_grid, matpower(tmp_path, code)))
    assert "is MATLAB code" in message


def test_one_bus_in_a_struct_that_starts_empty(tmp_path):
    text = matpower(tmp_path, bus=BUSES.split(";")[0], branch="").read_text().replace("\n", "\nmpc = struct;\n", 1)
    case = sced.import_grid(written(tmp_path / "one.m", text))
    assert (len(case.buses), len(case.branches)) == (1, 0)


def test_cells_may_be_arithmetic(tmp_path):
    case = sced.import_grid(matpower(tmp_path, gen="1, 50 + 50 0 0 0 1 100 1 6d2 / sqrt( 4 ) -2*5"))
    assert case.resources[["telemetered_mw", "hsl_mw", "lsl_mw"]].iloc[0].tolist() == [100, 300, -10]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"bus": BUSES + ";\n3 1 0 0 0 1 1 0 100 1 1.1 0.9"}, "line 7: this row of mpc.bus has 12 values"),
        ({"bus": BUSES + ";\n3 1 1 000 0 0 0 1 1 0 100 1 1.1 0.9"}, "line 7: this row of mpc.bus has 14 values"),
        ({"bus": BUSES.replace("2 1 100", "1 1 100")}, "line 6: BUS_I is 1 in row 2 of mpc.bus, and in an earlier"),
        ({"bus": BUSES.replace("2 1 100", "2 5 100")}, "line 6: BUS_TYPE is 5"),
        ({"bus": BUSES.replace("2 1 100", "2 1 NaN")}, "line 6: PD is nan"),
        ({"bus": BUSES.replace("2 1 100", "2 1 ...\n1OO")}, "line 6: mpc.bus has '1OO', which is not a number"),
        ({"gen": "7 100 0 0 0 1 100 1 300 0"}, "line 9: GEN_BUS is 7 in row 1 of mpc.gen, and there is no such bus"),
        ({"gen": "1 100 0 0 0 1 100 1 300"}, "line 9: mpc.gen has 9 columns, and needs 10"),
        ({"gencost": "2 0 0 2 10 0;" * 3}, "has 3 rows for 1 generators"),
        ({"gencost": "3 0 0 2 10 0"}, "MODEL is 3"),
        ({"gencost": "2 0 0 3 10 0"}, "NCOST is 3"),
        ({"more": "mpc.gencost = [\n2 0 0"}, "line 14: this statement has no closing ]. The file may be cut off"),
    ],
)
def test_a_faulty_table_is_refused_with_its_line(tmp_path, tables, cause):
    assert cause in problems(sced.import_grid, matpower(tmp_path, **tables))


def test_every_status(tmp_path):
    case = sced.import_grid(
        matpower(
            tmp_path,
            gen=";".join(f"1 100 0 0 0 1 100 {status} 300 0" for status in (1, 2, 0.5, 0, -1)),
            switch="1 2 0 0 1 9 1; 1 2 0 0 0 9 1; 1 2 0 0 1 9 0",
        )
    )
    assert case.resources.status.tolist() == ["ON", "ON", "ON", "OFF", "OFF"]
    assert case.branches.in_service.tolist() == [True, True, False, False]


def test_costs_without_padding_and_for_reactive_power(tmp_path):
    case = sced.import_grid(matpower(tmp_path, gencost="2 0 0 2 10 0;\n2 0 0 3 9 9 9"))
    assert case.offers.price.tolist() == [10, 10]


def test_fields_that_are_not_read_are_named(tmp_path):
    case = sced.import_grid(matpower(tmp_path, "mpc.A = sparse(1, 2); mpc.reserves.req = 9; mpc.genfuel = {'a', 'b'}"))
    assert all(f"mpc.{name} is left out" in said(case) for name in ("A", "reserves", "genfuel"))


def test_other_struct_names_version_1_and_mat_files(tmp_path):
    file = matpower(tmp_path, "mpc.genfuel = {'coal'};", gencost="2 0 0 2 10 0")
    text, digest = file.read_text(), sced.import_grid(file).digest()
    first = text.replace("function mpc", "function [baseMVA, bus, gen, branch, areas, gencost]").replace("mpc.", "")
    tables = {
        "baseMVA": 100,
        "bus": np.array([row.split() for row in BUSES.split(";")], float),
        "gen": [[1, 100, 0, 0, 0, 1, 100, 1, 300, 0]],
        "branch": [[1, 2, 0, 0.1, 0, 60, 0, 0, 0, 0, 1]],
        "gencost": [[2, 0, 0, 2, 10, 0]],
        "genfuel": np.array(["coal"], object),
    }
    savemat(tmp_path / "struct.mat", {"net": tables | {"version": "2"}})
    savemat(tmp_path / "first.mat", tables)
    savemat(tmp_path / "sparse.mat", {"mpc": tables | {"bus": csc_matrix(tables["bus"])}})
    files = [written(tmp_path / "net.m", text.replace("mpc", "net")), written(tmp_path / "first.m", first)]
    assert {sced.load_case(path).digest() for path in [*files, *tmp_path.glob("*.mat")]} == {digest}


@pytest.mark.parametrize(
    "code",
    [
        "eval('mpc.bus(:,3)=2*mpc.bus(:,3);')",
        "text = evalc('mpc.baseMVA = 1');",
        "disp(evalc('mpc.baseMVA = 1'))",
        "run('k=3')",
        "change(k=3)",
        "mpc.bus(:, 3:2:5) = 1;",
        "mpc.bus(:, 3|4) = 1;",
    ],
)
def test_code_that_only_looks_like_an_assignment_is_refused(tmp_path, code):
    assert "may change the case" in problems(sced.import_grid, matpower(tmp_path, code))
