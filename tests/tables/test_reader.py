"""A table as people really save it gives the same case as a clean one, or an error that names the cause."""

import csv
import zipfile
from datetime import datetime
from io import StringIO

import openpyxl
import pandas as pd
import pytest

from sced.basics import input_limits
from sced.basics.errors import Findings
from sced.model.case_schemas import RESOURCES
from sced.tables import delimited
from sced.tables.reader import read_table
from sced.tables.writing import csv_bytes
from tests.support.build import problems

CLEAN = (
    "resource,bus,lsl_mw,hsl_mw,dsr,vom,commercial_date\n"
    "001,NA,-250,1250.5,true,2.5,2004-01-31\nPeñasco,1E3,0,10,false,3,\n"
)
EUROPEAN = (
    "resource;bus;lsl_mw;hsl_mw;dsr;vom;commercial_date\n"
    "001;NA;-250;1.250,5;true;2,5;31.01.2004\nPeñasco;1E3;0;10;false;3;\n"
)
TYPED = (
    "Resource Name, Bus ,LSL (MW),hsl,DSR,VOM ($/MWh),Commercial Date\n"
    ' 001 ,NA,(250),"1,250.50" ,Y,$2.50,1/31/2004\nPen\u0303asco,1E3,0,1e1,no,3\n'
)
FORMS = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "semicolons": EUROPEAN.encode(),
    "declared": f"sep=;\n{EUROPEAN}".encode(),
    "title": f"Units, as of July\n\n{CLEAN}\n,,,,,,\n".encode(),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()).encode(),
    "row labels": "".join(f"{at or ''},{line}\n" for at, line in enumerate(CLEAN.splitlines())).encode(),
    "remarks": CLEAN.replace("date\n", "date,Notes,# mine\n").replace("31\n", '31,"two\nlines",x\n').encode(),
    "typed": TYPED.encode(),
}


def read(tmp_path, data, name="resources.csv", findings=None):
    (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return read_table(tmp_path / name, RESOURCES, findings).reset_index(drop=True)


def test_names_stay_text(tmp_path):
    clean = read(tmp_path, CLEAN)
    assert clean[["resource", "bus", "hsl_mw"]].to_numpy().tolist() == [["001", "NA", 1250.5], ["Peñasco", "1E3", 10]]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_file(tmp_path, form):
    pd.testing.assert_frame_equal(read(tmp_path, FORMS[form]), read(tmp_path, CLEAN))


@pytest.mark.parametrize("form", FORMS)
def test_the_quick_path_for_large_files_reads_the_same(tmp_path, form, monkeypatch):
    clean = read(tmp_path, CLEAN)
    monkeypatch.setattr(delimited, "_OPENING_BYTES", 76)
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 40)
    pd.testing.assert_frame_equal(read(tmp_path, FORMS[form]), clean)


def test_a_large_file_keeps_its_row_numbers(tmp_path):
    rows = "".join(f"G{at},A,0,{'x' if at == 19_000 else 5}\n" + "\n" * (at == 7) for at in range(20_000))
    assert "row 19003, column hsl_mw" in problems(read, tmp_path, "resource,bus,lsl_mw,hsl_mw\n" + rows)


def test_a_guessed_code_page_gets_a_notice(tmp_path):
    findings = Findings()
    read(tmp_path, FORMS["windows"], findings=findings)
    assert "Windows-1252" in findings.notices[0].message


@pytest.mark.parametrize(("second", "notices"), [("02/08/2012", 1), ("01/09/2012", 0), ("01/08/2013", 0)])
def test_dates_that_look_day_first_get_a_notice(tmp_path, second, notices):
    findings, rows = Findings(), f"G,A,0,9,01/08/2012\nTotal Energy,A,0,8,{second}\n"
    read(tmp_path, "resource,bus,lsl,hsl,commercial_date\n" + rows, findings=findings)
    assert (len(findings.notices), findings.problems) == (notices, [])


def test_a_zip_within_a_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "inner.zip", "w") as inner:
        inner.writestr("other.csv", "bus,kv\nA,1\n")
        inner.writestr("wanted.csv", CLEAN)
    with zipfile.ZipFile(tmp_path / "outer.zip", "w") as outer:
        outer.write(tmp_path / "inner.zip", "inner.zip")
    pd.testing.assert_frame_equal(read(tmp_path, (tmp_path / "outer.zip").read_bytes(), "r.zip"), read(tmp_path, CLEAN))


