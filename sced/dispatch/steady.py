"""Resources whose curves stand from run to run, so that only their ramp limits need working out, and all at once."""

from collections.abc import Iterable, Sequence

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.model.resource import Resource
from sced.offers.dispatch_limits import ancillary_service_limits
from sced.offers.resource_curves import ResourceCurves


class SteadyResources:
    """Each stays steady for as long as its row does. Start afresh when the rules or the fuel prices change."""

    def __init__(self, count: int) -> None:
        self._rows: list[Resource | None] = [None] * count
        self.curves: dict[int, ResourceCurves] = {}
        self._lsl_mw, self._lasl_mw, self._hasl_mw, self._hsl_mw = np.zeros((4, count))
        self._ramp_down, self._ramp_up = np.full((2, count), np.inf)

    def add(self, at: int, resource: Resource, curves: ResourceCurves) -> None:
        """For a resource that is off-line, or dispatched on offers that do not change."""
        if resource.ldl_mw is not None or resource.hdl_mw is not None:
            return
        self._rows[at], self.curves[at] = resource, curves
        limits_mw, ramps = (0.0, 0.0, 0.0, 0.0), [np.inf, np.inf]
        if resource.on_line:
            limits_mw = (resource.lsl_mw, *ancillary_service_limits(resource), resource.hsl_mw)
            ramps = [
                np.inf if rate is None else rate
                for rate in (resource.ramp_down_mw_per_min, resource.ramp_up_mw_per_min)
            ]
        self._lsl_mw[at], self._lasl_mw[at], self._hasl_mw[at], self._hsl_mw[at] = limits_mw
        self._ramp_down[at], self._ramp_up[at] = ramps

    def limits(
        self, resources: Sequence[Resource], output_mw: Floats, minutes: Floats, but: Iterable[int]
    ) -> tuple[Mask, Floats, Floats]:
        """Which are still steady, and their LDL and HDL as `dispatch_limits` gives them. An unknown output is NaN."""
        hdl_mw = np.fmin(output_mw + minutes * self._ramp_up, self._hasl_mw)
        ldl_mw = np.minimum(np.fmax(output_mw - minutes * self._ramp_down, self._lasl_mw), hdl_mw)
        steady = np.array([now is before for now, before in zip(resources, self._rows, strict=True)])
        steady[list(but)] = False
        return steady & (self._lsl_mw <= ldl_mw) & (hdl_mw <= self._hsl_mw), ldl_mw, hdl_mw
