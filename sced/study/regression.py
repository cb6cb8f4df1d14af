"""Regression checks: a case's result against the baseline stored with it."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict

from sced.basics import input_limits
from sced.basics.errors import InputError, Problem
from sced.basics.fields import validated
from sced.io.case_files import locate
from sced.io.result_files import read_json
from sced.model.result import constraint_labels
from sced.model.settings import NonNegative
from sced.running import prepare
from sced.simulation.results import in_batches
from sced.simulation.timeline import Simulation
from sced.tables.inputs import forget_input
from sced.tables.writing import write_file

# Each quantity that is stored: its table, the column that names its subject, and its tolerance.
_QUANTITIES = {
    "lmp": ("lmps", "bus", "price"),
    "reference_lmp": ("lmps", "bus", "price"),
    "base_point_mw": ("base_points", "resource", "mw"),
    "shadow_price": ("constraints", "label", "price"),
    "shortfall_mw": ("summary", "label", "mw"),
    "offer_cost": ("summary", "label", "cost"),
    "load_payment": ("summary", "label", "cost"),
}
# Stored only for a co-optimised case.
_RESERVE_QUANTITIES = {
    "mcpc": ("reserve_prices", "service", "price"),
    "award_mw": ("reserve_awards", "label", "mw"),
    "reserve_payment": ("summary", "label", "cost"),
}
_QUANTITIES |= _RESERVE_QUANTITIES
_DECIMALS = 4


class Tolerances(BaseModel):
    """In $/MWh, MW and $/h."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    price: NonNegative = 0.01
    mw: NonNegative = 0.01
    cost: NonNegative = 1.0

    def __str__(self) -> str:
        return f"${self.price:g}/MWh, {self.mw:g} MW, ${self.cost:g}/h"


class Baseline(BaseModel):
    """`values` holds, for each quantity and subject, a value for each interval."""

    model_config = ConfigDict(allow_inf_nan=False)

    tolerances: Tolerances = Tolerances()
    intervals: list[str]
    values: dict[str, dict[str, list[float]]]


@dataclass(frozen=True)
class Check:
    """`differences` has a row for each value that is outside its tolerance, or on one side only."""

    case: str
    baseline: Path
    tolerances: Tolerances
    differences: pd.DataFrame

    @property
    def passed(self) -> bool:
        return self.differences.empty


def check(case: str | Path, *, update: bool = False) -> Check:
    """Run a case and compare it with its baseline. With `update`, store the new result, keeping the tolerances."""
    place = locate(case)
    path = place / "baseline.json" if place.is_dir() else place.with_suffix(".baseline.json")
    simulation = Simulation(*prepare(place))
    if not (update or path.exists()):
        raise InputError(Problem("the case has no baseline", "Store one with `sced check --update`.", str(path)))
    stored = _read(path) if path.exists() else None
    now = _measured(simulation, stored.tolerances if stored else Tolerances())
    if update:
        forget_input(path)
        write_file(path, _text(now).encode())
    return Check(simulation.case.name, path, now.tolerances, _differences(stored or now, now))


def _read(path: Path) -> Baseline:
    baseline = validated(Baseline, read_json(path), str(path))
    lengths = {len(series) for subjects in baseline.values.values() for series in subjects.values()}
    if (
        lengths != {len(baseline.intervals)}
        or len(set(baseline.intervals)) < len(baseline.intervals)
        or baseline.values.keys() - _QUANTITIES
    ):
        raise InputError(
            Problem("its values do not match its intervals and quantities", "Delete it and use --update.", str(path))
        )
    return baseline


def _measured(simulation: Simulation, tolerances: Tolerances) -> Baseline:
    times = pd.DatetimeIndex(simulation.case.times)
    values: dict[str, dict[str, list[float]]] = {
        quantity: {}
        for quantity in _QUANTITIES
        if simulation.rules.co_optimisation or quantity not in _RESERVE_QUANTITIES
    }
    for result, _ in in_batches(simulation):
        binding, awards = result.constraints[result.constraints.step == 2], result.reserve_awards
        tables = {
            "constraints": binding.assign(label=constraint_labels(binding)),
            "summary": result.summary.assign(label="system"),
            "reserve_awards": awards.assign(label=awards.resource + " " + awards.service),
        }
        for quantity in values:
            name, subject, _ = _QUANTITIES[quantity]
            table = tables[name] if name in tables else getattr(result, name)
            runs = times.get_indexer(table.interval) if len(times) else [0] * len(table)
            for run, label, value in zip(runs, table[subject].tolist(), table[quantity].tolist(), strict=True):
                if label not in values[quantity]:
                    values[quantity][label] = [0.0] * simulation.run_count
                values[quantity][label][run] = round(value, _DECIMALS) + 0.0
    return Baseline(tolerances=tolerances, intervals=[time.isoformat() for time in times] or [""], values=values)


def _text(baseline: Baseline) -> str:
    """JSON with a line for each subject, so that a change shows clearly in version control."""

    def block(subjects: dict[str, list[float]]) -> str:
        return ",".join(
            f"\n   {json.dumps(name)}: {json.dumps(subjects[name], separators=(',', ':'))}" for name in sorted(subjects)
        )

    quantities = ",".join(
        f'\n  "{quantity}": {{{block(subjects)}\n  }}' for quantity, subjects in baseline.values.items()
    )
    header = {
        "format": input_limits.FORMAT,
        "tolerances": baseline.tolerances.model_dump(),
        "intervals": baseline.intervals,
    }
    fields = "".join(f"\n {json.dumps(key)}: {json.dumps(value)}," for key, value in header.items())
    return f'{{{fields}\n "values": {{{quantities}\n }}\n}}\n'


def _differences(stored: Baseline, now: Baseline) -> pd.DataFrame:
    """A shadow price or an award that is absent is zero; anything else that is absent is a difference."""
    parts = []
    for quantity, subjects in stored.values.items():
        before, after = pd.DataFrame(subjects, stored.intervals, dtype=float).align(
            pd.DataFrame(now.values.get(quantity, {}), now.intervals, dtype=float)
        )
        if quantity in ("shadow_price", "award_mw"):
            before, after = before.fillna(0), after.fillna(0)
        tolerance = getattr(stored.tolerances, _QUANTITIES[quantity][2])
        same = ((after - before).abs() <= tolerance + 1e-9) | (before.isna() & after.isna())
        run, subject = np.nonzero(~same.to_numpy(bool))
        columns = {"interval": before.index[run], "quantity": quantity, "subject": before.columns[subject]}
        parts.append(
            pd.DataFrame(columns | {"baseline": before.to_numpy()[run, subject], "now": after.to_numpy()[run, subject]})
        )
    table = pd.concat(parts, ignore_index=True)
    return table.assign(difference=table.now - table.baseline)
