"""Reserves and price adders, which the checker does not state. It never says that they hold."""

import numpy as np

from sced.basics.errors import InputError, Problem
from sced.checker.faults import Faults, price_tolerance
from sced.checker.run import Run
from sced.checker.stream import Rows
from sced.model.case import Case
from sced.model.result_schemas import RESERVE_TABLES
from sced.model.rules import Rules


def require_energy_only(case: Case, rules: Rules) -> None:
    tables = (case.resources, case.telemetry)
    for what, present in (
        ("co-optimised reserves", rules.co_optimisation),
        ("loads as resources", any(table.category.isin(["load", "controllable_load"]).any() for table in tables)),
    ):
        if present:
            raise InputError(Problem(f"verify cannot check {what}", "Use `sced check` to compare it with a baseline."))


def check_no_reserves(run: Run, tables: dict[str, Rows], faults: Faults) -> None:
    """What an energy-only run leaves blank, at zero or unchanged."""
    for name in RESERVE_TABLES:
        if len(tables[name]):
            faults.add("rows", name, "an energy-only run should have none")
    for table, capped, uncapped, subjects in (
        ("lmps", "lmp", "uncapped_lmp", run.grid.circuit.buses),
        ("summary", "system_lambda", "uncapped_lambda", ["summary"]),
    ):
        price, given = tables[table][capped], tables[table][uncapped]
        right = np.where(np.isnan(given), np.nan, price)
        faults.compare("totals", subjects, uncapped, given, right, price_tolerance(price))
    faults.compare("totals", ["summary"], "reserve_payment", np.nan_to_num(tables["summary"]["reserve_payment"]), 0.0)


def given_adders(run: Run, summary: Rows, faults: Faults) -> float:
    """The sum of the result's price adders. One that is switched off must be zero."""
    total = 0.0
    for column, on in (("ordc_adder", run.rules.ordc), ("deployment_adder", run.rules.deployment_adder)):
        adder = np.nan_to_num(summary[column])
        if on:
            faults.cannot_check("the price adders")
            total += adder[0]
        else:
            faults.compare("totals", ["summary"], column, adder, 0.0)
    return total
