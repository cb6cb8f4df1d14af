"""powerio is an independent writer of each format: what it writes from a MATPOWER case must give that case."""

import powerio
import pytest

import sced
from tests.support.build import near
from tests.support.grid_files import BUSES, matpower

FILES = {
    "psse": "a.raw",
    "psse34": "a.raw",
    "psse35": "a.raw",
    "psse-rawx": "a.rawx",
    "powerworld": "a.aux",
    "powermodels-json": "a.json",
    "egret-json": "a.json",
}


def figures(case):
    branches = case.branches[["x_pu", "limit_mw", "emergency_limit_mw", "tap", "shift_deg", "in_service"]]
    units = case.resources[["lsl_mw", "hsl_mw", "telemetered_mw"]].assign(on=case.resources.status == "ON")
    return [*branches.to_numpy(float).ravel(), *units.to_numpy(float).ravel(), *case.loads.mw]


@pytest.mark.parametrize("format", FILES)
def test_what_powerio_writes(tmp_path, format):
    file = matpower(
        tmp_path,
        bus=BUSES.replace("100 0 0", "100 0 5"),
        gen="1 90 0 0 0 1 100 1 300 10;\n1 15 0 0 0 1 100 0 40 5",
        branch="1 2 0.01 0.1 0 60 70 0 0 0 0 -360 360;\n2 1 0 0.2 0 80 90 0 1.05 3 1 -360 360",
    )
    (tmp_path / FILES[format]).write_text(powerio.emit(powerio.parse(file), format).text)
    assert figures(sced.import_grid(tmp_path / FILES[format])) == near(figures(sced.import_grid(file)))
