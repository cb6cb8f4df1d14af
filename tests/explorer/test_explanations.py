"""What the panel says of its subject, against `sced explain`."""

import pytest


@pytest.mark.parametrize(
    ("case", "kind", "name"),
    [
        ("texas", "bus", "HOUSTON"),
        ("texas", "resource", "BATTERY"),
        ("texas", "constraint", "TYLER-LUFKIN after OUT_BRYAN-CONROE"),
        ("proxy_curves", "resource", "PARTIAL"),
        ("two_units", "service", "rrs"),
    ],
)
def test_the_explanation_is_the_commands_word_for_word_and_has_curves(explorer, cli, case, kind, name):
    answer, words = explorer.ask(f"case={case}&show={kind}:{name}&fip=4.5", "/explanation"), []
    for block in answer["blocks"]:
        rows = [block["header"], *block["rows"]] if "rows" in block else [block.values()]
        words += " ".join(cell for row in rows for cell in row).split()
    printed = cli("explain", case, f"--{kind}", name, "--set", "fip=4.5").out
    assert words == printed.partition("(fip=4.5)")[2].split()
    assert len(answer["figure"]["data"]) > 1


def test_an_explanations_table_keeps_its_columns(explorer):
    answer = explorer.ask("case=three_bus&show=bus:C", "/explanation")
    moves = [block for block in answer["blocks"] if "rows" in block][-1]
    assert moves["rows"][:2] == [
        ["GAS", "2.0000", "30.00", "60.00", "its offer"],
        ["COAL", "-1.0000", "10.00", "-10.00", "its offer"],
    ]
    assert [trace["name"] for trace in answer["figure"]["data"][:2]] == ["GAS", "COAL"]


def test_a_long_curves_points_stay_in_one_row(explorer):
    points = [[40 * step, 20 + step] for step in range(10)]
    state = explorer.state("case=three_bus&show=resource:GAS", offer={"resource": "GAS", "points": points})
    submitted = next(block for block in explorer.ask(state["address"], "/explanation")["blocks"] if "rows" in block)
    assert submitted["rows"] == [["energy", " ".join(f"({mw}, {price}.00)" for mw, price in points)]]
