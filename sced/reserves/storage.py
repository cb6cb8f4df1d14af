"""Storage's state of charge: the base points that it allows, and what a run leaves of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats, Ints
from sced.basics.errors import Notice
from sced.model.resource import Resource
from sced.model.rules import Rules

_ROUNDING_MWH = 1e-9
_ROUNDING_MW = 1e-6


class Storage(NamedTuple):
    """The resources whose charge is known, at the start of a run. Arrays are in the order of `resource`."""

    resource: Ints
    soc_mwh: Floats
    stored_mwh: Floats
    """SOC less the minimum."""
    room_mwh: Floats
    """The maximum less SOC."""
    efficiency: Floats
    hours: float
    """How long the run's base points hold."""

    @staticmethod
    def of(resources: Sequence[Resource], soc_mwh: Mapping[int, float], minutes: float, rules: Rules) -> Storage:
        positions = sorted(soc_mwh)
        own = [resources[at] for at in positions]
        soc = np.array([soc_mwh[at] for at in positions])
        stored = soc - [resource.min_soc_mwh for resource in own]
        room = [np.inf if resource.max_soc_mwh is None else resource.max_soc_mwh for resource in own] - soc
        percent = [resource.efficiency_percent or rules.storage_efficiency_percent for resource in own]
        return Storage(
            resource=np.array(positions, np.intp),
            soc_mwh=soc,
            stored_mwh=np.where(abs(stored) < _ROUNDING_MWH, 0.0, stored),
            room_mwh=np.where(abs(room) < _ROUNDING_MWH, 0.0, room),
            efficiency=np.array(percent) / 100,
            hours=minutes / 60,
        )

    def by_resource(self, values: Floats, count: int) -> Floats:
        """Storage's values among all `count` resources, with NaN for the others."""
        spread = np.full(count, np.nan)
        spread[self.resource] = values
        return spread

    def drawn_mwh(self, output_mw: Floats) -> Floats:
        """What these base points take from the charge. The whole round trip's loss falls on charging."""
        return np.maximum(output_mw, self.efficiency * output_mw) * self.hours

    def after(self, output_mw: Floats) -> dict[int, float]:
        """The next run's SOC by position, given every resource's base point."""
        soc_mwh = self.soc_mwh - self.drawn_mwh(output_mw[self.resource])
        soc_mwh[abs(soc_mwh) < _ROUNDING_MWH] = 0.0
        return dict(zip(self.resource.tolist(), soc_mwh.tolist(), strict=True))

    def sustainable_mw(self) -> tuple[Floats, Floats]:
        """The lowest and the highest base point that keep the charge within its limits."""
        highest_mw = np.minimum(self.stored_mwh, self.stored_mwh / self.efficiency) / self.hours
        lowest_mw = 0.0 - self.room_mwh / self.efficiency / self.hours
        return np.minimum(lowest_mw, highest_mw), highest_mw

    def narrowed(self, ldl_mw: Floats, hdl_mw: Floats) -> tuple[Floats, Floats]:
        """Every resource's dispatch limits, narrowed to what the charge sustains. They are never widened."""
        low_mw, high_mw = ldl_mw.copy(), hdl_mw.copy()
        limits_mw = ldl_mw[self.resource], hdl_mw[self.resource]
        low_mw[self.resource], high_mw[self.resource] = (mw.clip(*limits_mw) for mw in self.sustainable_mw())
        return low_mw, high_mw

    def notices(self, resources: Sequence[Resource], ldl_mw: Floats, hdl_mw: Floats) -> list[Notice]:
        """For a charge that starts outside its limits, or that the dispatch limits force outside them."""
        lowest_mw, highest_mw = self.sustainable_mw()
        forced = "its dispatch limits leave its charge {}, so that limit gives way"
        found = {
            "its charge starts below the minimum, so it charges if it can": self.stored_mwh < 0,
            "its charge starts above the maximum, so it discharges if it can": self.room_mwh < 0,
            forced.format("below the minimum"): ldl_mw[self.resource] > highest_mw + _ROUNDING_MW,
            forced.format("above the maximum"): hdl_mw[self.resource] < lowest_mw - _ROUNDING_MW,
        }
        return [
            Notice("storage", resources[at].resource, message)
            for message, which in found.items()
            for at in self.resource[which]
        ]
