"""Start part of a case from a guess, and tell whether it has come to the true state by the seam."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from sced.model.rules import Rules
from sced.simulation.timeline import Simulation, State

LEAD_IN_RUNS = 12
_GUESS_MINUTES_OLD = 60.0
# In MW, MWh, minutes and dollars: above the solver's rounding, and too small to move a price by $0.001.
_TOLERANCE = 1e-7


def guess(simulation: Simulation, known: State, run: int) -> State:
    """The state before `run`, from the true state before an earlier one. Resources get an hour to ramp from it."""
    if run == known.carry.runs_done:
        return known
    carry = replace(
        known.carry,
        runs_done=run,
        cumulative_regulation_mwh=_regulation_mwh(simulation, known, run),
        minutes_old=max(_GUESS_MINUTES_OLD, simulation.dispatcher.timetable.conditions(run).minutes_since_last),
    )
    return State(carry=carry, margin=known.margin)


def _regulation_mwh(simulation: Simulation, known: State, run: int) -> float:
    """Regulation that the case gives never dies away, but adds up without a dispatch."""
    case, cumulative_mwh = simulation.case, known.carry.cumulative_regulation_mwh
    if case.settings.regulation == "given" and case.intervals.regulation_mw.notna().any():
        for conditions in map(simulation.dispatcher.timetable.conditions, range(known.carry.runs_done, run)):
            cumulative_mwh = 0.0 if conditions.after_gap else cumulative_mwh
            cumulative_mwh += (conditions.regulation_mw or 0.0) * conditions.minutes / 60
    return cumulative_mwh


def continuing(true: State, states: Sequence[State], rules: Rules) -> list[State] | None:
    """A worker's states, from before some runs to after them, as they follow from `true`. None if they do not.

    Every field must agree but the Peaker Net Margin. That is a running sum which changes no price until it crosses
    its threshold, so it is moved to the true level.
    """
    guessed = states[0].margin
    if true.margin is None or guessed is None or true.margin == guessed:
        return [true, *states[1:]] if _same(asdict(true), asdict(states[0])) else None
    moved, step = [], true.margin.pnm - guessed.pnm
    for state in states:
        margin = state.margin
        if margin and margin.year == guessed.year:
            if margin.crossed != guessed.crossed:
                return None
            margin = margin._replace(pnm=margin.pnm + step)
            if margin.crossed is None and margin.pnm >= rules.pnm_threshold:
                return None
        moved.append(replace(state, margin=margin))
    return [true, *moved[1:]] if _same(asdict(true), asdict(moved[0])) else None


def _same(one: Any, other: Any) -> bool:
    """Field by field at any depth, so that state added later is compared too."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return one == other or abs(one - other) <= _TOLERANCE
    return bool(one == other)
