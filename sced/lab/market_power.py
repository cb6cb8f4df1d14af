"""What the test of constraints finds about each owner, added up hour by hour."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.basics.errors import Notice
from sced.dispatch.consecutive import Run
from sced.dispatch.owners import Owners
from sced.simulation.measures import run_notices
from sced.simulation.timeline import SettledRun, State

_PIVOTAL, _FLAGGED, _SHARE = range(3)
_VERDICT_TYPES = {
    "constraint": object,
    "contingency": object,
    "competitive": bool,
    "passes": bool,
    "pivotal": bool,
    "binding": bool,
    "marked_competitive": bool,
    "eci": float,
}


class ScreenedHour(NamedTuple):
    """One clock hour's runs."""

    owners: pd.DataFrame
    positions: pd.DataFrame
    """A row for each owner on each constraint where it has a share or a flag."""
    verdicts: pd.DataFrame
    notices: list[Notice]
    runs: int
    before: State
    after: State


def screened_hours(runs: Iterable[SettledRun]) -> Iterator[ScreenedHour]:
    for hour, own in groupby(runs, _hour):
        tally = _Tally(hour)
        for settled in own:
            tally.add(settled)
        yield tally.finished()


def _hour(settled: SettledRun) -> pd.Timestamp | None:
    """Rounded in UTC, which keeps apart the two hours that share a name when the clocks go back."""
    time = settled.run.conditions.time
    return time and time.tz_convert("UTC").floor("h").tz_convert(time.tz)


def residual_demand_percent(capacity_mw: Floats, demand_mw: float) -> Floats:
    """By owner: the share of demand that the others' capacity cannot serve. Above zero, the owner is pivotal."""
    others_mw = capacity_mw.sum() - capacity_mw
    return 100 * (demand_mw - others_mw).round(6) / (demand_mw if demand_mw > 0 else np.nan)


def _findings(run: Run, owners: Owners) -> dict[int, Floats]:
    """For each constraint that is tested or has a flag: whether each owner is pivotal or flagged, and its share."""
    found: dict[int, Floats] = defaultdict(lambda: np.zeros((3, len(owners.names))))
    position = {name: at for at, name in enumerate(owners.names)}
    for verdict in run.steps.verdicts:
        found[verdict.key][_PIVOTAL, [position[name] for name in verdict.pivotal_owners]] = 1
        found[verdict.key][_SHARE] = verdict.shares_percent
    for resource, flags in run.steps.hour.flags.items():
        for key in flags:
            found[key][_FLAGGED, owners.of_resource[resource]] = 1
    return found


def _verdict_rows(run: Run) -> Iterator[tuple]:
    grid, verdicts, final = run.grid.grid, run.steps.verdicts, run.steps.final
    keys = np.array([verdict.key for verdict in verdicts], np.intp)
    binding, marked = np.isin(keys, final.keys[final.shadow_price != 0]), grid.network.competitive[grid.element(keys)]
    for verdict, *names, binds, mark in zip(verdicts, *grid.names(keys), binding, marked, strict=True):
        yield *names, verdict.competitive, verdict.passes, bool(verdict.pivotal_owners), binds, mark, verdict.eci


class _Tally:
    """Keeps sums, and no run but the last."""

    def __init__(self, hour: pd.Timestamp | None) -> None:
        self._hour = hour or pd.NaT
        self._by_constraint: dict[int, Any] = defaultdict(float)
        self._tested: dict[int, int] = defaultdict(int)
        self._by_run: list[Floats] = []
        self._verdicts: list[tuple] = []
        self._notices: dict[Notice, None] = {}

    def add(self, settled: SettledRun) -> None:
        if not self._by_run:
            self._before = settled.before
        run, self._last = settled.run, settled
        self._owners = owners = Owners.of(run.fleet)
        most = np.zeros((3, len(owners.names)))
        for key, found in _findings(run, owners).items():
            self._by_constraint[key] += found
            most = np.maximum(most, found)
        for verdict in run.steps.verdicts:
            self._tested[verdict.key] += 1
        capacity_mw = np.bincount(owners.of_resource, owners.hsl_mw).astype(float)
        self._by_run.append(
            np.vstack([most, capacity_mw, residual_demand_percent(capacity_mw, run.grid.demand_mw.sum())])
        )
        self._verdicts += _verdict_rows(run)
        self._notices |= dict.fromkeys(run_notices(run))

    def finished(self) -> ScreenedHour:
        return ScreenedHour(
            owners=self._owner_table(),
            positions=self._position_table(),
            verdicts=pd.DataFrame(self._verdicts, columns=list(_VERDICT_TYPES)).astype(_VERDICT_TYPES),
            notices=list(self._notices),
            runs=len(self._by_run),
            before=self._before,
            after=self._last.state,
        )

    def _owner_table(self) -> pd.DataFrame:
        pivotal, flagged, share_percent, capacity_mw, rdi_percent = np.stack(self._by_run, axis=1)
        return pd.DataFrame(
            {
                "hour": self._hour,
                "owner": self._owners.names,
                "runs": len(self._by_run),
                "pivotal_runs": pivotal.sum(axis=0).astype(int),
                "flagged_runs": flagged.sum(axis=0).astype(int),
                "system_pivotal_runs": (rdi_percent > 0).sum(axis=0),
                "share_percent": share_percent.max(axis=0),
                "rdi_percent": np.fmax.reduce(rdi_percent),
                "capacity_mw": capacity_mw.mean(axis=0),
            }
        )

    def _position_table(self) -> pd.DataFrame:
        keys, owners = np.array(sorted(self._by_constraint), np.intp), self._owners.names
        sums = np.reshape([self._by_constraint[key] for key in keys], (len(keys), 3, len(owners)))
        owner, row = np.nonzero(sums.any(axis=1).T)
        constraint, contingency = (np.array(names, object)[row] for names in self._last.run.grid.grid.names(keys))
        tested = np.array([self._tested[key] for key in keys], int)[row]
        return pd.DataFrame(
            {
                "hour": self._hour,
                "owner": np.array(owners, object)[owner],
                "constraint": constraint,
                "contingency": contingency,
                "tested_runs": tested,
                "pivotal_runs": sums[row, _PIVOTAL, owner].astype(int),
                "flagged_runs": sums[row, _FLAGGED, owner].astype(int),
                "share_percent": sums[row, _SHARE, owner] / tested.clip(1),
            }
        )
