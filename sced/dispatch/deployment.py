"""A run again, with ERCOT's own reliability deployments undone (Protocols 6.5.7.3.1)."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.dispatch.conditions import Conditions
from sced.dispatch.consecutive import Carry, Run
from sced.dispatch.fleet import Fleet, FleetBuilder
from sced.dispatch.options import Options
from sced.dispatch.penalties import last_shortfall_price
from sced.dispatch.two_step import TwoSteps, two_steps
from sced.grid.loaded_grid import LoadedGrid
from sced.model.case import Case
from sced.model.curve import Curve
from sced.model.resource import Resource
from sced.model.rules import Rules
from sced.offers.dispatch_limits import held_by_status
from sced.offers.mitigation import PairedCurves, pair


def committed_by_ercot(resources: list[Resource]) -> Mask:
    """The RUC and RMR units that are on line."""
    return np.array([unit.on_line and (unit.status == "ONRUC" or unit.rmr is not None) for unit in resources])


class PricingRuns:
    """Keeps its own curves and last answer from run to run. Nothing in it reaches the real runs."""

    def __init__(self, case: Case, options: Options) -> None:
        self._case, self._options = case, options
        self._last: TwoSteps | None = None

    @cached_property
    def _fleets(self) -> FleetBuilder:
        return FleetBuilder(self._case, needs_caps=False, strict=False)

    def beside(self, run: Run, before: Carry) -> Run | None:
        """The pricing run for the run that followed `before`. None if nothing is deployed."""
        rules, committed = run.rules, committed_by_ercot(run.conditions.resources)
        if not (committed.any() or run.conditions.deployed_load_mw > 0):
            return None
        conditions = replace(run.conditions, resources=_relaxed(run, committed))
        fleet = self._fleets.fleet(conditions, before.base_point_mw, rules, before.default_schedules_mw, before.soc_mwh)
        if rules.co_optimisation:
            fleet = _as_last_resort(fleet, committed, rules)
        grid = LoadedGrid(run.grid.grid, _with_load_restored(run.grid, conditions.deployed_load_mw), fleet.on_line)
        self._last = steps = two_steps(
            fleet,
            grid,
            side_rows=run.steps.step_2.side_rows,
            hour=run.steps.hour,
            last=self._last or run.steps,
            rules=rules,
            options=self._options,
            competitive_reference_bus=self._case.settings.competitive_reference_bus,
        )
        return replace(run, conditions=conditions, fleet=fleet, grid=grid, steps=steps)


def _with_load_restored(grid: LoadedGrid, deployed_mw: float) -> Floats:
    """In proportion to the positive loads. With none, evenly over the buses that are not cut off."""
    weight = grid.load_mw.clip(0) if (grid.load_mw > 0).any() else 1.0 * (grid.bus_island >= 0)
    return grid.load_mw + deployed_mw * weight / weight.sum()


def _relaxed(run: Run, committed: Mask) -> list[Resource]:
    """Committed units may fall to zero, and other dispatched units have an hour of ramp."""
    conditions, rules, relaxed = run.conditions, run.rules, []
    for at, unit in enumerate(conditions.resources):
        if committed[at]:
            relaxed.append(_free_to_stop(unit, float(run.fleet.hdl_mw[at]), rules))
        elif held_by_status(unit, rules):
            relaxed.append(unit)
        else:
            relaxed.append(
                _faster(unit, max(1.0, rules.deployment_ramp_minutes / _ramp_minutes(conditions, at, rules)))
            )
    return relaxed


def _free_to_stop(unit: Resource, hdl_mw: float, rules: Rules) -> Resource:
    lowest_mw = min(unit.lsl_mw, 0.0)
    status = "ON" if held_by_status(unit, rules) else unit.status
    return unit._replace(status=status, lsl_mw=lowest_mw, ldl_mw=lowest_mw, hdl_mw=hdl_mw)


def _ramp_minutes(conditions: Conditions, at: int, rules: Rules) -> float:
    """The ramp that the run itself gave the resource."""
    return conditions.minutes_since_last if conditions.telemetered_mw[at] is None else rules.run_minutes


def _faster(unit: Resource, factor: float) -> Resource:
    up, down = unit.ramp_up_mw_per_min, unit.ramp_down_mw_per_min
    return unit._replace(ramp_up_mw_per_min=up and up * factor, ramp_down_mw_per_min=down and down * factor)


def _as_last_resort(fleet: Fleet, committed: Mask, rules: Rules) -> Fleet:
    """Under co-optimisation the committed units sell no reserves, and offer energy at the shortfall price."""
    curves, price = list(fleet.curves), last_shortfall_price(rules)
    for at in np.flatnonzero(committed).tolist():
        if proxy := curves[at].proxy:
            offer = Curve([(proxy.mw[0], price), (proxy.mw[-1], price)])
            curves[at] = replace(curves[at], proxy=offer, paired_with_cap=pair(offer, curves[at].cap))
    caps = PairedCurves.of([own.paired_with_cap for own in curves])
    return replace(fleet, curves=curves, caps=caps, reserves=fleet.reserves and fleet.reserves.without(committed))
