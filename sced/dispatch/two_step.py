"""One SCED run: Reference LMPs, mitigation, then base points and LMPs (Protocols 6.5.7.3(5))."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from sced.basics.arrays import Floats, Ints, Mask
from sced.dispatch.competitiveness import HourSoFar, Verdict, competitiveness_test
from sced.dispatch.fleet import Fleet
from sced.dispatch.mitigation_methods import KEEP_STEP_1, METHODS, BetweenSteps, by_function
from sced.dispatch.options import Options
from sced.dispatch.penalties import max_shadow_prices, power_balance
from sced.dispatch.pivotal_suppliers import non_competitive_rise, three_pivotal_supplier_test
from sced.grid.loaded_grid import LoadedGrid
from sced.model.network import Network
from sced.model.rules import Rules
from sced.offers.mitigation import PairedCurves
from sced.solver.loop import solve
from sced.solver.problem import Dispatch, DispatchProblem
from sced.solver.program import Rows
from sced.solver.standard_form import AT_CORNER_MW
from sced.solver.supply import Supply


@dataclass(frozen=True)
class TwoSteps:
    """What each step was asked and what it found."""

    step_1: DispatchProblem
    reference: Dispatch
    step_2: DispatchProblem
    final: Dispatch
    mitigated: PairedCurves
    unmitigated: Dispatch | None
    """The dispatch on proxy curves with all constraints, where a test of constraints needed one."""
    verdicts: list[Verdict]
    hour: HourSoFar
    competitive_lmp: Floats | None
    """By resource, under the method of that name."""

    def competitive(self, keys: Ints) -> Mask:
        return self.step_1.penalty(keys) > 0


def two_steps(
    fleet: Fleet,
    grid: LoadedGrid,
    *,
    side_rows: Rows,
    hour: HourSoFar,
    last: TwoSteps | None,
    rules: Rules,
    options: Options,
    competitive_reference_bus: str | None,
) -> TwoSteps:
    """`last` is the run before, which only makes this one quicker."""
    everything = np.ones(len(grid.grid.network.elements), bool)
    penalty = _remembered(partial(max_shadow_prices, grid.grid, rules=rules))
    whole = DispatchProblem(
        supply=fleet.supply,
        unmitigated=fleet.supply,
        balance=power_balance(grid, rules),
        grid=grid,
        watched=everything,
        penalty=penalty,
        side_rows=side_rows,
        reserves=fleet.reserves.reserves if fleet.reserves else None,
    )

    verdicts: list[Verdict] = []
    unmitigated, competitive_lmp, flagged = None, None, fleet.on_line
    if rules.tests_constraints:
        unmitigated = solve(whole, options.new_engine(), last.unmitigated if last else None)
        if rules.tests_pivotal_suppliers:
            verdicts, hour = three_pivotal_supplier_test(grid, fleet, unmitigated, rules)
        else:
            verdicts, hour = competitiveness_test(grid, fleet, unmitigated.output_mw, hour, rules)
        if rules.mitigation == "competitive-lmp":
            rise, hour = non_competitive_rise(grid, fleet, unmitigated, verdicts, competitive_reference_bus)
            competitive_lmp = unmitigated.resource_price - rise
        flagged = np.isin(np.arange(len(flagged)), list(hour.flags))

    step_1 = _competitive_only(whole, grid.grid.network, verdicts)
    # Constraints that the unmitigated dispatch does not reach change nothing when they are left out.
    if unmitigated and step_1.penalty(unmitigated.keys).all():
        reference = unmitigated
    else:
        reference = solve(step_1, options.new_engine(), last.reference if last else unmitigated)
    near = unmitigated or (last.final if last else reference)

    def with_curves(curves: PairedCurves) -> DispatchProblem:
        return replace(whole, supply=Supply.of(curves.curves, fleet.ldl_mw, fleet.hdl_mw))

    def prices_with(curves: PairedCurves) -> Floats:
        return solve(with_curves(curves), options.new_engine(), near).resource_price

    method = partial(by_function, options.mitigation) if options.mitigation else METHODS[rules.mitigation]
    mitigated = method(
        BetweenSteps(
            fleet=fleet,
            rules=rules,
            reference_lmp=reference.resource_price,
            flagged=flagged,
            competitive_lmp=competitive_lmp,
            prices_with=prices_with,
        )
    )

    step_2 = with_curves(mitigated)
    kept = method in KEEP_STEP_1 and not _changes_an_opportunity_cost(step_1, step_2, reference)
    if kept and not _reaches_a_non_competitive_constraint(step_1, reference):
        final = reference
    else:
        final = solve(step_2, options.new_engine(), near)
    return TwoSteps(
        step_1=step_1,
        reference=reference,
        step_2=step_2,
        final=final,
        mitigated=mitigated,
        unmitigated=unmitigated,
        verdicts=verdicts,
        hour=hour,
        competitive_lmp=competitive_lmp,
    )


def _competitive_only(whole: DispatchProblem, network: Network, verdicts: list[Verdict]) -> DispatchProblem:
    """Step 1 observes the constraints marked competitive, and those that passed the test."""
    grid = whole.grid.grid
    passed = np.array([verdict.key for verdict in verdicts if verdict.competitive], np.intp)
    watched = network.competitive.copy()
    watched[grid.element(passed)] = True

    def penalty(keys: Ints) -> Floats:
        competitive = network.competitive[grid.element(keys)]
        return whole.penalty(keys) * (competitive | np.isin(keys, passed) if len(passed) else competitive)

    return replace(whole, watched=watched, penalty=penalty)


def _remembered(penalty: Callable[[Ints], Floats]) -> Callable[[Ints], Floats]:
    """A run asks again and again about the same few constraints."""
    by_bytes = lru_cache(maxsize=4)(lambda keys: penalty(np.frombuffer(keys, np.intp)))
    return lambda keys: by_bytes(keys.astype(np.intp, copy=False).tobytes()).copy()


def _reaches_a_non_competitive_constraint(step_1: DispatchProblem, reference: Dispatch) -> bool:
    """If step 1 reaches none, it solves step 2 as well: each mitigated curve still meets its price there."""
    grid = step_1.grid.grid
    keys, _ = grid.loaded(step_1.grid.flows(reference.output_mw), 1.0, AT_CORNER_MW, ~grid.network.competitive)
    return bool((step_1.penalty(keys) == 0).any())


def _changes_an_opportunity_cost(step_1: DispatchProblem, step_2: DispatchProblem, reference: Dispatch) -> bool:
    """Reserves can hold a resource where its offer is not its price, and there mitigation can move the offer."""
    if step_1.reserves is None:
        return False
    before, after = (
        np.array(step.supply.prices_around(reference.output_mw, AT_CORNER_MW)) for step in (step_1, step_2)
    )
    return not np.isclose(before, after, rtol=0, atol=1e-7)[:, step_1.reserves.resource].all()


def lmps(grid: LoadedGrid, dispatch: Dispatch) -> tuple[Floats, Floats]:
    """Each bus's energy and congestion components, uncapped. A bus that is cut off takes system lambda."""
    energy = np.append(dispatch.island_lambda, grid.system_lambda(dispatch.island_lambda))[grid.bus_island]
    return energy, 0.0 - grid.bus_shift_factors(dispatch.keys, dispatch.shadow_price)
