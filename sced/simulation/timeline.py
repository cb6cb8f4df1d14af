"""A case from its first run to its last: dispatch, adders, administrative prices, settlement and the offer cap."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np

from sced.basics.arrays import Floats
from sced.basics.clock import CENTRAL
from sced.basics.errors import InputError, Notice, Problem
from sced.basics.money import dollars
from sced.dispatch.conditions import Conditions
from sced.dispatch.consecutive import Carry, ConsecutiveRuns, Run
from sced.dispatch.deployment import PricingRuns
from sced.dispatch.late_start import last_known
from sced.dispatch.options import Options
from sced.grid.constraints import Grid
from sced.model.case import Case
from sced.model.result import Origin
from sced.model.rules import Rules
from sced.offers.swcap import rules_on, with_swcap
from sced.pricing.adders import Adders, price_adders, with_adders
from sced.pricing.administrative import Emergency, administrative_prices
from sced.pricing.offer_cap import PeakerNetMargin, peaking_operating_cost
from sced.pricing.settlement import INTERVAL_SECONDS, Quarter, SettlementPoints, floored, quarters_with
from sced.simulation.price_notices import adder_notices, floor_notices


@dataclass(frozen=True)
class State:
    """Where a simulation stands between two runs: all that is needed to resume it."""

    carry: Carry = field(default_factory=Carry)
    open_quarter: Quarter | None = None
    eecp_minutes: float = 0.0
    margin: PeakerNetMargin | None = None

    def margin_on(self, day: date, starting_pnm: float, rules: Rules) -> PeakerNetMargin:
        return (self.margin or PeakerNetMargin.starting(day, starting_pnm, rules)).on(day)


def with_voll(rules: Rules, margin: PeakerNetMargin, day: date) -> Rules:
    """The rules with the day's VOLL, which is lower while the low cap is in force."""
    if margin.at_lcap(day, rules) and rules.low_voll != "none":
        return rules.model_copy(update={"voll": min(rules.voll, rules.low_voll)})
    return rules


@dataclass(frozen=True)
class SettledRun:
    """A run, the prices it is settled at, and the settlement intervals that it completes."""

    run: Run
    price: Floats
    """By bus, with adders, administrative prices and the settlement floor."""
    adders: Adders
    adjusted_lmp: Floats
    """With administrative prices alone."""
    adjustments: list[str] | None
    quarters: list[tuple[Quarter, Floats]]
    state: State
    before: State
    """The state that the run started from."""

    @property
    def mcpc(self) -> Floats:
        """What each service is paid: its MCPC with its adder."""
        return self.run.mcpc + self.adders.mcpc


