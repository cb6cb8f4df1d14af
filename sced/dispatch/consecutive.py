"""A case's runs, one after another, each starting where the last one ended."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from sced.basics.arrays import Floats
from sced.basics.errors import InputError, Notice, Problem
from sced.dispatch import regulation
from sced.dispatch.competitiveness import HourSoFar
from sced.dispatch.conditions import Conditions, Timetable
from sced.dispatch.fleet import Fleet, FleetBuilder
from sced.dispatch.late_start import window_notices
from sced.dispatch.options import Options
from sced.dispatch.price_caps import capped, capped_lmp_parts
from sced.dispatch.two_step import TwoSteps, lmps, two_steps
from sced.grid.constraints import Grid
from sced.grid.loaded_grid import LoadedGrid
from sced.model.case import Case
from sced.model.network import Network
from sced.model.rules import Rules
from sced.solver.program import Rows


@dataclass(frozen=True)
class Carry:
    """All that one run hands to the next, and so all that is needed to resume."""

    runs_done: int = 0
    base_point_mw: list[float | None] | None = None
    cumulative_regulation_mwh: float = 0.0
    hour: HourSoFar = field(default_factory=HourSoFar)
    default_schedules_mw: dict[int, float] = field(default_factory=dict)
    drift_mw: float = 0.0
    """How far total output is taken to stand from the base points by the next run, where telemetry does not say."""
    soc_mwh: dict[int, float] = field(default_factory=dict)
    minutes_old: float | None = None
    """Only where the runs before were skipped: the age of `base_point_mw`, which is then telemetry."""


@dataclass(frozen=True)
class Run:
    """One finished SCED run."""

    conditions: Conditions
    rules: Rules
    """With the day's SWCAP and VOLL."""
    fleet: Fleet
    grid: LoadedGrid
    steps: TwoSteps
    side_constraints: list[str]
    regulation_mw: float
    carry: Carry
    without_overrides_mw: Floats | None
    """The base points that the run would have given without its manual overrides."""
    notices: list[Notice]

    @cached_property
    def uncapped_lmp_parts(self) -> tuple[Floats, Floats]:
        return lmps(self.grid, self.steps.final)

    @cached_property
    def lmp_parts(self) -> tuple[Floats, Floats]:
        return capped_lmp_parts(*self.uncapped_lmp_parts, self.rules)

    @property
    def lmp(self) -> Floats:
        return np.add(*self.lmp_parts)

    @cached_property
    def reference_lmp(self) -> Floats:
        steps = self.steps
        return np.add(
            *(self.uncapped_lmp_parts if steps.reference is steps.final else lmps(self.grid, steps.reference))
        )

    @property
    def system_lambda(self) -> float:
        return self.grid.system_lambda(capped(self.steps.final.island_lambda, self.rules))

    @property
    def mcpc(self) -> Floats:
        """For each service that is bought, in the order of its market's demand curves."""
        return capped(self.steps.final.mcpc, self.rules)

    @property
    def awarded_mw(self) -> Floats:
        """By service, like `mcpc`."""
        market = self.fleet.reserves
        return market.bought_mw(self.steps.final.award_mw) if market else np.zeros(0)

    @property
    def imbalance_mw(self) -> Floats:
        """Each island's shortfall; negative for a surplus."""
        supplied_mw = np.bincount(self.grid.resource_island, self.steps.final.output_mw, self.grid.island_count)
        return self.grid.demand_mw - supplied_mw


