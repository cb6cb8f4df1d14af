"""A change to any column of any result table is caught. A new column or table is tried as soon as it has a schema."""

from functools import cache

import pandas as pd
import pytest

import sced
from sced.model.result_schemas import RESULT_SCHEMAS
from tests.support.build import solved, table
from tests.support.reserves import battery, market

TABLES = list(RESULT_SCHEMAS)
COLUMNS = [(name, column) for name in TABLES for column in RESULT_SCHEMAS[name].columns]
_WORDS = ("lmp", "lambda", "adder", "payment", "revenue", "soc", "base_point", "reference", "mitigated", "energy")
IF_CO_OPTIMISED = [
    (name, column)
    for name, column in COLUMNS
    if name in ("base_points", "lmps", "summary") and any(word in column.name for word in _WORDS)
]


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
    return [solved(pocket, "ercot-2025", overrides={"administrative_prices": True}), co_optimised()]


@cache
def co_optimised():
    """With both adders above zero, and a battery."""
    case = market(
        {"CELL": (100, 45, battery(30)), "ONE": (100, (20, 40)), "TWO": (100, (50, 90))},
        90,
        {"rrs": 60},
        "ONE,rrs,100,10,|TWO,rrs,100,20,|CELL,rrs,30,2,|CELL,rrs,5,1,",
        intervals="interval,deployed_load_mw|2026-07-31 17:00,70",
    )
    return solved(case, overrides={"ordc": True, "reserve_scale": 0.03})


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
    assert_caught(with_rows(name), name, column)


@pytest.mark.parametrize(
    ("name", "column"), IF_CO_OPTIMISED, ids=[f"{name}.{each.name}" for name, each in IF_CO_OPTIMISED]
)
def test_a_changed_cell_of_a_co_optimised_result_is_caught(name, column):
    assert_caught(co_optimised(), name, column)


def assert_caught(result, name, column):
    rows = getattr(result, name).copy()
    values = rows[column.name].tolist() if column.name in rows else [None] * len(rows)
    rows[column.name] = [changed(values[0], column.kind), *values[1:]]
    assert len(sced.verify(result.case, with_table(result, name, rows)))


@pytest.mark.parametrize("name", TABLES)
def test_a_lost_row_is_caught(name):
    result = with_rows(name)
    assert len(sced.verify(result.case, with_table(result, name, getattr(result, name).iloc[1:])))
