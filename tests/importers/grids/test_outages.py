import importlib.util
from pathlib import Path

import pytest

import sced
from tests.support.build import near, problems, solved
from tests.support.grid_files import matpower, psse, said, written

TWO_LINES = "1 2 0 0.1 0 60 0 0 0 0 1; 2 1 0 0.1 0 60 0 0 0 0 1"


def listed(case):
    return case.contingencies.groupby("contingency", sort=False).branch.agg(" ".join).to_dict()


@pytest.fixture
def grid(tmp_path):
    return psse(tmp_path, 33, bus="3", branch="1,2,'b ',0,0.1", transformer="1,2,3,'T'|0,0.2,,0,0.2,,0,0.2|1|1|1")


def test_a_con_file(tmp_path, grid):
    text = """COM made up
        contingency 'O'Neil / both' / a comment
          open line from bus 2 to bus 1
          TRIP BRANCH FROM BUS 1 TO 2 CKT 'B '
          REMOVE UNIT 1 FROM BUS 1
        END
        CONTINGENCY BANK
          DISCONNECT BRANCH FROM BUS 3 TO BUS 1 TO BUS 2 CIRCUIT T
        END
        CONTINGENCY BANK
          OPEN THREEWINDING AT BUS 2 TO BUS 1 TO BUS 3 CKT T
        END
        CONTINGENCY STALE
          OPEN LINE FROM BUS 1 TO BUS 2 CKT 1
          OPEN LINE FROM BUS 1 TO BUS 2 CKT 7
        END
        CONTINGENCY OTHERS
          DISCONNECT BUS 3
          SET BUS 1 GENERATION TO 0 MW DISPATCH
            BUS 2 100
          END
        END
        SINGLE BRANCH IN SUBSYSTEM 'ALL'
        END"""
    case = sced.import_grid(grid, contingencies=written(tmp_path / "a.con", text))
    assert listed(case) == {"O'Neil / both": "1-2 1-2_2", "BANK": "1-4 2-4 3-4", "BANK_2": "2-4"}
    assert "3 outages and changes that are not of branches are left out: generator 1, bus 1, change" in said(case)
    assert "'STALE' is left out: the grid has no branch as on line 15" in said(case)
    assert "needs a subsystem file" in said(case)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("CONTINGENCY A\nOPEN LINE FROM BUS 1 TO BUS 2", "line 1: contingency 'A' has no END"),
        ("CONTINGENCY A\nCONTINGENCY B\nEND", "line 1: contingency 'A' has no END"),
        (
            "CONTINGENCY A\nOPEN LNE FROM BUS 1 TO BUS 2\nEND",
            "line 2: 'OPEN LNE FROM BUS 1 TO BUS 2' is not understood",
        ),
        ("OPEN LINE FROM BUS 1 TO BUS 2", "is not within a CONTINGENCY"),
    ],
)
def test_a_faulty_con_file(tmp_path, grid, text, cause):
    assert cause in problems(sced.import_grid, grid, contingencies=written(tmp_path / "a.con", text))


def change_table(folder, rows):
    return written(folder / "contab.m", f"function chgtab = contab\ndefine_constants;\nchgtab = [\n{rows}\n];")


def test_a_change_table_limits_the_dispatch(tmp_path, cli):
    """With either line out, the other's 60 MW is all that the cheap unit can send."""
    units = {"gen": "1 0 0 0 0 1 100 1 300 0; 2 0 0 0 0 1 100 1 300 0", "gencost": "2 0 0 2 10 0; 2 0 0 2 30 0"}
    table = change_table(tmp_path, "7 0 CT_TBRCH 2 BR_STATUS CT_REP 0;\n8 0 CT_TGEN 1 GEN_STATUS CT_REP 0;")
    file = matpower(tmp_path, branch=TWO_LINES, **units)
    code, _, err = cli("import", "grid", str(file), "case", "--contingencies", str(table), "--n-1")
    assert (code, "left out: generator 1" in err) == (0, True)
    assert listed(sced.load_case("case")) == {"CTG_7": "2-1", "OUT_1-2": "1-2"}
    assert solved(sced.import_grid(file, contingencies=table)).summary.offer_cost[0] == near(60 * 10 + 40 * 30)


def test_rows_with_one_label_happen_together_and_circuits_count_from_1(tmp_path):
    file = matpower(tmp_path, branch=TWO_LINES)
    table = change_table(tmp_path, "1 0 3 1 11 1 0;\n1 0 3 2 11 2 0;\n2 0 CT_TBRCH 1 RATE_A CT_REP 0")
    assert listed(sced.import_grid(file, contingencies=table)) == {"CTG_1": "1-2 2-1"}
    con = written(tmp_path / "a.con", "CONTINGENCY A\nOPEN LINE FROM BUS 1 TO BUS 2 CKT 2\nEND")
    assert listed(sced.import_grid(file, contingencies=con)) == {"A": "2-1"}


def test_files_that_do_not_belong_together(tmp_path):
    file, table = matpower(tmp_path), change_table(tmp_path, "1 0 3 2 11 1 0")
    assert "line 4: it opens branch 2" in problems(sced.import_grid, file, contingencies=table)
    assert "it holds no change table" in problems(sced.import_grid, file, contingencies=file)
    assert "and not a case" in problems(sced.import_grid, table)


def test_the_2000_bus_grids_own_table():
    if not (package := importlib.util.find_spec("matpower")):
        pytest.skip("needs the `grids` extra")
    data = Path(package.origin).parent / "data"
    case = sced.import_grid(data / "case_ACTIVSg2000.m", contingencies=data / "contab_ACTIVSg2000.m")
    rows = (data / "contab_ACTIVSg2000.m").read_text()
    assert len(case.contingencies) == rows.count("CT_TBRCH")
    assert f"generator {rows.count('CT_TGEN')}" in said(case)


def test_row_0_of_a_change_table_is_every_branch(tmp_path):
    file, table = matpower(tmp_path, branch=TWO_LINES), change_table(tmp_path, "1 0 3 0 11 1 0")
    assert listed(sced.import_grid(file, contingencies=table)) == {"CTG_1": "1-2 2-1"}
