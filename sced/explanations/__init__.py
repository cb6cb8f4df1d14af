"""Why a price, a base point or a constraint is what it is."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sced.basics.errors import InputError, Problem, require_known
from sced.dispatch.late_start import window_notices
from sced.explanations.bus import BusExplanation, explain_bus
from sced.explanations.constraint import ConstraintExplanation, constraint_key, explain_constraint
from sced.explanations.resource import ResourceExplanation, explain_resource
from sced.explanations.service import ServiceExplanation, explain_service
from sced.explanations.stored import stored_run
from sced.importers.stored_case import case_of, is_result
from sced.io.result_files import load_result
from sced.model.result import Result
from sced.running import CaseLike, RulesLike, prepare, run_at
from sced.simulation.timeline import SettledRun, Simulation

Explanation = BusExplanation | ResourceExplanation | ServiceExplanation | ConstraintExplanation


def explain(
    case: CaseLike | Result,
    rules: RulesLike = None,
    *,
    bus: str | None = None,
    resource: str | None = None,
    service: str | None = None,
    constraint: str | None = None,
    interval: object = None,
    overrides: Mapping[str, Any] | None = None,
) -> Explanation:
    """Explain an LMP, a base point, an MCPC or a constraint, in the run at `interval` or else the first.

    In place of a case, give a Result or its folder. Then only that run is solved, under the result's own rules.
    """
    asked = {"bus": bus, "resource": resource, "service": service, "constraint": constraint}
    asked = {kind: name for kind, name in asked.items() if name is not None}
    if len(asked) != 1:
        raise InputError(Problem("say what to explain", "Give one bus, resource, service or constraint."))
    kind, name = asked.popitem()
    if isinstance(case, Result) or (isinstance(case, str | Path) and is_result(case)):
        if rules or overrides:
            raise InputError(
                Problem("a result is explained as it was run", "To change anything, give its case instead.")
            )
        result = load_result(case) if isinstance(case, str | Path) else case
        as_run = case_of(result)
        settled = stored_run(result, as_run, interval)
    else:
        simulation = Simulation(*prepare(case, rules, overrides))
        if kind in ("bus", "resource"):
            names = simulation.grid.network.buses if kind == "bus" else simulation.case.resources.resource
            require_known(str(name), names.tolist(), kind)
        as_run, settled = simulation.case, run_at(simulation, interval)
    explanation = explain_in(settled, kind, str(name))
    return replace(explanation, notices=list(dict.fromkeys([*window_notices(as_run), *explanation.notices])))


def explain_in(settled: SettledRun, kind: str, name: str) -> Explanation:
    """Explain the "bus", "resource", "service" or "constraint" of this name, in a run that is already solved."""
    run = settled.run
    explanation: Explanation
    if kind == "service":
        explanation = explain_service(settled, name)
    elif kind == "constraint":
        explanation = explain_constraint(settled, constraint_key(run, name))
    else:
        names = run.grid.grid.network.buses.tolist() if kind == "bus" else [own.resource for own in run.fleet.resources]
        require_known(name, names, kind)
        explanation = (explain_bus if kind == "bus" else explain_resource)(settled, names.index(name))
    return replace(explanation, rules=run.rules.name)
