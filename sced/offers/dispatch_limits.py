"""Dispatch limits (Protocols 6.5.7.2, 6.5.7.3(1))."""

import math
from typing import NamedTuple

from sced.model.resource import HELD_IF_CO_OPTIMISED, NOT_DISPATCHED, Resource
from sced.model.rules import Rules


class Override(NamedTuple):
    """An operator's manual limits. One left blank stays as computed."""

    ldl_mw: float | None = None
    hdl_mw: float | None = None


NO_OVERRIDE = Override()


def held_by_status(resource: Resource, rules: Rules) -> bool:
    """Whether it is on line, but stays at its telemetered output or follows its own ramp."""
    held = resource.status in NOT_DISPATCHED or (rules.co_optimisation and resource.status in HELD_IF_CO_OPTIMISED)
    return held and resource.on_line


def ancillary_service_limits(resource: Resource) -> tuple[float, float]:
    """LASL and HASL: the sustained limits less the capacity held for ancillary services."""
    lasl_mw = resource.lsl_mw + resource.reg_down_mw
    held_mw = resource.reg_up_mw + resource.rrs_mw + resource.non_spin_mw
    return lasl_mw, max(lasl_mw, resource.hsl_mw - held_mw)


def dispatch_limits(
    resource: Resource, output_mw: float | None, minutes: float, manual: Override = NO_OVERRIDE
) -> tuple[float, float]:
    """LDL and HDL: what the resource can reach from `output_mw` in `minutes`, unless the case gives them."""
    if not resource.on_line:
        return 0.0, 0.0
    if resource.status in NOT_DISPATCHED and output_mw is not None:
        held_mw = undispatched_output(resource, output_mw, minutes)
        return overridden(held_mw, held_mw, manual)
    lasl_mw, hasl_mw = ancillary_service_limits(resource)
    lowest_mw, highest_mw = _within_ramp(resource, output_mw, minutes)
    ldl_mw = max(lowest_mw, lasl_mw) if resource.ldl_mw is None else resource.ldl_mw
    hdl_mw = min(highest_mw, hasl_mw) if resource.hdl_mw is None else resource.hdl_mw
    return overridden(ldl_mw, hdl_mw, manual)


def overridden(ldl_mw: float, hdl_mw: float, manual: Override) -> tuple[float, float]:
    """A manual limit beats both computed ones. Where LDL still exceeds HDL, the resource is held at HDL."""
    if manual.ldl_mw is not None:
        ldl_mw, hdl_mw = manual.ldl_mw, max(hdl_mw, manual.ldl_mw)
    if manual.hdl_mw is not None:
        hdl_mw = manual.hdl_mw
    return min(ldl_mw, hdl_mw), hdl_mw


def undispatched_output(resource: Resource, output_mw: float, minutes: float) -> float:
    """A unit starting up or shutting down follows its ramp; one on test, or with no ramp rate, is held."""
    lowest_mw, highest_mw = _within_ramp(resource, output_mw, minutes)
    if resource.status == "STARTUP" and math.isfinite(highest_mw):
        return min(highest_mw, ancillary_service_limits(resource)[1])
    if resource.status == "SHUTDOWN" and math.isfinite(lowest_mw):
        return max(lowest_mw, 0.0)
    return output_mw


def _within_ramp(resource: Resource, output_mw: float | None, minutes: float) -> tuple[float, float]:
    down, up = resource.ramp_down_mw_per_min, resource.ramp_up_mw_per_min
    return (
        -math.inf if output_mw is None or down is None else output_mw - minutes * down,
        math.inf if output_mw is None or up is None else output_mw + minutes * up,
    )
