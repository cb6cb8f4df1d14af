import sced
from tests.support.build import ROOT


def test_every_study_shows_its_tables_and_keeps_names_as_text():
    owner = {"resources.PEAKER_1.owner": "<b>X"}
    result = sced.run("load_pocket")
    studies = {
        "&lt;b&gt;X": sced.compare("load_pocket", ["none", "two-step"], overrides=owner),
        "Stress test of &lt;b&gt;X": sced.stress("load_pocket", "<b>X", overrides=owner, trials=1),
        "hours_binding": sced.monthly(result),
        "<td>75.00</td>": sced.explain("three_bus", bus="C", overrides={"offers.GAS.markup": 12.5}),
        "Replay under ercot-2025": sced.replay(ROOT / "examples/disclosure"),
        "mcpc": sced.sasm(ROOT / "examples/sasm"),
        "matches its baseline": sced.check("load_pocket"),
    }
    for words, study in studies.items():
        assert words in study._repr_html_()
        assert "<b>X" not in study._repr_html_()
