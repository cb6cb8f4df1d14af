"""Who is dispatched, and between which limits (6.5.7.3(1), 6.5.7.2)."""

from math import inf, isnan
from typing import Any

from sced.checker.fleet import Unit
from sced.model.rules import Rules

OFF_LINE = ("OFF", "OFFNS", "OUT", "EMR", "EMRSWGR")
_HELD = ("ONTEST", "STARTUP", "SHUTDOWN", "FRRSUP", "FRRSDN")


def is_held(unit: Unit, rules: Rules) -> bool:
    """Whether its status fixes its output."""
    return unit.status in _HELD or (rules.co_optimisation and unit.status in ("ONHOLD", "ONSC"))


def is_dispatched(unit: Unit, rules: Rules) -> bool:
    return unit.status not in OFF_LINE and not is_held(unit, rules)


def has_base_point(unit: Unit) -> bool:
    return unit.status not in OFF_LINE and unit.category != "load"


def is_deployed(unit: Unit) -> bool:
    """Whether it is on line for reliability: committed by RUC, or an RMR unit."""
    return has_base_point(unit) and (unit.status == "ONRUC" or bool(unit.rmr))


def dispatch_limits(unit: Unit, output_mw: float, minutes: float, rules: Rules) -> tuple[float, float]:
    """LDL and HDL, which may cross, for a resource that is at `output_mw`, or NaN, and has `minutes` to ramp."""
    if not has_base_point(unit):
        return 0.0, 0.0
    lasl_mw, hasl_mw = unit.lsl_mw, unit.hsl_mw
    if not rules.co_optimisation:
        lasl_mw += unit.reg_down_mw
        hasl_mw = max(lasl_mw, unit.hsl_mw - unit.reg_up_mw - unit.rrs_mw - unit.non_spin_mw)
    down_mw, up_mw = -inf, inf
    if unit.ramp_down_mw_per_min is not None and not isnan(output_mw):
        down_mw = output_mw - minutes * unit.ramp_down_mw_per_min
    if unit.ramp_up_mw_per_min is not None and not isnan(output_mw):
        up_mw = output_mw + minutes * unit.ramp_up_mw_per_min
    if unit.status == "STARTUP" and up_mw < inf:
        return min(up_mw, hasl_mw), min(up_mw, hasl_mw)
    if unit.status == "SHUTDOWN" and down_mw > -inf:
        return max(down_mw, 0.0), max(down_mw, 0.0)
    if is_held(unit, rules):
        return output_mw, output_mw
    ldl_mw = max(down_mw, lasl_mw) if unit.ldl_mw is None else unit.ldl_mw
    hdl_mw = min(up_mw, hasl_mw) if unit.hdl_mw is None else unit.hdl_mw
    return ldl_mw, hdl_mw


def overridden(ldl_mw: float, hdl_mw: float, overrides: list[dict[str, Any]]) -> tuple[float, float]:
    """A manual limit pushes a computed one out of its way. Where limits still cross, the HDL stands."""
    manual: dict[str, Any] = {}
    for override in overrides:
        manual |= override
    hdl_mw = manual.get("hdl_mw", max(hdl_mw, manual.get("ldl_mw", -inf)))
    return min(manual.get("ldl_mw", ldl_mw), hdl_mw), hdl_mw
