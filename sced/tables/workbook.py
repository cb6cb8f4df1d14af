"""The sheets of an .xlsx workbook as rows of text."""

import warnings
from datetime import datetime
from io import BytesIO
from typing import Any

from sced.basics import input_limits
from sced.basics.errors import InputError, Problem
from sced.tables.text import open_archive

Row = tuple[int, list[str]]
_SHEET_ROWS = 1_048_576


def read_sheets(data: bytes, source: str) -> dict[str, list[Row]]:
    """Each sheet that holds anything, with its row numbers. A formula gives its saved value."""
    import openpyxl

    open_archive(data, source)
    try:
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=saved) for saved in (True, False)
            )
            sheets = {
                sheet.title: _rows(sheet, formulas[sheet.title], f"{source}, sheet {sheet.title}")
                for sheet in values.worksheets
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and zip parsers raise
        raise InputError(Problem(f"not a readable workbook ({error})", "Save it again as .xlsx.", source)) from None
    return {name: rows for name, rows in sheets.items() if rows}


def _rows(sheet: Any, formulas: Any, source: str) -> list[Row]:
    sheet.reset_dimensions()
    formulas.reset_dimensions()
    rows = []
    for row, (cells, written) in enumerate(zip(sheet.iter_rows(), formulas.iter_rows(), strict=True), 1):
        input_limits.require_at_most(row, _SHEET_ROWS, "rows in a sheet", source)
        input_limits.require_at_most(len(cells), input_limits.TABLE_COLUMNS, "columns in a table", source)
        for cell, formula in zip(cells, written, strict=True):
            if cell.value is None and formula.data_type == "f" and cell.data_type != "str":
                remedy = "Open and save the workbook in a spreadsheet program."
                raise InputError(Problem("a formula has no saved value", remedy, source, row, formula.column_letter))
        texts = [_text(cell) for cell in cells]
        if any(texts):
            rows.append((row, texts))
    return rows


def _text(cell: Any) -> str:
    """A cell's value as the sheet shows it, where that changes the meaning: 40%, or 001."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in cell.number_format:
            return f"{value * 100:.12g}%"
        if value == int(value):
            padded = set(cell.number_format) == {"0"}
            return str(int(value)).zfill(len(cell.number_format) if padded else 0)
    return str(value)
