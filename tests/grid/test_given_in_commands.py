"""In the sample, COAST_IMPORT has no limit at 17:00."""

import pytest

import sced
from tests.support.build import near


@pytest.mark.parametrize(
    "arguments",
    [
        ("explain", "--constraint", "COAST_IMPORT", "--interval", "17:00"),
        ("explain", "--constraint", "COAST_IMPORT after LOSS_OF_345KV", "--interval", "17:00"),
        ("shift-factors", "--constraint", "COAST_IMPORT"),
        ("shift-factors", "--contingency", "LOSS_OF_345KV"),
    ],
)
def test_an_inactive_constraint_is_said_to_be_so(cli, arguments):
    code, _, said = cli(arguments[0], "shift_factors", *arguments[1:])
    assert code == 2
    assert "is not active in this run. With --interval" in " ".join(said.split())


@pytest.mark.parametrize("limit_mw", [0, -10])
def test_a_given_limit_may_be_zero_or_negative(limit_mw):
    limit = sced.explain("shift_factors", constraint="WEST_EXPORT", overrides={"limit.WEST_EXPORT": limit_mw})
    assert limit.limit_mw == near(limit_mw)
