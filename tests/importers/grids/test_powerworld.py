"""How the blocks of an AUX file add up to its objects."""

import pytest

import sced
from tests.support.build import near, problems
from tests.support.grid_files import powerworld, said


def block(kind, fields, *rows):
    return f"{kind} ({fields}) {{\n" + "\n".join(rows) + "\n}\n"


def branch(fields, *rows, kind="Branch"):
    return block(kind, f"BusNum, BusNum:1, LineCircuit, {fields}", *rows)


@pytest.mark.parametrize(
    "more", [block("Load", "BusNum, SMW", "1 10", "1 20"), block("Branch", "BusNum, BusNum:1, X", "1 2 .1", "1 2 .2")]
)
def test_records_that_lack_the_key_to_tell_them_apart_are_refused(tmp_path, more):
    assert "line 25: nothing tells this" in problems(sced.import_grid, powerworld(tmp_path, more))


@pytest.mark.parametrize(
    ("more", "load_mw", "notice"),
    [
        (block("Load", "BusNum, SMW", "2 5"), 15, "a load without its id is taken to change"),
        (block("Load", "BusNum, ID, SMW", "2 2 5", "2 2 7"), 107, "on line 25 has the same keys as that on line 24"),
    ],
)
def test_a_record_that_may_replace_another_by_accident_is_named(tmp_path, more, load_mw, notice):
    case = sced.import_grid(powerworld(tmp_path, more))
    assert case.loads.mw.sum() == load_mw and notice in said(case)


def test_a_later_block_names_a_branch_from_either_end(tmp_path):
    case = sced.import_grid(powerworld(tmp_path, branch("LineStatus, LineAMVA, LineTap", "2 1 1 Open 50 1")))
    assert case.branches[["branch", "in_service", "limit_mw"]].to_numpy().tolist() == [["1-2", False, 50]]
    assert "its ends swapped" in problems(sced.import_grid, powerworld(tmp_path, branch("LinePhase", "2 1 1 3")))


def test_one_block_that_gives_a_branch_from_both_ends_gives_two(tmp_path):
    case = sced.import_grid(powerworld(tmp_path, branch("X", "1 2 7 0.2", "2 1 7 0.3")))
    assert case.branches.x_pu.tolist() == [0.1, 0.2, 0.3] and "Both are kept" in said(case)


def test_a_later_block_wins_under_any_name(tmp_path):
    more = block("Load", "BusNum, LoadID, LoadMW", "2 1 250") + block("Gen", "BusNum, GenID, GenMW", "1 1 66")
    more += branch("LineTap", "1 2 1 1.1") + branch("LineX:1, XFMVABase", "1 2 1 0.4 200", kind="Transformer")
    case = sced.import_grid(powerworld(tmp_path, more))
    assert (case.loads.mw.sum(), case.resources.telemetered_mw.sum()) == (250, 66)
    assert case.branches[["x_pu", "tap"]].iloc[0].tolist() == near([0.2, 1.1])
    more += branch("LineTap:1", "1 2 1 0.9", kind="Transformer") + branch("LineX", "1 2 1 0.3")
    assert sced.import_grid(powerworld(tmp_path, more)).branches[["x_pu", "tap"]].iloc[0].tolist() == near([0.3, 0.9])
