import errno
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import sced
from sced.simulation.timeline import Simulation
from sced.tables.places import locked
from tests.support.build import posix_only, problems

SWEEP = "sweep mine --vary fip=3 --workers 1"


def files():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def inputs(cli):
    """A case that refers to a network and a rule file, which extends another; a result; and other inputs."""
    for name, folder in (("three_bus", "mine"), ("heat_wave", "heat"), ("bul", "bul")):
        cli("example", name, folder)
    Path("net").mkdir()
    for table in ("buses.csv", "branches.csv"):
        Path("mine", table).rename(Path("net", table))
    Path("base.toml").write_text('format = 1\nextends = "ercot-2012"\n')
    Path("rule.toml").write_text('format = 1\nextends = "base.toml"\n')
    Path("mine/case.toml").write_text('format = 1\nfip = 4.0\nnetwork = "../net"\nrules = "../rule.toml"\n')
    assert cli("run", "mine", "--out", "result").code == cli("check", "mine", "--update").code == 0


@pytest.fixture
def no_work(monkeypatch):
    return lambda: monkeypatch.setattr(Simulation, "runs", lambda *_: pytest.fail("the work started"))


def test_no_output_replaces_an_input(cli, inputs, no_work):
    before = files()
    no_work()
    for line in (
        "scarcity heat/prices.csv --fip heat/fip.csv --out heat/prices.csv",
        "scarcity heat/prices.csv --fip heat/fip.csv --report heat/../heat/fip.csv",
        f"{SWEEP} --out mine/loads.csv",
        f"{SWEEP} --out net/branches.csv",
        f"{SWEEP} --report base.toml",
        "sweep pjm5 --vary rules=rule.toml --out rule.toml",
        "report mine --out rule.toml",
        "compare mine pjm5 --report mine/case.toml",
        "stress mine --owner GAS --report net/buses.csv",
        "monthly result --out result/lmps.csv",
        "check mine --junit mine/baseline.json",
        "check mine --update --junit mine/baseline.json",
        "check mine --junit net/buses.csv",
    ):
        code, _, err = cli(*line.split())
        assert (code, "one of the inputs" in err, files() == before) == (2, True, True), line


def test_an_input_of_a_case_that_cannot_be_read_is_kept_too(cli, inputs):
    Path("mine/case.toml").write_text("format = ")
    before = files()
    assert (cli("check", "mine", "--junit", "mine/loads.csv").code, files()) == (2, before)


@posix_only
def test_links_do_not_hide_an_input(cli, inputs):
    Path("link.csv").symlink_to("mine/loads.csv")
    Path("other").symlink_to("net")
    os.link("mine/loads.csv", "second.csv")
    before = Path("mine/loads.csv").read_bytes()
    assert [cli(*SWEEP.split(), "--out", out).code for out in ("link.csv", "other/buses.csv")] == [2, 2]
    assert cli(*SWEEP.split(), "--out", "second.csv").code == 0
    assert Path("mine/loads.csv").read_bytes() == before


def test_python_functions_keep_their_inputs(inputs):
    before, case = files(), sced.load_case("mine")
    assert "one of the inputs" in problems(sced.sweep, case, {"fip": [3]}, workers=1, out="net/buses.csv")
    assert "one of the inputs" in problems(sced.write_report, sced.run(case), "mine/offers.csv")
    assert "would be lost: 'README.md'" in problems(sced.save_result, sced.run(case), "mine")
    assert files() == before
    assert sced.check("mine", update=True).passed
    sced.save_result(sced.load_result("result"), "result", parquet=True)
    assert sced.load_result("result").lmps.lmp.max() == 50


def test_earlier_output_beside_the_inputs_is_replaced(cli, inputs):
    assert [cli(*SWEEP.split(), "--out", "mine/sweep.csv").code for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sweep pjm5 --vary fip=3 --out a --report ./a", "written over each other"),
        ("compare pjm5 three_bus --out a --report a/summary.csv", "written over each other"),
        ("compare pjm5 three_bus --out a/b --report a", "written over each other"),
        ("compare pjm5 three_bus --out taken", "would be lost: 'thesis.txt'"),
        ("run pjm5 --out taken", "would be lost: 'thesis.txt'"),
        ("import grid missing.m taken", "would be lost: 'thesis.txt'"),
        ("report pjm5 --out taken", "not a file"),
        ("report pjm5 --out taken/thesis.txt/page.html", "thesis.txt is a file"),
        ("run missing --out new/deep/folder", "no such file"),
    ],
)
def test_an_obstacle_is_named_before_the_work(cli, no_work, line, message):
    Path("taken").mkdir()
    Path("taken/thesis.txt").write_text("mine")
    no_work()
    code, _, err = cli(*line.split())
    assert (code, message in err) == (2, True), err
    assert sorted(path.as_posix() for path in Path().rglob("*")) == ["taken", "taken/thesis.txt"]


