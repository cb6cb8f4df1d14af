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

_PIVOTAL, _FLAGGED, _SHARE, _TESTED = range(4)
Names = tuple[str, ...]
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
    """For each constraint that is tested or has a flag: a row for each of the four figures above, by owner.

    A controllable load's flag does not count, as it is never mitigated.
    """
    found: dict[int, Floats] = defaultdict(lambda: np.zeros((4, len(owners.names))))
    position = {name: at for at, name in enumerate(owners.names)}
    for verdict in run.steps.verdicts:
        found[verdict.key][_PIVOTAL, [position[name] for name in verdict.pivotal_owners]] = 1
        found[verdict.key][_SHARE] = verdict.shares_percent
        found[verdict.key][_TESTED] = 1
    for resource, flags in run.steps.hour.flags.items():
        for key in flags if run.fleet.curves[resource].resource.category != "controllable_load" else ():
            found[key][_FLAGGED, owners.of_resource[resource]] = 1
    return found


def _verdict_rows(run: Run) -> Iterator[tuple]:
    grid, verdicts, final = run.grid.grid, run.steps.verdicts, run.steps.final
    keys = np.array([verdict.key for verdict in verdicts], np.intp)
    binding, marked = np.isin(keys, final.keys[final.shadow_price != 0]), grid.network.competitive[grid.element(keys)]
    for verdict, *names, binds, mark in zip(verdicts, *grid.names(keys), binding, marked, strict=True):
        yield *names, verdict.competitive, verdict.passes, bool(verdict.pivotal_owners), binds, mark, verdict.eci


def _for_all(owners: np.ndarray, names: Names, figures: Floats) -> Floats:
    """Figures by `names`, with a column of zeros for each of the other owners. Both are in sorted order."""
    if len(names) == len(owners):
        return figures
    spread = np.zeros((len(figures), len(owners)))
    spread[:, np.searchsorted(owners, np.array(names, object))] = figures
    return spread


class _Tally:
    """Keeps sums, and no run but the last. Who the owners are may change from run to run."""

    def __init__(self, hour: pd.Timestamp | None) -> None:
        self._hour = hour or pd.NaT
        self._by_constraint: dict[int, dict[Names, Any]] = defaultdict(lambda: defaultdict(float))
        self._by_run: list[tuple[Names, Floats]] = []
        self._verdicts: list[tuple] = []
        self._notices: dict[Notice, None] = {}

    def add(self, settled: SettledRun) -> None:
        if not self._by_run:
            self._before = settled.before
        run, self._last = settled.run, settled
        owners = Owners.of(run.fleet)
        names, most = tuple(owners.names), np.zeros((3, len(owners.names)))
        for key, found in _findings(run, owners).items():
            self._by_constraint[key][names] += found
            most = np.maximum(most, found[:_TESTED])
        capacity_mw = np.bincount(owners.of_resource, owners.hsl_mw).astype(float)
        rdi_percent = residual_demand_percent(capacity_mw, run.grid.demand_mw.sum())
        self._by_run.append((names, np.vstack([most, np.ones(len(names)), capacity_mw, rdi_percent])))
        self._verdicts += _verdict_rows(run)
        self._notices |= dict.fromkeys(run_notices(run))

    def finished(self) -> ScreenedHour:
        owners = np.array(sorted({name for names, _ in self._by_run for name in names}), object)
        return ScreenedHour(
            owners=self._owner_table(owners),
            positions=self._position_table(owners),
            verdicts=pd.DataFrame(self._verdicts, columns=list(_VERDICT_TYPES)).astype(_VERDICT_TYPES),
            notices=list(self._notices),
            runs=len(self._by_run),
            before=self._before,
            after=self._last.state,
        )

    def _owner_table(self, owners: np.ndarray) -> pd.DataFrame:
        """An owner's figures are over the runs in which it has a resource."""
        by_run = np.stack([_for_all(owners, *own) for own in self._by_run], axis=1)
        pivotal, flagged, share_percent, present, capacity_mw, rdi_percent = by_run
        rdi_percent[present == 0] = np.nan
        return pd.DataFrame(
            {
                "hour": self._hour,
                "owner": owners.tolist(),
                "runs": present.sum(axis=0).astype(int),
                "pivotal_runs": pivotal.sum(axis=0).astype(int),
                "flagged_runs": flagged.sum(axis=0).astype(int),
                "system_pivotal_runs": (rdi_percent > 0).sum(axis=0),
                "share_percent": share_percent.max(axis=0),
                "rdi_percent": np.fmax.reduce(rdi_percent),
                "capacity_mw": capacity_mw.sum(axis=0) / present.sum(axis=0),
            }
        )

    def _position_table(self, owners: np.ndarray) -> pd.DataFrame:
        keys = np.array(sorted(self._by_constraint), np.intp)
        sums = np.zeros((len(keys), 4, len(owners)))
        for at, key in enumerate(keys):
            sums[at] = sum(_for_all(owners, *own) for own in self._by_constraint[key].items())
        owner, row = np.nonzero(sums[:, :_TESTED].any(axis=1).T)
        constraint, contingency = (np.array(names, object)[row] for names in self._last.run.grid.grid.names(keys))
        tested = sums[row, _TESTED, owner].astype(int)
        return pd.DataFrame(
            {
                "hour": self._hour,
                "owner": owners[owner],
                "constraint": constraint,
                "contingency": contingency,
                "tested_runs": tested,
                "pivotal_runs": sums[row, _PIVOTAL, owner].astype(int),
                "flagged_runs": sums[row, _FLAGGED, owner].astype(int),
                "share_percent": sums[row, _SHARE, owner] / tested.clip(1),
            }
        )
