"""What each release offered is still offered. The interface may grow and never shrink."""

import json

import pytest
import typer.main

import sced
from sced.cli import app
from tests.support import interface
from tests.support.build import ROOT


@pytest.fixture(params=sorted((ROOT / "tests" / "released").glob("*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


def test_every_name_and_rule_field_is_still_there(released):
    assert set(released["names"]) <= set(sced.__all__)
    assert set(released["rule_fields"]) <= set(sced.Rules.model_fields)


def test_every_call_still_works(released):
    """Arguments keep their names, places and defaults, and a new one is optional."""
    now = interface.callables()
    for name, before in released["callables"].items():
        positional = [argument for argument in before if "POSITIONAL" in argument[1]]
        assert [argument[:2] for argument in now[name][: len(positional)]] == [each[:2] for each in positional], name
        defaults = {argument: default for argument, _, *default in now[name]}
        for argument, _, *default in before:
            assert defaults.pop(argument) == default or not default, (name, argument)
        assert all(defaults.values()), name


def test_every_command_line_still_works(released):
    now = interface.commands(typer.main.get_command(app))
    for command, before in released["commands"].items():
        required, flags = now[command]["arguments"], now[command]["flags"]
        assert len(required) >= len(before["arguments"]), command
        assert sum(required) <= sum(before["arguments"]), command
        for flag, was in before["flags"].items():
            assert flags[flag]["switch"] == was["switch"], (command, flag)
            assert flags[flag]["repeats"] >= was["repeats"], (command, flag)
        for flag in [flag for flag in flags if flags[flag]["required"]]:
            assert before["flags"][flag]["required"], (command, flag)


def test_every_output_column_is_still_there(released, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert set(released["outputs"]) - set(interface.outputs()) == set()
