"""Constraints given as shift factors: their names, and the checks on their two tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from sced.basics.arrays import Ints
from sced.basics.errors import Findings, InputError, Notice, Problem, quoted, suggest
from sced.model.case_schemas import BUSES
from sced.tables.cell_faults import cell_problem, report_rows
from sced.tables.conform import conform

Name = tuple[str, str]
"""A constraint and its contingency, which is empty for the base case."""
Tables = Mapping[str, pd.DataFrame]


class InactiveConstraintError(InputError):
    """A given constraint was asked about in a run that gives it no limit."""

    @classmethod
    def of(cls, name: str) -> "InactiveConstraintError":
        remedy = "With --interval, choose a run in which constraint_limits gives it a limit."
        return cls(Problem(f"{quoted(name)} is not active in this run", remedy))


def constraint_label(element: str, contingency: str) -> str:
    """A constraint's name in prose."""
    return f"{element} after {contingency}" if contingency else element


def given_names(table: pd.DataFrame) -> list[Name]:
    """The constraints that a table names, sorted, so that the order of its rows changes nothing."""
    if table.empty:
        return []
    pairs = table[["constraint", "contingency"]].drop_duplicates().dropna(subset="constraint").fillna("")
    return sorted(zip(pairs.constraint, pairs.contingency, strict=True))


def name_positions(table: pd.DataFrame, names: Sequence[Name]) -> Ints:
    """Where each row's constraint is among `names`, or -1."""
    if not names:
        return np.full(len(table), -1)
    rows = pd.MultiIndex.from_arrays([table.constraint, table.contingency.fillna("")])
    return pd.MultiIndex.from_tuples(names).get_indexer(rows)


def run_positions(table: pd.DataFrame, times: Sequence[pd.Timestamp]) -> Ints:
    """Each row's run, or -1 for a standing row."""
    return pd.DatetimeIndex(times, dtype=table.interval.dtype).get_indexer(table.interval)


def implied_buses(tables: Tables, findings: Findings) -> pd.DataFrame:
    """The buses table, or every bus named if there is none: shift factors would mean nothing on one bus."""
    if len(tables["buses"]) or len(tables["branches"]) or tables["constraint_limits"].empty:
        return tables["buses"]
    used = {*tables["resources"].bus.dropna().unique(), *tables["loads"].bus.dropna().unique()}
    if unused := sorted(set(tables["shift_factors"].bus.dropna().unique()) - used):
        message = f"this bus has a shift factor but no resource or load ({len(unused)} do). List the buses in a table"
        findings.notices.append(Notice("name", unused[0], f"{message}, if that is meant"))
    return conform(pd.DataFrame({"bus": sorted([*used, *unused])}), BUSES)


def check_given_constraints(tables: Tables, times: Sequence[pd.Timestamp], findings: Findings) -> None:
    """Record each limit that has no run or no shift factors, and each name that is taken."""
    limits, factors = tables["constraint_limits"], tables["shift_factors"]
    if limits.empty and factors.empty:
        return
    for table in (limits, factors):
        stray = table.interval.notna() & (run_positions(table, times) < 0)
        first = stray & ~table.interval.duplicated()
        report_rows(table, first, "interval", "no run starts at {interval}", "Use a run's time.", findings)
    taken = limits.constraint.isin([*tables["branches"].branch, *tables["interfaces"].interface])
    message = "'{constraint}' is also a branch or an interface"
    report_rows(limits, taken & ~limits.constraint.duplicated(), "constraint", message, "Rename one.", findings)
    names, with_factors = given_names(limits), given_names(factors)
    if unlimited := sorted(set(with_factors) - set(names)):
        message = f"it has shift factors but no limit, so it is not observed ({len(unlimited)} have none)"
        findings.notices.append(Notice("ignored", constraint_label(*unlimited[0]), message))
    if not findings.problems:
        _report_missing_factors(limits, factors, times, findings)


def _report_missing_factors(
    limits: pd.DataFrame, factors: pd.DataFrame, times: Sequence[pd.Timestamp], findings: Findings
) -> None:
    """A limit without shift factors would constrain nothing, unseen."""
    names = given_names(limits)
    # By constraint and run. The last column stands for a blank interval, and the last row for other constraints.
    limited, covered = np.zeros((2, len(names) + 1, len(times) + 1), bool)
    constraint = name_positions(limits, names)
    limited[constraint, run_positions(limits, times)] = True
    covered[name_positions(factors, names), run_positions(factors, times)] = True
    runs = slice(0, max(len(times), 1))
    missing = ((limited | limited[:, -1:]) & ~(covered | covered[:, -1:]))[:, runs]
    for at in np.flatnonzero(missing.any(axis=1)):
        label = constraint_label(*names[at])
        if covered[at].any():
            message = f"{quoted(label)} has no shift factors at {times[missing[at].argmax()].isoformat()}"
            remedy = "Give them for that run, or with a blank interval."
        else:
            known = [constraint_label(*name) for name in given_names(factors)]
            message = f"{quoted(label)} has no shift factors"
            remedy = f"Add them to shift_factors under the same constraint and contingency. {suggest(label, known)}"
        row = limits.index[np.argmax(constraint == at)]
        findings.problems.append(cell_problem(limits, row, "constraint", message, remedy.strip()))
