import json
from pathlib import Path

import pytest

import sced

CHANGED = "ercot-2012 (swcap=4000, fip=6)"


def test_a_name_shows_each_change_once_with_its_latest_value():
    first = sced.load_rules("ercot-2012", {"swcap": 4000.0, "shortfall_steps": [[5, 250]], "sasm_cap": True})
    assert first.name == "ercot-2012 (swcap=4000, shortfall_steps=[[5, 250]], sasm_cap=true)"
    assert sced.load_rules(first, {"swcap": 4500}).name == first.name.replace("4000", "4500")
    assert sced.load_rules(first, {"swcap": 4500, "name": "mine"}).name == "mine"
    assert sced.load_rules(first) == first


def test_a_cases_own_cap_is_no_change_to_the_rules():
    case = sced.load_case("load_pocket").replace(swcap=4000)
    assert sced.run(case).rules.name == "ercot-2012"
    assert sced.run(case, "none", overrides={"swcap": 3000}).rules.name == "none (swcap=3000)"


@pytest.mark.parametrize(
    "command",
    [
        "run",
        "run --json",
        "validate",
        "curves",
        "explain --bus CITY",
        "explain --resource PEAKER_1 --json",
        "sweep --vary load_scale=1 --workers 1",
        "compare --rules none --rules ercot-2012",
        "stress --owner METRO --trials 1",
    ],
)
def test_every_command_shows_the_changes(command, cli):
    name, *options = command.split()
    assert CHANGED in cli(name, "load_pocket", *options, "--set", "swcap=4000", "--set", "fip=6")[1]


@pytest.mark.parametrize("command", ["sasm sasm", "bul bul/deployments.csv"])
def test_the_side_markets_show_the_changes(command, cli):
    cli("example", "bul")
    assert cli(*command.split(), "--set", "voll=5000")[1].startswith("Under ercot-2012 (voll=5000)")


def test_a_stored_result_and_its_page_show_the_changes(cli):
    for command, out in (("run", "out"), ("report", "page.html")):
        cli(command, "load_pocket", "--set", "swcap=4000", "--set", "fip=6", "--out", out)
    assert json.loads(Path("out/run.json").read_text())["rules"]["name"] == CHANGED
    assert f"<title>load_pocket under {CHANGED}" in Path("page.html").read_text("utf-8")
