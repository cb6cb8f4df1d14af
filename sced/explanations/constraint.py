"""A constraint: why it binds, who loads and relieves it, and what one more MW of its limit is worth."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from sced.basics.arrays import Ints
from sced.basics.errors import InputError, Notice, Problem, quoted, require_known
from sced.basics.notebook import ShownInNotebook
from sced.dispatch.consecutive import Run
from sced.explanations.moves import moves_for, moves_table, with_reached_only
from sced.model.given_constraints import InactiveConstraintError
from sced.simulation import measures
from sced.simulation.timeline import SettledRun
from sced.solver.highs_engine import HighsEngine
from sced.solver.loop import solve
from sced.solver.problem import DispatchProblem

_AFTER = " after "
_ANY_SHARE = 1e-9


@dataclass(frozen=True)
class ConstraintExplanation(ShownInNotebook):
    """Flows and shift factors are positive towards the limit. docs/explaining.md describes the fields."""

    constraint: str
    contingency: str
    interval: pd.Timestamp | None
    from_bus: str
    to_bus: str
    outaged: list[str]
    flow_mw: float
    base_case_flow_mw: float
    limit_mw: float | None
    violation_mw: float
    shadow_price: float
    max_shadow_price: float
    competitive: bool
    verdict: str
    flow_without_limit_mw: float
    resources: pd.DataFrame
    other_flow_mw: float
    one_more_mw: pd.DataFrame
    worth_of_one_more_mw: float
    also_binding: list[str]
    notices: list[Notice]
    rules: str = ""


def constraint_key(run: Run, name: str) -> int:
    """The constraint called "ELEMENT after CONTINGENCY", or an element's dearest one, or else its most loaded."""
    grid, final = run.grid.grid, run.steps.final
    network = grid.network
    names = [*network.elements[: network.first_given], *(element for element, _ in network.given)]
    keys = np.flatnonzero([name in (element, label) for element, label in zip(names, network.elements, strict=True)])
    if not len(keys):
        return _key_after_contingency(run, name, names)
    keys = keys[(keys < network.first_given) | np.isfinite(network.limit_mw[keys])]
    if not len(keys):
        raise InactiveConstraintError.of(name)
    binding = np.isin(grid.element(final.keys), keys) & (final.shadow_price != 0)
    if binding.any():
        return int(final.keys[binding][abs(final.shadow_price[binding]).round(6).argmax()])
    watched = np.isin(np.arange(len(names)), keys)
    loaded, flow_mw = grid.loaded(run.grid.flows(final.output_mw), _ANY_SHARE, 0.0, watched)
    return int(loaded[grid.excess_mw(loaded, flow_mw).round(6).argmax()] if len(loaded) else keys[0])


def _key_after_contingency(run: Run, name: str, names: list[str]) -> int:
    grid = run.grid.grid
    branches = names[: grid.network.branch_count]
    branch = max((branch for branch in branches if name.startswith(branch + _AFTER)), key=len, default=None)
    if not names:
        raise InputError(Problem("the case has no constraints", "Give it branches, or shift factors."))
    if branch is None:
        require_known(name, names, "constraint")
    contingency = name.removeprefix(f"{branch}{_AFTER}")
    require_known(contingency, grid.network.contingencies, "contingency")
    if contingency not in grid.contingencies.names:
        raise InputError(Problem(f"the contingency {quoted(contingency)} is skipped", "`sced run` says why."))
    return int(grid.branches_after(grid.contingencies.names.index(contingency))[branches.index(str(branch))])


