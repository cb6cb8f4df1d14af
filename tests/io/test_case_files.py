import json
import subprocess
import sys
import zipfile

import openpyxl
import pytest

import sced
from sced.basics import input_limits
from sced.io.samples import copy_sample
from tests.support.build import ROOT, SAMPLES, lmps, near, notices, posix_only, problems, solved


@pytest.fixture
def pocket(tmp_path):
    copy_sample("load_pocket", tmp_path / "pocket")
    return tmp_path / "pocket"


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_copied_or_saved_sample_is_the_same_case(sample, tmp_path):
    case = sced.load_case(sample)
    copy_sample(sample, tmp_path / "copied")
    sced.save_case(case, tmp_path / "saved")
    assert sced.load_case(tmp_path / "copied").digest() == sced.load_case(tmp_path / "saved").digest() == case.digest()


def test_a_workbook_is_a_case(pocket, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Case"
    for row in (["Setting", "Value"], ["format", 1], ["fip", 4], ["rules", "ercot-2012"]):
        book.active.append(row)
    for file in pocket.glob("*.csv"):
        sheet = book.create_sheet(file.stem.replace("_", " ").title())
        for line in ["A title", *file.read_text().splitlines()]:
            sheet.append([float(cell) if cell.replace(".", "").isdigit() else cell or None for cell in line.split(",")])
    book.save(tmp_path / "pocket.xlsx")
    assert lmps(solved(tmp_path / "pocket.xlsx")) == near({"GRID": 30, "CITY": 65})


@pytest.mark.parametrize("name", ["heatrate.csv", "Heat rates (1).csv", "heat_rates.xls"])
def test_a_misnamed_table_is_not_passed_over(pocket, name):
    (pocket / "heat_rates.csv").rename(pocket / name)
    if name.endswith("xls"):
        (pocket / name).write_bytes(b"\xd0\xcf\x11\xe0\x00")
    assert name in problems(sced.load_case, pocket)


def test_other_files_are_mentioned_or_left_alone(pocket):
    for name in ("budget.csv", "~$offers.xlsx", "#old offers.csv"):
        (pocket / name).write_text("a,b\n")
    told = notices(solved(pocket))
    assert "budget.csv: not read" in told
    assert len(told.splitlines()) == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format = 2", "case.toml: format 2 is newer"),
        ("fipp = 4", "unknown field 'fipp'. Did you mean 'fip'?"),
        ("fip = nan", "fip cannot be"),
        ("fip = true", "fip cannot be"),
        ("fip = 4,5", "not valid TOML"),
        ('network = "nowhere"', "no network at 'nowhere'"),
    ],
)
def test_bad_settings(pocket, text, cause):
    (pocket / "case.toml").write_text(text)
    assert cause in problems(sced.load_case, pocket)


def test_a_cases_rule_file_is_found_from_its_folder(pocket):
    (pocket / "case.toml").write_text('rules = "mine.toml"\nfip = 4', "utf-16")
    (pocket / "mine.toml").write_text('extends = "ercot-2012"\nmitigation = "none"')
    assert lmps(solved(pocket))["CITY"] == near(700)


@pytest.mark.parametrize(("limit", "what"), [("BUSES", "buses"), ("CURVE_POINTS", "points"), ("RUNS", "runs")])
def test_case_limits(monkeypatch, limit, what):
    monkeypatch.setattr(input_limits, limit, 2)
    assert f"more than the limit of 2 {what}" in problems(sced.load_case, "texas_day")


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with Linux's resource limits")
@posix_only
def test_huge_input_is_refused_under_a_cap_on_memory_and_time(pocket):
    with (pocket / "telemetry.csv").open("wb") as sparse:
        sparse.truncate(50 * input_limits.FILE_BYTES)
    (pocket / "intervals.csv").write_bytes(b"\n" * (input_limits.TABLE_ROWS + 1))
    with (
        zipfile.ZipFile(pocket / "overrides.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bomb,
        bomb.open("a.csv", "w") as member,
    ):
        for _ in range(input_limits.UNPACKED_BYTES // 10**7 + 1):
            member.write(bytes(10**7))
    capped = (
        "import resource as r; r.setrlimit(r.RLIMIT_DATA, (900_000_000,) * 2); r.setrlimit(r.RLIMIT_CPU, "
        "(30, 30)); import sced.cli; sced.cli.main()"
    )
    done = subprocess.run([sys.executable, "-c", capped, "run", str(pocket)], capture_output=True, text=True)
    assert done.returncode == 2
    for what in ("bytes in a file", "rows in a table", "bytes unpacked"):
        assert what in done.stderr


def test_format_1_files_open_whole():
    """tests/format_1 holds a case, a rule file, a result and a baseline as first released. Never rewrite them."""
    folder = ROOT / "tests" / "format_1"
    stored = sced.load_result(folder / "result")
    assert json.loads((folder / "result" / "run.json").read_text())["format"] == 1
    assert stored.rules == sced.load_rules(folder / "case" / "rules.toml")
    assert all(
        len(getattr(stored, file.stem)) == len(file.read_text().splitlines()) - 1
        for file in (folder / "result").glob("*.csv")
    )
    assert sced.verify(folder / "case", stored).empty
    assert sced.check(folder / "case").passed
