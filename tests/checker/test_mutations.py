"""A change to any column of any result table is caught. A new column or table is tried as soon as it has a schema."""

from functools import cache

import pandas as pd
import pytest

import sced
from sced.model.result_schemas import RESULT_SCHEMAS
from tests.support.build import problems, solved, table

# `verify` refuses a result that can have rows in these.
REFUSED = ("reserve_awards", "reserve_prices")
TABLES = [name for name in RESULT_SCHEMAS if name not in REFUSED]
COLUMNS = [(name, column) for name in TABLES for column in RESULT_SCHEMAS[name].columns]


@cache
def results():
    """Between them these have rows in every table. Add one here for a table that they leave empty."""
    pocket = sced.load_case("load_pocket")
    pocket = pocket.replace(
        buses=pocket.buses.assign(hub="HUB", zone="ZONE"),
        offers=pd.concat([table("resource,mw,price|OLD_STEAM,100,-300"), pocket.offers[["resource", "mw", "price"]]]),
        overrides=table("resource,hdl_mw,comment|PEAKER_1,90,Test"),
        intervals=table("interval,regulation_mw,non_spin_deployed|2012-07-31 17:00,12,true"),
        starting_pnm=1000,
    )
    return [solved(pocket, "ercot-2025", overrides={"administrative_prices": True})]


def with_table(result, name, rows):
    return sced.Result(lambda: result.origin, lambda wanted: rows if wanted == name else getattr(result, wanted))


def changed(value, kind):
    if kind == "time":
        return value + pd.Timedelta(minutes=15)
    if kind == "number":
        return 1.0 if pd.isna(value) else value + 0.5
    return not value if kind == "flag" else "other"


def with_rows(name):
    return next(result for result in results() if len(getattr(result, name)))


@pytest.mark.parametrize(("name", "column"), COLUMNS, ids=[f"{name}.{column.name}" for name, column in COLUMNS])
def test_a_changed_cell_is_caught(name, column):
    result = with_rows(name)
    rows = getattr(result, name).copy()
    values = rows[column.name].tolist() if column.name in rows else [None] * len(rows)
    rows[column.name] = [changed(values[0], column.kind), *values[1:]]
    assert len(sced.verify(result.case, with_table(result, name, rows)))


@pytest.mark.parametrize("name", TABLES)
def test_a_lost_row_is_caught(name):
    result = with_rows(name)
    assert len(sced.verify(result.case, with_table(result, name, getattr(result, name).iloc[1:])))


def test_a_co_optimised_result_is_refused():
    assert "cannot check" in problems(sced.verify, "load_pocket", sced.run("load_pocket", "ercot-2026"))
