import pandas as pd
import pytest

import sced

TERMS = {
    "offer": "O",
    "qse": "Q",
    "mw": 10,
    "price": 5,
    "first_hour": "2012-07-31 14:00",
    "last_hour": "2012-07-31 15:00",
    "expires": "2012-08-01",
}
RESOURCES = (
    "resource,kind,on_line,hsl_mw,breaker\nGAS,generation,yes,300,\n"
    "COLD,generation,no,300,\nMILL,load,yes,300,B1\nKILN,load,yes,300,B1\n"
)
BLOCK, TIMED = (
    {"resource": "MILL", "block": "fixed_quantity"},
    {"resource": "COLD", "block": "fixed_time", "service": "non_spin"},
)


def reasons(folder, name, rows, settings="format = 1"):
    (folder / "resources.csv").write_text(RESOURCES)
    (folder / "sasm.toml").write_text(settings)
    defaults = {"resource": "GAS", "service": "rrs"} if name == "service_offers" else {"settlement_point": "HB_WEST"}
    pd.DataFrame([TERMS | defaults | row for row in rows]).to_csv(folder / f"{name}.csv", index=False)
    return sced.validate(folder).reason.tolist()


@pytest.mark.parametrize(
    ("legal", "illegal", "cause"),
    [
        ({"mw": 0.1}, {"mw": 0.09}, "minimum of 0.1 MW"),
        ({"price": 0}, {"price": -0.01}, "below the floor"),
        ({"price": 3000}, {"price": 3000.01}, "above SWCAP"),
        (BLOCK | {"mw": 150}, BLOCK | {"mw": 150.1}, "limit of 150 MW"),
        (BLOCK, BLOCK | {"resource": "GAS"}, "only a load"),
        (TIMED, TIMED | {"service": "rrs"}, "only Non-Spin"),
        (TIMED, TIMED | {"resource": "GAS"}, "only off-line generation"),
        ({"submitted": "2012-07-30 09:59:59"}, {"submitted": "2012-07-30 10:00"}, "day-ahead deadline"),
        ({"last_hour": "2012-07-31 14:00"}, {"last_hour": "2012-07-31 13:00"}, "last hour is before"),
        ({}, {"qse": None, "expires": None}, "no qse or expires"),
    ],
)
def test_service_offers(tmp_path, legal, illegal, cause):
    assert reasons(tmp_path, "service_offers", [legal]) == []
    [reason] = reasons(tmp_path, "service_offers", [illegal])
    assert cause in reason
    assert "(4.4.7.2.1)" in reason


@pytest.mark.parametrize(("submitted", "count"), [("12:29", 0), ("12:30", 1)])
def test_a_supplemental_offer_has_its_markets_deadline(tmp_path, submitted, count):
    assert (
        len(
            reasons(
                tmp_path, "service_offers", [{"submitted": f"2012-07-31 {submitted}"}], "deadline = 2012-07-31T12:30:00"
            )
        )
        == count
    )


@pytest.mark.parametrize(("hour", "count"), [("15:00", 2), ("16:00", 0)])
def test_controllable_and_relay_offers_behind_one_breaker(tmp_path, hour, count):
    relay = {
        "offer": "R",
        "resource": "KILN",
        "load_type": "relay",
        "first_hour": f"2012-07-31 {hour}",
        "last_hour": "2012-07-31 17:00",
    }
    assert len(reasons(tmp_path, "service_offers", [{"resource": "MILL", "load_type": "controllable"}, relay])) == count


@pytest.mark.parametrize(
    ("legal", "illegal", "cause"),
    [
        ([{"mw": i + 1} for i in range(10)], [{"mw": i + 1} for i in range(11)], "11 points"),
        ([{"mw": 1, "block": "fixed"}], [{"mw": 0.9, "block": "fixed"}], "minimum of 1 MW"),
        ([{"price": -250}], [{"price": -251}], "below the offer floor"),
        ([{"block": "variable"}], [{"block": "variable"}, {"block": "variable", "mw": 20}], "has one point"),
        ([{}, {"mw": 20}], [{}, {"mw": 20, "price": 4}], "price falls"),
        ([{}, {"mw": 20, "qse": None}], [{}, {"mw": 20, "qse": "R"}], "differ in qse"),
        ([{}], [{"settlement_point": None}], "no settlement_point"),
    ],
)
def test_energy_only_offers(tmp_path, legal, illegal, cause):
    assert reasons(tmp_path, "energy_only_offers", legal) == []
    [reason] = reasons(tmp_path, "energy_only_offers", illegal)
    assert cause in reason
    assert sced.validate(tmp_path / "energy_only_offers.csv").reason.tolist() == [reason]
