import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import sced
from tests.support.build import case_of, near


def test_bad_input_exits_2_with_every_problem_and_writes_nothing(cli):
    cli("example", "load_pocket", "mine")
    Path("mine/loads.csv").write_text("bus,mw\nGRID,lots\nCTY,5\n")
    Path("mine/branches.csv").write_text("branch,from_bus,to_bus\nIMPORT,GRID,CITY\n")
    code, out, err = cli("run", "mine", "--out", "results")
    assert (code, out, [path.name for path in Path().iterdir()]) == (2, "", ["mine"])
    assert err.splitlines() == [
        "error: mine/branches.csv, row 1, column x_pu: this column is missing. Add it to the header row.",
        "error: mine/loads.csv, row 2, column mw: 'lots' is not a number. Write a plain number such as 1250.5.",
        "error: mine/loads.csv, row 3, column bus: unknown bus 'CTY'. Did you mean 'CITY'?",
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run nowhere", "no such file"),
        ("run pjm5 --rules ercot", "Did you mean"),
        ("run pjm5 --set swcap", "KEY=VALUE"),
        ("run pjm5 --set swcpa=1", "Did you mean 'swcap'?"),
        ("run pjm5 --engine gurobi", "unknown engine"),
        ("run pjm5 --parquet", "Add --out"),
        ("run load_pocket --set swcap=750 --strict --out results", "PEAKER_2"),
        ("run sasm", "no case.toml"),
        ("verify pjm5 nowhere", "not a result folder"),
        ("explain pjm5", "Give one bus, resource, service or constraint"),
        ("explain pjm5 --bus Z", "unknown bus"),
        ("curves pjm5 --resource ALTO", "Did you mean 'ALTA'?"),
        ("example pjm6", "Did you mean 'pjm5'?"),
        ("import grid nowhere.m case", "no such file"),
        ("sasm pjm5", "column is missing|unknown column"),
        ("scarcity nowhere --fip nowhere", "no such file"),
        ("report pjm5 --out .", "not a file"),
        ("sweep pjm5 --vary fip=", "no list of values"),
    ],
)
def test_misuse_exits_2(cli, line, cause):
    code, out, err = cli(*line.split())
    assert (code, out, list(Path().iterdir())) == (2, "", [])
    assert any(part in err for part in cause.split("|"))


@pytest.mark.parametrize(
    ("line", "path", "value"),
    [
        ("run pjm5", ["summary", 0, "offer_cost"], 17479.90),
        ("run emergency", ["lmps", 11, "lmp"], 60),
        ("curves load_pocket --resource OLD_STEAM", [2, "price"], 90),
        ("explain load_pocket --resource PEAKER_2", ["base_point_mw"], 50),
        ("compare rmr_transmission rmr_capacity", ["summary", 1, "highest_lmp"], 3000),
        ("stress load_pocket --owner RIVER --trials 2", ["summary", 0, "profit_before"], 200),
        ("sweep load_pocket --vary fip=4", [0, "highest_lmp"], 65),
        ("sasm sasm --side-by-side", ["prices_capped", 7, "mcpc"], 100),
    ],
)
def test_json_is_all_that_is_printed(cli, line, path, value):
    found = json.loads(cli(*line.split(), "--json").out)
    for key in path:
        found = found[key]
    assert found == near(value, 0.005)


def test_validate_exits_1_and_lists_even_offers_that_no_run_uses(cli):
    sced.save_case(case_of({"ON": ("A", 9, 5), "IDLE": ("A", 9, 9000, {"status": "OFF"})}, loads={"A": 1}), "case")
    code, out, _ = cli("validate", "case")
    assert (code, "IDLE" in out, "above SWCAP" in out) == (1, True, True)
    assert cli("validate", "case", "--rules", "textbook").code == 0


def test_sasm_awards_narrow_a_runs_limits(cli):
    cli("sasm", "sasm", "--out", "cleared")
    case = case_of(
        dict.fromkeys(("CC_DALLAS", "CC_AUSTIN", "QUICK_START"), ("A", 500, 30)),
        loads="bus,mw,interval|A,300,2012-07-31 19:00",
    )
    sced.save_case(case, "case")
    assert (
        cli("run", "case", "--awards", "cleared", "--out", "out").code
        == cli("verify", "case", "out", "--awards", "cleared").code
        == 0
    )
    assert sced.load_result("out").base_points[["ldl_mw", "hdl_mw"]].to_numpy().tolist() == [
        [30, 380],
        [10, 370],
        [0, 420],
    ]
    assert cli("sasm", "sasm", "--out", "cleared").code == 0
    assert cli("sasm", "sasm", "--out", "out").code == 2


def test_a_large_case_shows_its_top_rows_and_says_where_the_rest_are(cli):
    assert "and 25 more; all are in out/base_points.csv" in cli("run", "texas", "--out", "out").out


def test_names_cannot_restyle_the_terminal(cli):
    name = "[bold red]G\x1b[2J\x9b"
    sced.save_case(
        case_of(
            {name: ("[/]", 9, 5, {"owner": name}), "X" + name: ("[/]", 9, 9e3, {"telemetered_mw": 0})}, loads={"[/]": 1}
        ),
        "case",
    )
    for line in (
        ["run"],
        ["curves"],
        ["validate"],
        ["explain", "--resource", name],
        ["explain", "--bus", "[/]"],
        ["stress", "--owner", name, "--trials", 1],
        ["explain", "--resource", name + "?"],
    ):
        _, out, err = cli(line[0], "case", *line[1:])
        assert "[bold red]G\\x1b[2J\\x9b" in out + err
        assert "\x1b" not in out + err


@pytest.mark.parametrize(
    ("line", "unwanted"), [("--help", {"pandas", "pyomo", "numpy"}), ("run pjm5", {"pyomo", "plotly", "networkx"})]
)
def test_heavy_imports_wait(line, unwanted):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "sced", *line.split()], capture_output=True, text=True, check=True
    )
    loaded = {entry.split("|")[-1].strip() for entry in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & unwanted


@pytest.mark.parametrize("command", ["compare", "example", "scarcity", "serve", "stress", "import study"])
def test_help_shows_no_python_type(cli, command):
    out = cli(*command.split(), "--help").out
    assert "Options:" in out
    assert not re.findall(r"<[a-z].*>|x[<>]=|\[\[", out)
