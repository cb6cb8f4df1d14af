import pytest

from sced.model.resource import Resource
from sced.offers.dispatch_limits import dispatch_limits

UNIT = Resource("G", "A", 50, 300, ramp_up_mw_per_min=4, ramp_down_mw_per_min=6)
NO_RAMP = {"ramp_up_mw_per_min": None, "ramp_down_mw_per_min": None}


@pytest.mark.parametrize(
    ("changes", "output", "limits"),
    [
        ({}, None, (50, 300)),
        (NO_RAMP, 200, (50, 300)),
        ({}, 200, (170, 220)),
        ({"reg_down_mw": 10, "reg_up_mw": 20, "rrs_mw": 30, "non_spin_mw": 40}, None, (60, 210)),
        ({"reg_down_mw": 10, "rrs_mw": 290}, None, (60, 60)),
        ({}, 400, (300, 300)),
        ({}, 0, (20, 20)),
        ({"ldl_mw": 70, "hdl_mw": 90}, 200, (70, 90)),
        ({"ldl_mw": 95, "hdl_mw": 90}, 200, (90, 90)),
        ({"status": "ONREG"}, 200, (170, 220)),
        ({"status": "OFFQS"}, None, (50, 300)),
        ({"status": "ONTEST"}, 320, (320, 320)),
        ({"status": "FRRSUP"}, 7, (7, 7)),
        ({"status": "STARTUP"}, 10, (30, 30)),
        ({"status": "SHUTDOWN"}, 40, (10, 10)),
        ({"status": "SHUTDOWN"}, 20, (0, 0)),
        ({"status": "STARTUP"} | NO_RAMP, 10, (10, 10)),
        *(({"status": status}, 200, (0, 0)) for status in ("OFF", "OFFNS", "OUT", "EMR", "EMRSWGR")),
    ],
)
def test_dispatch_limits(changes, output, limits):
    assert dispatch_limits(UNIT._replace(**changes), output, 5) == limits
