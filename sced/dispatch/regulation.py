"""Demand for a run, and the regulation that feeds back into it (Protocols 6.5.7.3(1), (2))."""

from collections.abc import Sequence

from sced.basics.arrays import Floats
from sced.basics.errors import InputError, Problem
from sced.dispatch.conditions import Conditions
from sced.model.rules import Rules

_ROUNDING_MW = 1e-5


def telemetered_generation_mw(conditions: Conditions, last_mw: Sequence[float | None] | None, drift_mw: float) -> float:
    """The total output of on-line resources.

    One without telemetry is at its last base point. If there is any such, the total has moved by `drift_mw` since.
    """
    on_line = [at for at, resource in enumerate(conditions.resources) if resource.on_line]
    unknown = [at for at in on_line if conditions.telemetered_mw[at] is None]
    total_mw = sum(conditions.telemetered_mw[at] or 0.0 for at in on_line)
    if not unknown:
        return total_mw
    carried_mw = {at: last_mw[at] if last_mw else None for at in unknown}
    if lacking := [at for at, mw in carried_mw.items() if mw is None]:
        name = conditions.resources[lacking[0]].resource
        message = f"demand is total generation, but {len(lacking)} resources, such as '{name}', have no telemetry"
        raise InputError(Problem(message, "Give their output in the first run.", "resources", column="telemetered_mw"))
    return total_mw + sum(mw or 0.0 for mw in carried_mw.values()) + drift_mw


def regulation_feedback_mw(cumulative_mwh: float, minutes: float, rules: Rules) -> float:
    """What is added to demand to drive cumulative regulation toward zero."""
    return rules.regulation_feedback * cumulative_mwh / (minutes / 60)


def mean_load_mw(conditions: Conditions, next_load_mw: float) -> float:
    """Over the time that the run holds, while the load moves in a straight line to the next run's."""
    load_mw = float(conditions.load_mw.sum())
    return load_mw + (next_load_mw - load_mw) * conditions.minutes / 2 / conditions.minutes_to_next


def simulated_regulation_mw(unserved_mw: float, shortfall_mw: float, feedback_mw: float) -> float:
    """The mean load less the base points, `unserved_mw`.

    Regulation cannot make up a shortfall or a surplus: in that direction it only pays back the run's feedback.
    """
    if abs(shortfall_mw) <= _ROUNDING_MW:
        return unserved_mw
    return (min if shortfall_mw > 0 else max)(unserved_mw, 0.0 - feedback_mw)


def scaled_loads(load_mw: Floats, demand_mw: float) -> Floats:
    """The loads in the same proportions, adding to `demand_mw`."""
    if demand_mw == load_mw.sum():
        return load_mw
    if len(load_mw) == 1:
        return load_mw * 0 + demand_mw
    if load_mw.sum() <= 0:
        raise InputError(Problem(f"there are no loads to spread {demand_mw:g} MW of demand over", "Add some.", "loads"))
    return load_mw * (demand_mw / load_mw.sum())
