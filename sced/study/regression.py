"""Regression checks: a case's result against the baseline stored with it."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict

from sced.basics import input_limits
from sced.basics.errors import InputError, Notice, Problem
from sced.basics.fields import validated
from sced.basics.notebook import fields_html
from sced.importers.loading import load_case
from sced.io.case_files import locate
from sced.io.result_files import read_json
from sced.io.rule_files import name_with_changes
from sced.model.result import constraint_labels
from sced.model.rules import Rules
from sced.model.settings import NonNegative
from sced.running import RulesLike, prepare
from sced.simulation.results import in_batches
from sced.simulation.timeline import Simulation
from sced.study.fingerprint import Fingerprint, changes, fingerprint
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
_LABEL_LENGTH = 80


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
    made_from: Fingerprint | None = None
    """None in a baseline of the first release."""


@dataclass(frozen=True)
class Check:
    """`differences` has a row for each value that is outside its tolerance, or on one side only."""

    case: str
    baseline: Path
    tolerances: Tolerances
    differences: pd.DataFrame
    changes: list[str] | None = None
    """The rules, settings and tables that have changed since the baseline. None if it does not record them."""
    notices: tuple[Notice, ...] = ()

    @property
    def passed(self) -> bool:
        return self.differences.empty

    def _repr_html_(self) -> str:
        return fields_html(f"{self.case} {'matches' if self.passed else 'differs from'} its baseline", self)


def check(
    case: str | Path, rules: RulesLike = None, *, overrides: Mapping[str, Any] | None = None, update: bool = False
) -> Check:
    """Run a case and compare it with its baseline. With `update`, store the new result, keeping the tolerances.

    Each rule set, and each set of overrides, has a baseline of its own.
    """
    place = locate(case)
    loaded = load_case(place)
    simulation = Simulation(*prepare(loaded, rules, overrides))
    label = baseline_label(rules, overrides)
    path = _baseline_path(place, label)
    if rules == loaded.settings.rules and not overrides and not path.exists():
        path = _baseline_path(place, "")
    if not (update or path.exists()):
        message = f"the case has no baseline under {simulation.rules.name}" if label else "the case has no baseline"
        raise InputError(Problem(message, "Store one with `sced check --update`.", str(path)))
    stored = _read(path) if path.exists() else None
    now = _measured(simulation, stored.tolerances if stored else Tolerances())
    if update:
        forget_input(path)
        write_file(path, _text(now).encode())
    before = stored or now
    return Check(
        case=simulation.case.name,
        baseline=path,
        tolerances=now.tolerances,
        differences=_differences(before, now),
        changes=changes(before.made_from, now.made_from) if before.made_from and now.made_from else None,
        notices=tuple(notice for notice in simulation.dispatcher.notices if notice.kind == "window"),
    )


def baseline_label(rules: RulesLike, overrides: Mapping[str, Any] | None) -> str:
    """The part of a baseline's file name that tells it from the case's others. Empty for the case as it is."""
    name = rules.name if isinstance(rules, Rules) else Path(rules or "").name.removesuffix(".toml")
    whole = name_with_changes(name, dict(sorted((overrides or {}).items())))
    label = re.sub(r"[^\w.=+-]+", "_", whole.replace("*", "x")).strip("_")
    if len(label) <= _LABEL_LENGTH:
        return label
    return f"{label[:_LABEL_LENGTH]}-{hashlib.sha256(whole.encode()).hexdigest()[:8]}"


def _baseline_path(place: Path, label: str) -> Path:
    name = f"baseline.{label}.json" if label else "baseline.json"
    return place / name if place.is_dir() else place.with_suffix(f".{name}")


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
    return Baseline(
        tolerances=tolerances,
        intervals=[time.isoformat() for time in times] or [""],
        values=values,
        made_from=fingerprint(simulation.case, simulation.rules),
    )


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
        "made_from": baseline.made_from and baseline.made_from.model_dump(),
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
