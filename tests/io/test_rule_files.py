import pytest

import sced
from sced.io.rule_files import BUILT_IN, parse_overrides, parse_value_lists, rules_toml
from sced.running import prepare
from tests.support.build import problems


def test_extends_changes_only_the_fields_given(tmp_path):
    (tmp_path / "base.toml").write_text('extends = "ercot-2025"\nmitigated_offer_floors.wind = -20')
    (tmp_path / "mine.toml").write_text('extends = "base.toml"\nmultiplier_applies_to = "om"')
    rules = sced.load_rules(tmp_path / "mine.toml")
    assert (rules.name, rules.swcap, rules.multiplier_applies_to) == ("mine", 5000, "om")
    assert (
        rules.mitigated_offer_floors["wind"],
        rules.mitigated_offer_floors["coal"],
        rules.mitigated_offer_floors["hydro"],
    ) == (-20, -20, -250)


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_printed_rule_set_reads_back(name, tmp_path):
    (tmp_path / "printed.toml").write_text(rules_toml(sced.load_rules(name)))
    assert sced.load_rules(tmp_path / "printed.toml") == sced.load_rules(name)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("swcapp = 1", "unknown field 'swcapp'. Did you mean 'swcap'?"),
        ('mitigation = "os.system"', "mitigation cannot be"),
        ('extends = "mine.toml"', "makes a cycle"),
        ('extends = "ercot2012"', "Did you mean 'ercot-2012'?"),
        ("mitigated_offer_floors.wnd = 3", "Did you mean 'wind'?"),
        ("shortfall_steps = [[5, 300], [10, 250]]", "must rise"),
        ("", "the file is empty"),
        ("format = 7", "mine.toml: format 7 is newer"),
    ],
)
def test_bad_rule_files(tmp_path, text, cause):
    (tmp_path / "mine.toml").write_text(text)
    assert cause in problems(sced.load_rules, tmp_path / "mine.toml")


def test_extends_has_a_depth_limit(tmp_path):
    for level in range(30):
        (tmp_path / f"{level}.toml").write_text(f'extends = "{level + 1}.toml"')
    assert "levels of extends" in problems(sced.load_rules, tmp_path / "0.toml")


def test_an_override_beats_the_case_which_beats_the_rule_set():
    case = sced.load_case("shortage").replace(swcap=4000)
    assert prepare(case, "ercot-2025")[1].swcap == 4000
    changed, rules = prepare(
        case, "ercot-2025", parse_overrides(["swcap=4500", "fip=7", "mitigated_offer_floors.coal=0"])
    )
    assert (rules.swcap, changed.settings.fip, rules.mitigated_offer_floors["coal"]) == (4500, 7, 0)


def test_lists_of_values():
    assert parse_value_lists(["a=1,2.5,true,two-step", "b=[[0,1.0]],[]"]) == {
        "a": [1, 2.5, True, "two-step"],
        "b": [[[0, 1.0]], []],
    }
    assert "given twice" in problems(parse_value_lists, ["a=1", "a=2"])
