"""A RAWX file's JSON as the records of a RAW file."""

from sced.importers.grids.psse.fields import Sections
from sced.importers.grids.psse.layouts import REVISIONS
from sced.importers.grids.record import Record


def read_rawx(document: Record) -> Sections:
    found = {}
    for name, table in document.parts("network").items():
        rows = table.items("data")
        rows = rows if not rows or isinstance(rows[0], list) else [rows]
        found[name.lower()] = table.rows([str(field).replace("-", "_") for field in table.items("fields")], rows)
    if not found.get("caseid"):
        raise document.refusal("it has no network with a caseid", "Save it again from PSS/E as RAWX.")
    if (revision := found["caseid"][0].whole("rev", 35)) > REVISIONS[-1]:
        raise document.refusal(f"revision {revision} is not read", f"Save it from PSS/E as revision {REVISIONS[-1]}.")
    return found
