import errno
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import sced
from sced.io import long_run, result_files
from sced.model.result import TABLES
from tests.support.build import posix_only, problems, times


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def assert_same_tables(one, other):
    for name in TABLES:
        pd.testing.assert_frame_equal(
            getattr(one, name), getattr(other, name), atol=1e-5, rtol=0, check_index_type=False
        )


@pytest.fixture
def hours(tmp_path):
    """Forty runs in which everything that carries over between runs matters. The batches end mid-quarter."""
    case, runs = sced.load_case("load_pocket"), times("2012-07-31 22:35", 40)
    loads = pd.DataFrame({"interval": runs, "bus": "CITY", "mw": [550 - 200 * (at % 12 > 9) + at for at in range(40)]})
    sced.save_case(
        case.replace(
            buses=case.buses.assign(hub="H"),
            resources=case.resources.assign(ramp_up_mw_per_min=15, telemetered_mw=100),
            loads=pd.concat([case.loads, loads]),
            intervals=pd.DataFrame({"interval": runs, "eecp_step": 1}),
            rules="ercot-2025",
            regulation="simulated",
            starting_pnm=1000,
        ),
        tmp_path / "case",
    )
    return "run", tmp_path / "case", "--set", "administrative_prices=true", "--out", tmp_path / "out"


@pytest.mark.parametrize("parquet", [False, True])
@pytest.mark.parametrize("sample", ["texas", "emergency"])
def test_a_result_reads_back(tmp_path, sample, parquet):
    result = sced.run(sample, "ercot-2025", overrides={"administrative_prices": sample == "emergency"})
    sced.save_result(result, tmp_path / "out", parquet=parquet)
    stored = sced.load_result(tmp_path / "out")
    assert_same_tables(stored, result)
    assert stored.origin == result.origin


@posix_only
@pytest.mark.parametrize("form", [[], ["--parquet"]])
def test_a_killed_run_leaves_the_earlier_result_and_resumes_to_the_same_answer(cli, hours, tmp_path, form):
    cli("run", "pjm5", "--out", "out")
    earlier = contents("out")
    dying = (
        "import os, sced.cli, sced.io.long_run as run; write, count = run.write_result_tables, []\n"
        "def counted(*given):\n count.append(write(*given))\n if len(count) == 3: os.kill(os.getpid(), 9)\n"
        "run.write_result_tables = counted; sced.cli.main()"
    )
    assert subprocess.run([sys.executable, "-c", dying, *map(str, hours), *form]).returncode == -signal.SIGKILL
    assert contents("out") == earlier

    code, out, err = cli(*hours, *form)
    assert (code, "resuming after run 24 of 40" in err, "40 runs" in out) == (0, True, True)
    assert_same_tables(sced.load_result("out"), sced.run(hours[1], overrides={"administrative_prices": True}))
    assert cli("verify", hours[1], "out").code == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["case", "out"]


@pytest.mark.parametrize(
    "damage",
    [shutil.rmtree, lambda part: (part / "lmps.csv").write_text(""), lambda part: (part / "batch.json").unlink()],
)
def test_a_resume_runs_again_from_a_gap(cli, hours, monkeypatch, damage):
    with monkeypatch.context() as patched:
        patched.setattr(long_run, "write_origin", lambda *_: Path("no/such/folder").mkdir())
        assert cli(*hours).code == 2
    damage(next(Path().glob("out.partial-*/00000024")))
    assert "resuming after run 12 of 40" in cli(*hours).err
    result = sced.load_result("out")
    assert (
        result.summary.interval.tolist()
        == result.lmps.interval.unique().tolist()
        == list(times("2012-07-31 22:35", 40))
    )


@pytest.mark.parametrize(
    ("fault", "code"), [(OSError(errno.ENOSPC, "No space left on device"), 2), (KeyboardInterrupt(), 130)]
)
def test_a_full_disk_or_ctrl_c_leaves_the_earlier_result_whole(cli, monkeypatch, fault, code):
    cli("run", "pjm5", "--out", "out")
    earlier = contents("out")

    def failing(*_):
        raise fault

    monkeypatch.setattr(long_run, "write_origin", failing)
    assert cli("run", "three_bus", "--out", "out").code == code
    assert contents("out") == earlier


def test_only_an_earlier_result_is_replaced(cli):
    assert cli("run", "pjm5", "--out", "out").code == cli("run", "three_bus", "--out", "out").code == 0
    Path("out/thesis.txt").write_text("mine")
    before = contents("out")
    code, _, err = cli("run", "pjm5", "--out", "out")
    assert (code, "would be lost" in err, contents("out")) == (2, True, before)


def test_a_result_of_a_newer_format_is_refused_and_kept(cli):
    cli("run", "pjm5", "--out", "out")
    Path("out/run.json").write_text(json.dumps({"format": 2}))
    assert "run.json: format 2 is newer" in problems(sced.load_result, "out")
    assert cli("run", "pjm5", "--out", "out").code == 2


def test_tables_can_be_left_out(cli):
    cli("run", "pjm5", "--out", "out", "--omit", "curves")
    assert "no curves table" in problems(getattr, sced.load_result("out"), "curves")


def test_a_single_run_stopped_at_the_last_moment_resumes(cli, monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(long_run, "write_origin", lambda *_: Path("no/such/folder").mkdir())
        assert cli("run", "pjm5", "--out", "out").code == 2
    code, out, err = cli("run", "pjm5", "--out", "out")
    assert (code, "resuming" in err, "17,479.90" in out) == (0, True, True)


@pytest.mark.parametrize("parquet", [False, True])
def test_a_large_table_is_read_in_pieces(tmp_path, monkeypatch, parquet):
    monkeypatch.setattr(result_files, "_PIECE_BYTES", 2000)
    monkeypatch.setattr(result_files, "_PIECE_ROWS", 20)
    result = sced.run("texas")
    result.lmps.loc[0, "bus"] = "=A, B"
    sced.save_result(result, tmp_path / "out", parquet=parquet)
    pieces = list(sced.load_result(tmp_path / "out").in_pieces("lmps"))
    joined = pd.concat(pieces)
    assert len(pieces) > 1
    assert joined.bus.tolist() == result.lmps.bus.tolist()
    assert joined.lmp.tolist() == pytest.approx(result.lmps.lmp.tolist())
