"""Why a price or a base point is what it is."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sced.basics.errors import InputError, Problem, require_known
from sced.explanations.bus import BusExplanation, explain_bus
from sced.explanations.resource import ResourceExplanation, explain_resource
from sced.running import CaseLike, RulesLike, prepare, run_at
from sced.simulation.timeline import Simulation


def explain(
    case: CaseLike,
    rules: RulesLike = None,
    *,
    bus: str | None = None,
    resource: str | None = None,
    interval: object = None,
    overrides: Mapping[str, Any] | None = None,
) -> BusExplanation | ResourceExplanation:
    """Explain one bus's LMP or one resource's base point, in the run at `interval` or else the first."""
    if (bus is None) == (resource is None):
        raise InputError(Problem("say what to explain", "Give either a bus or a resource."))
    simulation = Simulation(*prepare(case, rules, overrides))
    kind, name = ("resource", str(resource)) if bus is None else ("bus", str(bus))
    names = (simulation.case.resources.resource if bus is None else simulation.grid.network.buses).tolist()
    require_known(name, names, kind)
    settled, at = run_at(simulation, interval), names.index(name)
    explanation = explain_resource(settled, at) if bus is None else explain_bus(settled, at)
    return replace(explanation, rules=simulation.rules.name)