class Simulation:
    """Iterate over `runs()` to carry it out."""

    def __init__(self, case: Case, rules: Rules, options: Options | None = None, grid: Grid | None = None) -> None:
        self.case, self.rules, self.options = case, rules, options or Options()
        self.dispatcher = ConsecutiveRuns(case, rules, self.options, grid)
        self.dispatcher.notices += self._early_cap_notices()
        self.grid = self.dispatcher.grid
        self._pricing_runs = PricingRuns(case, self.options)
        self.points = SettlementPoints(case.buses, self.grid.network.buses)
        self.run_count = len(self.dispatcher.timetable.times)
        if case.settings.starting_pnm is not None and not (case.times and self.points.has_hubs):
            remedy = "Give the runs intervals and some buses a hub, or remove starting_pnm."
            raise InputError(Problem("the Peaker Net Margin needs times and a hub average", remedy))

    @cached_property
    def origin(self) -> Origin:
        case = self.case
        return Origin(
            case=case.name,
            input_hash=case.digest(),
            engine=self.options.engine,
            settings=case.settings,
            rules=self.rules,
            user_code=tuple(name for name in ("mitigation", "constraints") if getattr(self.options, name) is not None),
            changes=case.changes,
            case_path=str(case.path) if case.path else None,
        )

    def runs(self, state: State | None = None) -> Iterator[SettledRun]:
        """Each run in turn, from the start or from an earlier run's state."""
        state = state if state and state.carry.runs_done else self.starting_at(0)
        for _ in range(state.carry.runs_done, self.run_count):
            conditions = self.conditions_after(state.carry)
            state, rules = self.rules_for(conditions, state)
            settled = self._settled(self.dispatcher.dispatch(conditions, state.carry, rules), state)
            state = settled.state
            yield settled

    def starting_at(self, run: int) -> State:
        """The state for a run, if none is solved before it."""
        if not run + self.case.runs_skipped:
            return State()
        known = last_known(self.case, self.case.times[run])
        return State(
            Carry(runs_done=run, base_point_mw=known.output_mw, soc_mwh=known.soc_mwh, minutes_old=known.minutes_old)
        )

    def conditions_after(self, carry: Carry) -> Conditions:
        conditions = self.dispatcher.timetable.conditions(carry.runs_done)
        return conditions if carry.minutes_old is None else replace(conditions, minutes_since_last=carry.minutes_old)

    def rules_for(self, conditions: Conditions, state: State) -> tuple[State, Rules]:
        """The rules with the day's SWCAP and VOLL, which follow the Peaker Net Margin where the case tracks that."""
        starting_pnm, day = self.case.settings.starting_pnm, conditions.time.date() if conditions.time else None
        if starting_pnm is None or day is None:
            return state, rules_on(day, self.rules)
        margin = state.margin_on(day, starting_pnm, self.rules)
        rules = with_swcap(self.rules, margin.swcap(day, self._fips(day)[1], self.rules))
        return replace(state, margin=margin), with_voll(rules, margin, day)

    def _fips(self, day: date) -> tuple[float, float]:
        """The FIP of a day and of the day before."""
        fip, previous = (self.dispatcher.timetable.fip.on(day - timedelta(days=back)) for back in (0, 1))
        if fip is None or previous is None:
            raise InputError(Problem("the Peaker Net Margin needs fip", "Set it in case.toml or the intervals table."))
        return fip, previous

    def _early_cap_notices(self) -> list[Notice]:
        first = self.case.times[0].date() if self.case.times else None
        if (swcap := rules_on(first, self.rules).swcap) == self.rules.swcap:
            return []
        message = f"the high cap is {dollars(swcap)} before {self.rules.early_hcap_before} (4.4.11)"
        return [Notice("default", "SWCAP", message)]

    def _settled(self, run: Run, state: State) -> SettledRun:
        conditions = run.conditions
        earlier_minutes = 0.0 if conditions.after_gap else state.eecp_minutes
        eecp_minutes = earlier_minutes + conditions.minutes if conditions.eecp_step >= 1 else 0.0
        adjusted_lmp, adjustments = _adjusted(run, eecp_minutes)
        adders = price_adders(run, self._pricing_runs.beside(run, state.carry) if run.rules.deployment_adder else None)
        price = with_adders(run.lmp, adjusted_lmp, adders)
        if notices := adder_notices(run, adders) + floor_notices(price, run.rules):
            run = replace(run, notices=run.notices + notices)

        start = conditions.time.timestamp() if conditions.time else 0.0
        reached = quarters_with(
            state.open_quarter, start, conditions.minutes, self.points.run_prices(price, run.grid.load_mw)
        )
        following = self.case.times[run.carry.runs_done : run.carry.runs_done + 1]
        stays_open = following and following[0].timestamp() < reached[-1].start + INTERVAL_SECONDS
        open_quarter = reached.pop() if stays_open else None
        quarters = [(quarter, self.points.settlement_prices(quarter, run.rules)) for quarter in reached]

        margin = state.margin
        for quarter, prices in quarters:
            if margin is not None:
                day = datetime.fromtimestamp(quarter.start, CENTRAL).date()
                cost = peaking_operating_cost(*self._fips(day), self.rules)
                margin = margin.plus(day, float(np.maximum(prices[-1] - cost, 0)) * quarter.minutes / 60, self.rules)
        after = State(
            carry=run.carry,
            open_quarter=open_quarter,
            eecp_minutes=eecp_minutes,
            margin=margin,
        )
        return SettledRun(
            run=run,
            price=floored(price, run.rules),
            adders=adders,
            adjusted_lmp=adjusted_lmp,
            adjustments=adjustments,
            quarters=quarters,
            state=after,
            before=state,
        )


def _adjusted(run: Run, eecp_minutes: float) -> tuple[Floats, list[str] | None]:
    """The LMPs after any administrative prices, and the reasons if the rules have those."""
    if not run.rules.administrative_prices:
        return run.lmp, None
    emergency = Emergency(
        eecp_step=run.conditions.eecp_step,
        eecp_minutes=eecp_minutes,
        oomc=run.conditions.oomc,
        non_spin_deployed=run.conditions.non_spin_deployed,
        congested=bool(run.steps.final.shadow_price.any()),
    )
    return administrative_prices(run.lmp, emergency, run.rules)
