from pathlib import Path

import sced
from tests.dispatch.test_competitiveness import pocket
from tests.support.build import times


def test_a_series_sums_up_the_test(cli):
    """One owner has all of B, so the line fails in each run."""
    sced.save_case(pocket([50], intervals=times("2012-07-31 10:00", 3).to_frame(name="interval")), "case")
    sentence = "The competitiveness test gives 3 non-competitive verdicts out of 3, and flags resources of O0"
    out = cli("run", "case", "--set", "competitiveness_test=true").out
    assert sentence in out
    assert ["L", "3", "3", "3"] in map(str.split, out.splitlines())
    cli("report", "case", "--set", "competitiveness_test=true", "--out", "page.html")
    assert sentence in Path("page.html").read_text("utf-8")
    assert "competitiveness" not in cli("run", "case").out
