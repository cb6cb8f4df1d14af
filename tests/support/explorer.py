"""The explorer's server, asked as its page asks it, and a case whose names are all markup."""

import io
import zipfile

import sced
from sced.explorer.server import explorer_app

MARKUP = "<img src=x onerror=window.ran=1>"
NAMES = {"CITY": MARKUP, "PEAKER_2": "=1+1 & <b>#2</b>", "IMPORT": "a.b=c?d", "METRO": "true", "COAL": "constructor"}


def pocket_of_odd_names():
    case = sced.load_case("load_pocket")
    tables = {key: table.replace(NAMES) for key, table in case.tables.items() if len(table)}
    return case.replace(name="</title>" + MARKUP, **tables)


class Explorer:
    def __init__(self, case=None):
        app = explorer_app(case)
        app.testing = True
        self.client = app.test_client()

    def ask(self, address, route="/state", **gesture):
        return self.client.post(route, json={"address": address} | gesture).get_json()

    def state(self, address, **gesture):
        state = self.ask(address, **gesture)
        assert "errors" not in state, state
        return state

    def downloaded(self, address, folder):
        return unzipped(io.BytesIO(self.client.post("/download", json={"address": address}).data), folder)


def unzipped(file, folder):
    """The one case folder in a download."""
    with zipfile.ZipFile(file) as archive:
        archive.extractall(folder)
    (case,) = folder.iterdir()
    return case


def prices(state, step=2):
    buses = state["map"]["buses"]
    return dict(zip(buses["name"], buses["price"][step - 1], strict=True))


def account(state, name):
    """Each row's value and its change, as shown."""
    rows = next(table["rows"] for table in state["ledger"] if table["id"] == name)
    return {row["label"]: (row["now"], row["change"]) for row in rows}
