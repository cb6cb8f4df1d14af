"""The `curves` table against the checker's own curves."""

from collections import defaultdict
from functools import lru_cache

import numpy as np

from sced.basics.arrays import Mask
from sced.checker.curves import Curves
from sced.checker.faults import ROUNDING, Faults, price_tolerance
from sced.checker.run import Run
from sced.checker.stream import Rows

_STAGES = ("submitted", "proxy", "cap", "mitigated")


class CurveTable:
    """One run's rows."""

    def __init__(self, run: Run, rows: Rows, faults: Faults) -> None:
        self._run, self._rows, self._faults = run, rows, faults
        self._resource = run.grid.resources.get_indexer(rows["resource"])
        usable = (self._resource >= 0) & np.isfinite(rows["mw"] + rows["price"])
        usable &= (rows["curve"] == "energy") | (rows["stage"] == "submitted")
        self._in_stage = {stage: usable & (rows["stage"] == stage) for stage in _STAGES}
        if sum(chosen.sum() for chosen in self._in_stage.values()) < len(rows):
            faults.add("rows", "curves", "a row is not a point of any resource's curve")

    def given(self, stage: str) -> tuple[Curves, Mask]:
        """The curves of a stage, and which resources have one."""
        chosen = self._in_stage[stage]
        present = np.bincount(self._resource[chosen], minlength=len(self._run.supply.units)) > 0
        absent = np.flatnonzero(~present)
        mw, price = (np.append(self._rows[column][chosen], np.zeros(len(absent))) for column in ("mw", "price"))
        return Curves.sorted(np.append(self._resource[chosen], absent), mw, price), present

    def check_submitted(self) -> None:
        """Each valid offer in force is there, point for point, and no other."""
        rows, given = self._rows.take(self._in_stage["submitted"]), defaultdict(list)
        points = zip(rows["mw"].tolist(), rows["price"].tolist(), strict=True)
        for resource, curve, point in zip(rows["resource"], rows["curve"], points, strict=True):
            given[resource, curve].append(point)
        for unit, own in zip(self._run.supply.units, self._run.supply.offered, strict=True):
            for curve, offer in own.valid.items():
                if not _nearly(tuple(sorted(given.pop((unit.resource, curve), ()))), offer.points):
                    self._faults.add("submitted curves", unit.resource, f"its {curve} offer is not the one in force")
        for resource, curve in given:
            self._faults.add("submitted curves", resource, f"it has no valid {curve} offer in force")

    def check(self, stage: str, right: Curves, wanted: Mask) -> None:
        """Two rising curves are the same if each passes through the other's points."""
        check, supply, names = f"{stage} curves", self._run.supply, self._run.grid.resources
        given, present = self.given(stage)
        self._faults.where(check, wanted & ~present, names, f"it should have a {stage} curve")
        self._faults.where(check, present & ~wanted, names, f"it should have no {stage} curve")
        from_mw, to_mw = given.mw[given.first], given.mw[given.last]
        low_mw, high_mw = (supply.lsl_mw, supply.hsl_mw) if stage == "cap" else (supply.ldl_mw, supply.hdl_mw)
        short = present & wanted & ((from_mw > low_mw + ROUNDING) | (to_mw < high_mw - ROUNDING))
        self._faults.where(check, short, names, "its curve should cover {:,.3f} to {:,.3f} MW", low_mw, high_mw)

        tolerance = price_tolerance(right.price)
        for curves, other in ((given, right), (right, given)):
            resource, mw, price = curves.resource, curves.mw, curves.price
            counts = (present & wanted)[resource] & (
                (curves is given) | (mw > from_mw[resource]) & (mw < to_mw[resource])
            )
            wrong = counts & ~other.passes_through(resource, mw, price, ROUNDING, tolerance)
            for at in np.flatnonzero(wrong)[np.unique(resource[wrong], return_index=True)[1]]:
                is_at, should_be = (each.price_at(mw[[at]], "left", resource[[at]])[0] for each in (given, right))
                message = f"at {mw[at]:,.3f} MW its {stage} curve is at {is_at:,.4f}, but should be at {should_be:,.4f}"
                self._faults.add(check, names[resource[at]], message)
                present[resource[at]] = False


@lru_cache(20_000)
def _nearly(points: tuple, others: tuple) -> bool:
    return len(points) == len(others) and bool((abs(np.subtract(points, others)) <= ROUNDING).all())
