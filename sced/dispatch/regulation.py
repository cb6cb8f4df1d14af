"""Demand for a run, and the regulation that feeds back into it (Protocols 6.5.7.3(1), (2))."""

from collections.abc import Sequence

from sced.basics.arrays import Floats
from sced.basics.errors import InputError, Problem
from sced.dispatch.conditions import Conditions
from sced.model.rules import Rules


def telemetered_generation_mw(conditions: Conditions, last_mw: Sequence[float] | None) -> float:
    """The total output of on-line resources; one without telemetry is at its last base point."""
    outputs = {
        resource.resource: last_mw[at] if mw is None and last_mw else mw
        for at, (resource, mw) in enumerate(zip(conditions.resources, conditions.telemetered_mw, strict=True))
        if resource.on_line
    }
    if unknown := [name for name, mw in outputs.items() if mw is None]:
        message = f"demand is total generation, but {len(unknown)} resources, such as '{unknown[0]}', have no telemetry"
        raise InputError(Problem(message, "Give their output in the first run.", "resources", column="telemetered_mw"))
    return sum(mw or 0.0 for mw in outputs.values())


def regulation_feedback_mw(cumulative_mwh: float, minutes: float, rules: Rules) -> float:
    """What is added to demand to drive cumulative regulation toward zero."""
    return rules.regulation_feedback * cumulative_mwh / (minutes / 60)


def simulated_regulation_mw(load_mw: float, next_load_mw: float, base_points_mw: float) -> float:
    """The mean load over the run, which moves in a straight line to the next run's, less the base points."""
    return (load_mw + next_load_mw) / 2 - base_points_mw


def scaled_loads(load_mw: Floats, demand_mw: float) -> Floats:
    """The loads in the same proportions, adding to `demand_mw`."""
    if demand_mw == load_mw.sum():
        return load_mw
    if len(load_mw) == 1:
        return load_mw * 0 + demand_mw
    if load_mw.sum() <= 0:
        raise InputError(Problem(f"there are no loads to spread {demand_mw:g} MW of demand over", "Add some.", "loads"))
    return load_mw * (demand_mw / load_mw.sum())