class ConsecutiveRuns:
    """Dispatches a case's runs, keeping the network's sensitivities and the last answer between them."""

    def __init__(self, case: Case, rules: Rules, options: Options, grid: Grid | None = None) -> None:
        """`grid` may be that of another case with the same network and the same resources at the same buses."""
        self._case, self._options = case, options
        if grid is None:
            network = Network.of(case)
            grid = Grid(network, network.bus_positions(case.resources.bus))
        self.grid = grid
        self.timetable = Timetable(case, grid.network, rules)
        self.fleets = FleetBuilder(case, rules.mitigation != "none" or bool(options.mitigation), options.strict)
        self.notices = [*window_notices(case), *case.notices, *self.timetable.notices, *grid.contingencies.notices]
        self._last: TwoSteps | None = None
        self._side_names: list[str] = []
        self._side_rows = Rows.none(len(case.resources))
        if options.constraints:
            from sced.solver.pyomo_engine import user_rows

            self._side_names, self._side_rows = user_rows(options.constraints, case.resources.resource.tolist())

    def dispatch(self, conditions: Conditions, carry: Carry, rules: Rules) -> Run:
        """The run that follows `carry`."""
        cumulative_mwh = 0.0 if conditions.after_gap else carry.cumulative_regulation_mwh
        feedback_mw = regulation.regulation_feedback_mw(cumulative_mwh, conditions.minutes, rules)
        fleet = self.fleet(conditions, carry, rules)
        load_mw = self.loads_to_serve(conditions, carry, feedback_mw)
        grid = LoadedGrid(self.grid.with_given(conditions.given), load_mw, fleet.on_line)
        hour = carry.hour if self._same_hour_as_last(carry.runs_done) else HourSoFar()
        dispatched = partial(
            two_steps,
            grid=grid,
            side_rows=self._side_rows,
            hour=hour,
            rules=rules,
            options=self._options,
            competitive_reference_bus=self._case.settings.competitive_reference_bus,
        )
        self._last = steps = dispatched(fleet, last=self._last)
        output_mw, without_overrides_mw = steps.final.output_mw, None
        self._require_side_constraints_met(output_mw)
        if conditions.overrides:
            free = self.fleet(replace(conditions, overrides={}), carry, rules)
            without_overrides_mw = dispatched(free, last=steps).final.output_mw
        regulation_mw, drift_mw = self._regulation_mw(
            conditions, carry.runs_done, output_mw.sum(), demand_mw=load_mw.sum(), feedback_mw=feedback_mw
        )
        notices = fleet.notices if carry.runs_done else self.notices + fleet.notices
        carry = Carry(
            runs_done=carry.runs_done + 1,
            base_point_mw=output_mw.tolist(),
            cumulative_regulation_mwh=cumulative_mwh + regulation_mw * conditions.minutes / 60,
            hour=steps.hour,
            default_schedules_mw=fleet.default_schedules_mw,
            drift_mw=drift_mw,
            soc_mwh=fleet.storage.after(output_mw),
        )
        return Run(
            conditions=conditions,
            rules=rules,
            fleet=fleet,
            grid=grid,
            steps=steps,
            side_constraints=self._side_names,
            regulation_mw=regulation_mw,
            carry=carry,
            without_overrides_mw=without_overrides_mw,
            notices=notices,
        )

    def fleet(self, conditions: Conditions, carry: Carry, rules: Rules) -> Fleet:
        return self.fleets.fleet(conditions, carry.base_point_mw, rules, carry.default_schedules_mw, carry.soc_mwh)

    def loads_to_serve(self, conditions: Conditions, carry: Carry, feedback_mw: float) -> Floats:
        demand_mw = conditions.load_mw.sum()
        if self._case.settings.demand == "generation":
            demand_mw = regulation.telemetered_generation_mw(conditions, carry.base_point_mw, carry.drift_mw)
        return regulation.scaled_loads(conditions.load_mw, demand_mw + feedback_mw)

    def _regulation_mw(
        self, conditions: Conditions, run: int, base_points_mw: float, *, demand_mw: float, feedback_mw: float
    ) -> tuple[float, float]:
        """The regulation deployed over the run, and the drift that it hands to the next."""
        if conditions.regulation_mw is not None or self._case.settings.regulation == "given":
            given_mw = conditions.regulation_mw or 0.0
            return given_mw, given_mw - feedback_mw
        next_load_mw = self.timetable.loads.at(self.timetable.next_time(run)).sum()
        unserved_mw = float(regulation.mean_load_mw(conditions, next_load_mw) - base_points_mw)
        return regulation.simulated_regulation_mw(unserved_mw, demand_mw - base_points_mw, feedback_mw), unserved_mw

    def _same_hour_as_last(self, run: int) -> bool:
        return run > 0 and len({time.timestamp() // 3600 for time in self._case.times[run - 1 : run + 1]}) == 1

    def _require_side_constraints_met(self, output_mw: Floats) -> None:
        value = self._side_rows.factors @ output_mw
        for at in np.flatnonzero((value < self._side_rows.low_mw - 1e-5) | (value > self._side_rows.high_mw + 1e-5)):
            message = f"constraint '{self._side_names[at]}' cannot be met within the dispatch limits"
            raise InputError(Problem(message, "Loosen it."))
