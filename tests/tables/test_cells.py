from datetime import date

import pytest

from sced.tables import cells


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("$1,250.00", ".", 1250),
        ("(250)", ".", -250),
        ("($1,250.50)", ".", -1250.5),
        ("-$35", ".", -35),
        ("\u221235", ".", -35),
        ("1E3", ".", 1000),
        (".5", ".", 0.5),
        ("1.250,5", ",", 1250.5),
        ("1 250,5", ",", 1250.5),
        ("0,250", ",", 0.25),
        ("1250", None, 1250),
    ],
)
def test_numbers(text, mark, value):
    assert cells.parse_number(text, mark) == value


@pytest.mark.parametrize(
    ("text", "mark"),
    [
        ("NaN", "."),
        ("inf", "."),
        ("1_000", "."),
        ("12,5", "."),
        ("1,250", None),
        ("1.250", None),
        ("5 kW", "."),
        ("(-5)", "."),
        ("40%", "."),
    ],
)
def test_what_is_not_surely_a_number_is_refused(text, mark):
    with pytest.raises(ValueError, match=r"number|decimal"):
        cells.parse_number(text, mark)


@pytest.mark.parametrize(
    "text", ["2004-01-02", "1/2/2004", "01/02/04", "02.01.2004", "2-Jan-2004", "Jan 2, 2004", "2004-01-02 00:00:00"]
)
def test_dates(text):
    assert cells.parse_date(text) == date(2004, 1, 2)


@pytest.mark.parametrize("text", ["13/02/2004", "38000", "1/1/65", "0001-01-01"])
def test_doubtful_dates_are_refused(text):
    with pytest.raises(ValueError, match=r"date|year"):
        cells.parse_date(text)


@pytest.mark.parametrize(
    ("text", "utc"),
    [
        ("2012-07-31T17:05", "2012-07-31 22:05"),
        ("7/31/2012 5:05 PM", "2012-07-31 22:05"),
        ("2012-01-31 24:00", "2012-02-01 06:00"),
        ("2012-11-04T01:30-06:00", "2012-11-04 07:30"),
        ("2012-07-31T17:05Z", "2012-07-31 17:05"),
    ],
)
def test_a_time_without_an_offset_is_central(text, utc):
    assert f"{cells.parse_time(text):%Y-%m-%d %H:%M}" == utc


@pytest.mark.parametrize(("text", "cause"), [("2012-11-04 01:30", "twice"), ("2012-03-11 02:30", "does not exist")])
def test_daylight_saving_times_that_name_no_one_instant(text, cause):
    with pytest.raises(ValueError, match=cause):
        cells.parse_time(text)
