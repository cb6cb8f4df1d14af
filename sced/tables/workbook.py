"""The sheets of an .xlsx or .xls workbook."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO, StringIO
from itertools import repeat
from typing import Any

from sced.basics import input_limits
from sced.basics.errors import InputError, Problem
from sced.tables.sheet import Merge, Sheet
from sced.tables.text import open_archive

XLS_MARK = b"\xd0\xcf\x11\xe0"
_SHEET_ROWS = 1_048_576
# openpyxl's quick reader drops merges, and reports a workbook's calculation flags as set where they are absent.
_MERGE = re.compile(rb"<(?:\w+:)?mergeCell\s[^>]*ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_NOT_CALCULATED = re.compile(rb"fullCalcOnLoad=[\"'](1|true)|(calcOnSave|calcCompleted)=[\"'](0|false)")
_RECALCULATE = "Open the workbook in a spreadsheet program, recalculate and save it"


def read_sheets(data: bytes, source: str) -> Iterator[Sheet]:
    """Each sheet that holds anything. A formula gives its saved value."""
    sheets = _xls_sheets(data, source) if data.startswith(XLS_MARK) else _xlsx_sheets(data, source)
    while True:
        with _parsing(source):
            sheet = next(sheets, None)
        if sheet is None:
            return
        if sheet.rows or sheet.findings.problems:
            yield sheet


@contextmanager
def _parsing(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # both libraries let through whatever their parsers raise
        remedy = "Save it again as .xlsx, without a password."
        raise InputError(Problem(f"not a readable workbook ({error})", remedy, source)) from None


def _xlsx_sheets(data: bytes, source: str) -> Iterator[Sheet]:
    import openpyxl
    from openpyxl.utils import range_boundaries

    archive = open_archive(data, source)
    values, formulas = (
        openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=saved) for saved in (True, False)
    )
    calculated = not _NOT_CALCULATED.search(archive.read("xl/workbook.xml"))
    for saved in values.worksheets:
        sheet, xml = Sheet(saved.title, f"{source}, sheet {saved.title}"), archive.read(saved._worksheet_path)
        _read_cells(sheet, saved, formulas[saved.title] if _FORMULA.search(xml) else None, calculated)
        corners = [range_boundaries(cells.decode()) for cells in _MERGE.findall(xml)]
        sheet.merge(Merge(range(top, bottom + 1), range(left - 1, right)) for left, top, right, bottom in corners)
        yield sheet


def _read_cells(sheet: Sheet, saved: Any, formulas: Any, calculated: bool) -> None:
    written_rows = _all_rows(formulas) if formulas else repeat(())
    for row, (cells, written) in enumerate(zip(_all_rows(saved), written_rows, strict=False), 1):
        input_limits.require_at_most(row, _SHEET_ROWS, "rows in a sheet", sheet.source)
        input_limits.require_at_most(len(cells), input_limits.TABLE_COLUMNS, "columns in a table", sheet.source)
        for cell, formula in zip(cells, written, strict=False):
            if formula.data_type == "f" and not _has_result(cell, calculated):
                message = "a formula has no saved value"
                problem = Problem(message, f"{_RECALCULATE}.", sheet.source, row, formula.column_letter)
                sheet.findings.problems.append(problem)
            elif formula.data_type == "f" and not calculated:
                sheet.note_once("formula", f"the saved values of its formulas may be out of date. {_RECALCULATE}")
        texts = ["" if cell.value is None else sheet.shown(cell.value, cell.number_format, row) for cell in cells]
        if any(texts):
            sheet.rows.append((row, texts))


def _all_rows(sheet: Any) -> Any:
    """The rows, whatever size the sheet claims to have."""
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _has_result(cell: Any, calculated: bool) -> bool:
    """A program that cannot calculate saves nothing for a formula, or saves 0 and asks for a calculation on opening."""
    if calculated:
        return cell.value is not None or cell.data_type == "str"
    return bool(cell.value) and str(cell.value) not in ("00:00:00", "0")


def _xls_sheets(data: bytes, source: str) -> Iterator[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=StringIO())
    formats = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
    readers = {
        xlrd.XL_CELL_DATE: lambda days: xlrd.xldate_as_datetime(days, book.datemode),
        xlrd.XL_CELL_BOOLEAN: bool,
        xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get,
    }
    for saved in book.sheets():
        sheet = Sheet(saved.name, f"{source}, sheet {saved.name}")
        for row, cells in enumerate(saved.get_rows(), 1):
            values = [readers[cell.ctype](cell.value) if cell.ctype in readers else cell.value for cell in cells]
            texts = [sheet.shown(value, formats[cell.xf_index], row) for value, cell in zip(values, cells, strict=True)]
            if any(texts):
                sheet.rows.append((row, texts))
        corners = saved.merged_cells
        sheet.merge(Merge(range(top + 1, bottom + 1), range(left, right)) for top, bottom, left, right in corners)
        yield sheet