@pytest.mark.parametrize("line", ["run pjm5 --out out", "compare pjm5 three_bus --out out --report out/page.html"])
def test_what_the_system_leaves_neither_blocks_nor_is_lost(cli, line):
    left = ["out/.DS_Store", "out/._lmps.csv", "out/Thumbs.db", "out/.ipynb_checkpoints/mine.csv"]
    assert cli(*line.split()).code == 0
    for path in map(Path, left):
        path.parent.mkdir(exist_ok=True)
        path.write_text("kept")
    before = files().keys()
    assert cli(*line.split()).code == 0
    assert files().keys() == before
    assert [Path(path).read_text() for path in left] == ["kept"] * 4


def test_a_second_writer_is_refused_until_the_first_dies(cli):
    holding = (
        "import pathlib, sced.tables.places as places\n"
        "with places.locked(pathlib.Path('out')): print(flush=True); input()"
    )
    with subprocess.Popen([sys.executable, "-c", holding], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        first.stdout.readline()
        assert "another sced process" in cli("run", "pjm5", "--out", "./out", "--restart").err
        assert "another sced process" in problems(sced.save_result, sced.run("pjm5"), "out")
        assert "another sced process" in problems(sced.sweep, "pjm5", {"fip": [3]}, out="out")
        first.kill()
    assert cli("run", "pjm5", "--out", "out").code == 0
    with locked(Path("out")):
        sced.save_result(sced.run("pjm5"), "out")
    assert [path.name for path in Path().iterdir()] == ["out"]


@pytest.fixture
def volume(cli, monkeypatch):
    """A folder that nothing can be renamed into or out of, as if it were mounted."""
    folder, rename = Path("volume").resolve(), Path.rename
    (folder / "lost+found").mkdir(parents=True)

    def within_one_side(source, target):
        if folder in (source, target) or (folder in source.parents) != (folder in target.parents):
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", within_one_side)
    return folder


def test_a_mounted_volume_takes_results(cli, volume):
    assert cli("run", "pjm5", "--out", volume).code == cli("run", "three_bus", "--out", volume, "--parquet").code == 0
    assert cli("verify", "three_bus", volume).code == 0
    others = {path.name for path in volume.iterdir() if path.suffix != ".parquet"}
    assert others == {"run.json", "states.jsonl", "lost+found"}
    assert [path.name for path in Path().iterdir()] == ["volume"]


def test_a_fault_while_a_volume_is_refilled_leaves_it_as_it_was(volume, monkeypatch):
    sced.save_result(sced.run("pjm5"), volume)
    before, rename = files(), Path.rename

    def failing(source, target):
        if source.parent.name == "new" and source.name == "run.json":
            raise KeyboardInterrupt
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", failing)
    with pytest.raises(KeyboardInterrupt):
        sced.save_result(sced.run("three_bus"), volume)
    assert files() == before


@pytest.mark.parametrize(("flags", "stray"), [([], "lmps.parquet"), (["--parquet"], "lmps.csv")])
def test_a_users_copy_of_a_table_in_the_other_format_is_kept(cli, flags, stray):
    assert cli("run", "three_bus", "--out", "result", *flags).code == 0
    Path("result", stray).write_text("mine")
    code, _, err = cli("run", "three_bus", "--out", "result")
    assert (code, f"would be lost: '{stray}'" in err, Path("result", stray).read_text()) == (2, True, "mine")
    Path("result", stray).unlink()
    assert cli("run", "three_bus", "--out", "result").code == 0


@posix_only
@pytest.mark.parametrize(
    "command", ["run three_bus --out loop", "run three_bus --out r --report loop/a.html", "run loop"]
)
def test_a_loop_of_links_is_bad_input(cli, command):
    Path("loop").symlink_to("loop")
    assert cli(*command.split()).code == 2


def test_a_table_is_what_its_name_says(cli):
    assert [cli("shift-factors", "three_bus", "--out", name).code for name in ("a.csv", "a.parquet")] == [0, 0]
    pd.testing.assert_frame_equal(
        pd.read_parquet("a.parquet"), pd.read_csv("a.csv", na_filter=False), check_dtype=False
    )
    code, _, err = cli("shift-factors", "three_bus", "--out", "a.xlsx")
    assert (code, "written as CSV, not as .xlsx" in err) == (0, True)
    assert Path("a.xlsx").read_text() == Path("a.csv").read_text()
