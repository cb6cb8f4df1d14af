"""The table in a web service's JSON answer."""

import json
from typing import Any

from sced.basics.errors import InputError, Problem
from sced.tables.sheet import Page, Sheet

_WRAPPERS = ("response", "data", "observations")


def json_rows(text: str, source: str) -> Sheet:
    """A list of records or of rows, alone or under `data`. Rows are headed by `fields`, or by the first row."""
    sheet = Sheet("", source)
    try:
        answer = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(Problem(f"not valid JSON ({error})", "Download it again.", source)) from None
    records = answer
    for wrapper in _WRAPPERS:
        records = records.get(wrapper, records) if isinstance(records, dict) else records
    about = answer if isinstance(answer, dict) else {}
    if _list_of(dict, records):
        names = list(dict.fromkeys(name for record in records for name in record))
        rows = [names, *([record.get(name) for name in names] for record in records)]
    elif _list_of(list, records):
        fields = about.get("fields", [])
        rows = [[field.get("name") for field in fields], *records] if _list_of(dict, fields) else records
    else:
        rows = []
    sheet.rows = [(number, ["" if cell is None else str(cell) for cell in row]) for number, row in enumerate(rows)]
    if isinstance(meta := about.get("_meta"), dict):
        number, pages = (str(meta.get(name))[:9] for name in ("currentPage", "totalPages"))
        if pages.isdecimal() and int(pages) > 1:
            sheet.page = Page(int(number) if number.isdecimal() else 1, int(pages), str(meta.get("totalRecords")))
    return sheet


def _list_of(kind: type, items: Any) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(item, kind) for item in items)
