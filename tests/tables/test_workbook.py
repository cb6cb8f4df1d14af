"""A workbook's cell means what it shows."""

import zipfile
from datetime import datetime

import openpyxl
import pytest

from sced.basics.errors import Findings
from sced.tables.reader import read_text_table
from sced.tables.schema import Column, Schema
from tests.support.build import problems

SCHEMA = Schema("units", (Column("resource", "text"), Column("lsl"), Column("hsl")))
HEADER = ["resource", "lsl", "hsl"]


def book(*rows, merges=()):
    made = openpyxl.Workbook()
    for row in rows:
        made.active.append(row)
    for cells in merges:
        made.active.merge_cells(cells)
    return made


def read(tmp_path, made, edits=()):
    """The rows and the notices, after `edits` to the saved XML."""
    made.save(tmp_path / "saved.xlsx")
    with zipfile.ZipFile(tmp_path / "saved.xlsx") as saved, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as edited:
        for name in saved.namelist():
            xml = saved.read(name).decode().replace("<v />", "<v/>").replace("<v></v>", "<v/>")
            for old, new in edits:
                xml = xml.replace(old, new)
            edited.writestr(name, xml)
    findings = Findings()
    table = read_text_table(tmp_path / "a.xlsx", SCHEMA, findings)
    return table.to_numpy().tolist(), " ".join(map(str, findings.notices))


def test_a_merged_cell_stands_in_each_cell_that_it_covers(tmp_path):
    made = book(["Units"], HEADER, ["A", 0, 9], ["B", 1], ["C", 5], merges=["A1:C1", "C3:C4", "B5:C5"])
    assert read(tmp_path, made)[0] == [["A", "0", "9"], ["B", "1", "9"], ["C", "5", "5"]]


def test_a_header_of_two_rows_and_a_record_two_rows_tall(tmp_path):
    merges = ["A1:A2", "B1:C1", "A3:A4", "B3:B4", "C3:C4"]
    made = book(["resource", "Limits"], [None, "lsl", "hsl"], ["A", 0, 9], merges=merges)
    assert read(tmp_path, made)[0] == [["A", "0", "9"]]


def test_a_value_hidden_under_a_merge_is_not_read(tmp_path):
    merge = ("</sheetData>", '</sheetData><mergeCells><mergeCell ref="C2:C3"/></mergeCells>')
    assert read(tmp_path, book(HEADER, ["A", 0, 9], ["B", 0, 7]), [merge])[0][1] == ["B", "0", "9"]


def test_formulas_that_were_never_calculated(tmp_path):
    made = book(HEADER, ["A", 0, "=40*2"])
    zero, eighty, calculated = ("<v/>", "<v>0</v>"), ("<v/>", "<v>80</v>"), ('fullCalcOnLoad="1"', "")
    assert "row 2, column C: a formula has no saved value" in problems(read, tmp_path, made, [zero])
    assert "no saved value" in problems(read, tmp_path, made, [zero, ('fullCalcOnLoad="1"', 'calcOnSave="0"')])
    assert "may be out of date" in read(tmp_path, made, [eighty])[1]
    assert read(tmp_path, made, [zero, calculated]) == ([["A", "0", "0"]], "")


def test_a_stray_sheet_does_no_harm(tmp_path):
    made = book(HEADER, ["A", 0, 9])
    made.create_sheet("Workings").append(["=1+1", None, "x"])
    rows, said = read(tmp_path, made)
    assert rows == [["A", "0", "9"]] and "sheet Workings" in said


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (datetime(2024, 1, 1, 16, 59, 59, 995_000), "m/d/yy h:mm", "2024-01-01T17:00:00"),
        (datetime(2024, 1, 1, 17, 0, 0, 4_000), "m/d/yy h:mm", "2024-01-01T17:00:00"),
        (0.4, "0.0%", "40%"),
        (40, '0"%"', "40"),
        (40, r"0\%", "40"),
        (40, "0_%", "40"),
        (40, "0 [$%-409]", "40"),
        (40, '0" MW"', "40"),
        (1250.5, '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)', "1250.5"),
        (-250, "#,##0_);(#,##0)", "-250"),
        (-250, "0;[Red]0", "-250"),
        (-250, "0;-0", "-250"),
        (-250, "General", "-250"),
        (7, "000;@", "007"),
        (150, '[>=1000]#,##0.0,"k";0', "150"),
        (150, '[>=1000000]0.0,,"M";[>=1000]0.0,"K";0', "150"),
        (1500, '[<1000]0" MW";0.0," GW"', "1500"),
        (-15, "[>100]0.0;0", "-15"),
        (0.4, "[<1]0%;0", "40%"),
        (40, "[<1]0%;0", "40"),
        (-0.4, "[>=1]0;0%;0", "-40%"),
        (0.4, "[>=1]0;0%;0", "0.4"),
        (1500, '0.0,"k"', "1500"),
        (2500000, r"$0.0,,\ \M", "2500000"),
    ],
)
def test_formats(tmp_path, value, number_format, text):
    made = book(HEADER, ["A", 0, value])
    made.active["C2"].number_format = number_format
    assert read(tmp_path, made) == ([["A", "0", text]], "")


@pytest.mark.parametrize(("value", "number_format", "text"), [(9, r"\-0", "-9"), (-9, "0;0", "9"), (9000, "0,", "9")])
def test_a_format_that_changes_the_sign_or_scale_gets_a_notice(tmp_path, value, number_format, text):
    made = book(HEADER, ["A", 0, value])
    made.active["C2"].number_format = number_format
    rows, said = read(tmp_path, made)
    assert rows[0][2] == text and f"row 2 holds {value}" in said