def explain_constraint(settled: SettledRun, key: int) -> ConstraintExplanation:
    run, keys = settled.run, np.array([key])
    grid, final = run.grid.grid, run.steps.final
    (name,), (contingency,) = grid.names(keys)
    (factors, base_factors), (idle_mw, base_idle_mw) = run.grid.rows(np.append(keys, grid.element(keys)))
    flow_mw = factors @ final.output_mw + idle_mw
    sign, limit_mw = grid.direction(keys, np.array([flow_mw]))[0], grid.limit_mw(keys)[0]
    shadow_price = float(abs(final.shadow_price[final.keys == key]).sum())
    more = moves_for(run, partial(_with_more_limit, run, key), 1) if shadow_price else moves_table([])
    without_mw = solve(_without(run, keys), HighsEngine(), final).output_mw if shadow_price else final.output_mw
    others = (grid.element(final.keys) == grid.element(keys)) & (final.keys != key) & (final.shadow_price != 0)
    from_bus, to_bus = _ends(run, keys)[:: int(sign)]
    after = grid.contingency(keys)[0] >= 0
    return ConstraintExplanation(
        constraint=name,
        contingency=contingency,
        interval=run.conditions.time,
        from_bus=from_bus,
        to_bus=to_bus,
        outaged=grid.network.elements[grid.network.contingencies[contingency]].tolist() if after else [],
        flow_mw=float(sign * flow_mw),
        base_case_flow_mw=float(sign * (base_factors @ final.output_mw + base_idle_mw)),
        limit_mw=float(limit_mw) if np.isfinite(limit_mw) else None,
        violation_mw=float(measures.past_limit_mw(np.array([sign * flow_mw - limit_mw]))[0]),
        shadow_price=shadow_price,
        max_shadow_price=float(run.steps.step_2.penalty(keys)[0]),
        competitive=bool(run.steps.competitive(keys)[0]),
        verdict=next((verdict.reason for verdict in run.steps.verdicts if verdict.key == key), ""),
        flow_without_limit_mw=float(sign * (factors @ without_mw + idle_mw)),
        resources=_resources(run, sign * factors, without_mw),
        other_flow_mw=float(sign * idle_mw),
        one_more_mw=more,
        worth_of_one_more_mw=float(0.0 - more.cost.sum()),
        also_binding=grid.labels(final.keys[others]),
        notices=measures.run_notices(run),
    )


def _ends(run: Run, keys: Ints) -> list[str]:
    """Empty names for a constraint that is not a branch."""
    network, element = run.grid.grid.network, run.grid.grid.element(keys)[0]
    if element >= network.branch_count:
        return ["", ""]
    return [network.buses[network.from_bus[element]], network.buses[network.to_bus[element]]]


def _resources(run: Run, factors: np.ndarray, without_mw: np.ndarray) -> pd.DataFrame:
    """Those on line, from the one that loads the constraint most to the one that relieves it most."""
    fleet, output_mw = run.fleet, run.steps.final.output_mw
    table = pd.DataFrame(
        {
            "resource": [unit.resource for unit in fleet.resources],
            "owner": [unit.controller for unit in fleet.resources],
            "shift_factor": factors,
            "base_point_mw": output_mw,
            "flow_mw": factors * output_mw,
            "moved_mw": output_mw - without_mw,
        }
    )
    return table[fleet.on_line].sort_values(["flow_mw", "shift_factor"], ascending=False, ignore_index=True)


def _with_more_limit(run: Run, key: int, mw: float) -> DispatchProblem:
    problem = with_reached_only(run, run.steps.step_2)
    rows = problem.side_rows
    extra_mw = mw * np.append(np.zeros(len(run.steps.step_2.side_rows.penalty)), run.steps.final.keys == key)
    return replace(problem, side_rows=rows._replace(low_mw=rows.low_mw - extra_mw, high_mw=rows.high_mw + extra_mw))


def _without(run: Run, keys: Ints) -> DispatchProblem:
    """Step 2, on the same mitigated curves, with no limit on the element before or after any contingency."""
    problem, grid = run.steps.step_2, run.grid.grid
    watched = problem.watched.copy()
    watched[grid.element(keys)] = False
    return replace(problem, watched=watched, penalty=lambda own: problem.penalty(own) * watched[grid.element(own)])