def workbook(tmp_path, row, formats=()):
    book = openpyxl.Workbook()
    book.active.append(["resource", "bus", "lsl_mw", "hsl_mw", "commercial_date", "capacity_factor_percent", "dsr"])
    book.active.append(row)
    for cell, number_format in formats:
        book.active[cell].number_format = number_format
    book.save(tmp_path / "book.xlsx")
    return read_table(tmp_path / "book.xlsx", RESOURCES).iloc[0]


def test_a_sheets_cells_mean_what_they_show(tmp_path):
    row = workbook(tmp_path, [1, 7.0, 0, 12.5, datetime(2004, 1, 31), 0.4, True], [("A2", "000"), ("F2", "0%")])
    assert row[["resource", "bus", "hsl_mw", "capacity_factor_percent", "dsr"]].tolist() == ["001", "7", 12.5, 40, True]
    assert row.commercial_date == pd.Timestamp("2004-01-31")
    assert "a formula has no saved value" in problems(workbook, tmp_path, ["G", "A", 0, 9, None, "=1+1"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("resource;bus;lsl_mw;hsl_mw\nG;A;0;1.250\n", "row 2, column hsl_mw: '1.250' could have a decimal mark"),
        ("resource;bus;lsl_mw;hsl_mw\nG;A;0,5;7,5\nH;A;0.5;9\n", "row 3, column lsl_mw: '0.5' does not use ','"),
        ("resource;bus;lsl_mw;hsl_mw;commercial_date\nG;A;0;9;01/02/2004\n", "day first or month first"),
        ("resource,bus,lsl_mw,hsl_mw\nG,A,0,1,250\n", "row 2: a value stands under no header"),
        ("resource,bus,lsl_mw,HSL (kW)\nG,A,0,9\n", "column HSL (kW): unknown column. Did you mean 'hsl_mw'?"),
        ("resource,bus,lsl_mw,hsl_mw,HSL\nG,A,0,9,8\n", "a second column"),
        ('resource,bus,lsl_mw,hsl_mw\n"G,A,0,9\nH,A,0,9\n', "row 2: cannot be split into cells"),
        ("resource,bus,lsl_mw,hsl_mw,vom\nG,A,0,9,#N/A\n", "'#N/A' is not a number"),
        ("resource,bus,lsl_mw,hsl_mw,vom\nG,A,0,9,nan\n", "'nan' is not a number"),
        ("resource,bus,lsl,hsl\nG,A,0,9\nH,A,0,2\nTotal,A,0,11\n", "row 4, column resource: this row is the total"),
        ("resource,bus,lsl,hsl,commercial_date\nG,A,0,9,41121\n", "a spreadsheet's count of days"),
        ("", "the table is empty"),
        (b"\x89PNG\x00\x00\x00\x00" * 9, "not readable text"),
        (b"\xd0\xcf\x11\xe0\x00\x00" * 9, "not a readable workbook"),
        (b"PAR1 cut short", "not a readable Parquet file"),
        (b"\x1f\x8b cut short", "cannot be read or unpacked"),
        ('{"data": [', "not valid JSON"),
        (b"PK\x03\x04 cut short", "archive is damaged"),
    ],
)
def test_what_is_ambiguous_or_damaged_is_refused(tmp_path, text, cause):
    assert cause in problems(read, tmp_path, text)


def test_names_that_look_like_formulas_are_guarded_and_read_back(tmp_path):
    names = ["=1+1", "+A", "-B", "@C", "'=D", "'E", 'say "hi", all']
    written = csv_bytes(pd.DataFrame({"resource": names, "bus": "A", "lsl_mw": -5.0, "hsl_mw": 9}))
    cells = list(csv.reader(StringIO(written.decode())))[1:]
    assert not any(row[0].startswith(("=", "+", "-", "@")) for row in cells)
    assert cells[0][2] == "-5"
    assert read(tmp_path, written).resource.tolist() == names


@pytest.mark.parametrize(
    ("limit", "what"), [("TABLE_ROWS", "rows"), ("TABLE_COLUMNS", "columns"), ("TABLE_CELLS", "cells")]
)
def test_table_limits(tmp_path, monkeypatch, limit, what):
    monkeypatch.setattr(input_limits, limit, 2)
    assert f"more than the limit of 2 {what}" in problems(read, tmp_path, CLEAN)
