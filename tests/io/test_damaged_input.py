"""Seeded damage to every kind of input gives a result or a clear error, never a traceback."""

import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sced
from tests.support.build import ROOT, solved

JUNK = [b"", b",", b";", b'"', b"\n", b"\0", b"\xff", b"-", b"=", b"[", b"{x}", b"true", b"nan", b"Inf", b"CITY", b"0"]
JUNK += [b"1e308", b"999999999", b"1e-300", b"-1", b"2012-11-04 01:30", b"2199-12-31", b"null"]
FORMAT_1 = ROOT / "tests" / "format_1"
INPUTS = {
    "cases/proxy_curves": lambda folder: solved(folder).lmps,
    "cases/wind_curtailment": lambda folder: solved(folder, "ercot-2025").lmps,
    "tests/format_1/case": lambda folder: (solved(folder), sced.check(folder)),
    "tests/format_1/result": lambda folder: (sced.verify(FORMAT_1 / "case", folder), sced.monthly(folder)),
    "examples/sasm": lambda folder: sced.sasm(folder, overrides={"sasm_cap": True}).prices,
    "examples/offer_checks": lambda folder: [sced.validate(folder)],
    "examples/heat_wave": lambda folder: sced.scarcity(folder / "prices.csv", folder / "fip.csv").days,
    "examples/bul": lambda folder: [sced.bul_payments(folder / "deployments.csv")],
    "examples/grid_file": lambda folder: solved(sced.import_grid(folder / "loop.m", n_1=True)).lmps,
    "examples/disclosure": lambda folder: sced.replay(folder / "run.csv").runs,
}


def damage(folder, random):
    """Replace, split or cut short one cell of one file."""
    file = random.choice(sorted(path for path in Path(folder).iterdir() if path.suffix != ".md"))
    separator = {".m": b"\t", ".toml": b" ", ".json": b" "}.get(file.suffix, b",")
    cells, junk = file.read_bytes().split(separator), random.choice(JUNK)
    at = random.randrange(len(cells))
    cut, (_, newline, rest) = random.randint(0, len(cells[at])), cells[at].partition(b"\n")
    cells[at] = random.choice(
        [junk + newline + rest, junk + newline + rest, cells[at][:cut] + junk + cells[at][cut:], cells[at][:cut]]
    )
    file.write_bytes(separator.join(cells))


@pytest.mark.parametrize("source", INPUTS)
@settings(max_examples=25)
@given(random=st.randoms(use_true_random=True))
def test_damaged_input(tmp_path_factory, source, random):
    folder = shutil.copytree(ROOT / source, tmp_path_factory.mktemp("damaged") / "input")
    for _ in range(random.randint(1, 2)):
        damage(folder, random)
    try:
        outcome = INPUTS[source](folder)
    except sced.InputError as error:
        outcome = [problem for problem in error.problems if problem.message and problem.remedy]
        assert len(outcome) == len(error.problems)
    assert len(outcome)
