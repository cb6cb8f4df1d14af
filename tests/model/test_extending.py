import shutil

import pandas as pd
import pytest

import sced
from tests.support.build import ROOT, near, problems


def folder(path, extends, settings="", **tables):
    path.mkdir()
    (path / "case.toml").write_text(f"extends = '{extends}'\n{settings}")
    for name, text in tables.items():
        (path / f"{name}.csv").write_text(text.replace("|", "\n"))
    return path


def test_with_no_rows_of_its_own_it_is_its_base(tmp_path):
    assert sced.load_case(folder(tmp_path / "same", "texas")).digest() == sced.load_case("texas").digest()


def test_rows_are_changed_in_place_and_curves_replaced_whole(tmp_path):
    child = folder(
        tmp_path / "child",
        "load_pocket",
        "fip = 5",
        resources="Resource,HSL,owner|PEAKER_1,90,|COAL,,NEW",
        offers="resource,MW1,Price1,MW2,Price2|PEAKER_2,0,500,100,700",
        loads="bus,mw|CITY,520",
    )
    changes = {
        "fip": 5,
        "resources.PEAKER_1.hsl_mw": 90,
        "resources.COAL.owner": "NEW",
        "offers.PEAKER_2.points": [[0, 500], [100, 700]],
        "loads.CITY.mw": 520,
    }
    result = sced.run(child, "none")
    assert result.lmps.lmp.max() == near(500 + 2 * 30)
    assert result.case.digest() == sced.run("load_pocket", overrides=changes).case.digest()
    assert sced.verify(child, result).empty


def test_a_new_line_on_a_base_that_extends_another(tmp_path):
    folder(tmp_path / "base", "load_pocket", "rules = 'textbook'", branches="branch,limit_mw|IMPORT,300")
    x_pu = sced.load_case("load_pocket").branches.x_pu.iloc[0]
    child = folder(tmp_path / "child", "../base", branches=f"branch,from_bus,to_bus,x_pu|NEW,GRID,CITY,{x_pu}")
    result = sced.run(child)
    assert (result.rules.name, result.flows.flow_mw.tolist()) == ("textbook", near([275, 275]))
    assert result.case.branches.in_service.all()


def test_a_grid_file_may_be_the_base(tmp_path):
    shutil.copy(next((ROOT / "examples/grid_file").glob("*.m")), tmp_path / "grid.m")
    case = sced.load_case(folder(tmp_path / "child", "../grid.m", "fip = 9"))
    pd.testing.assert_frame_equal(case.offers, sced.load_case(tmp_path / "grid.m").offers)


def test_a_value_that_the_base_replaces_in_each_run_gets_a_notice(tmp_path):
    child = folder(tmp_path / "child", "texas_day", resources="resource,hsl_mw|WIND_LUBBOCK,5000|COAL_TYLER,5000")
    assert [str(notice) for notice in sced.load_case(child).notices] == [
        "WIND_LUBBOCK: the base case gives hsl_mw in its telemetry, which beats the value here"
    ]


@pytest.mark.parametrize(
    ("extends", "tables", "words"),
    [
        ("../nowhere", {}, "no case to extend at '../nowhere'"),
        (".", {}, "makes a cycle"),
        ("load_pocket", {"resources": "resource,owner|COAL,A|COLE,B"}, "resources.csv, row 3, column bus"),
        ("load_pocket", {"resources": "resource,lsl_mw|COAL,900"}, "resources.csv, row 2, column lsl_mw"),
        ("load_pocket", {"resources": "resource,vom|COAL,1|COAL,2"}, "a second row"),
        ("load_pocket", {"resources": "owner,vom|A,1"}, "resource"),
        ("load_pocket", {"offers": "resource,mw,price|COLE,0,1"}, "offers.csv, row 2, column resource"),
    ],
)
def test_a_fault_is_found_in_the_file_that_has_it(extends, tables, words, tmp_path):
    assert words in problems(sced.load_case, folder(tmp_path / "child", extends, **tables))
