"""One run of a stored result, solved again from the state that it started from."""

from dataclasses import replace
from itertools import islice

import pandas as pd

from sced.basics.errors import InputError, Notice, Problem
from sced.model.case import Case
from sced.model.result import Result
from sced.model.run_times import run_number
from sced.simulation.results import result_of
from sced.simulation.states import state_before
from sced.simulation.timeline import SettledRun, Simulation, State

_SAME_PRICE = 1e-3
_COMPARED = {
    "summary": (["interval"], ["system_lambda", "ordc_adder", "deployment_adder"]),
    "constraints": (["step", "constraint", "contingency"], ["shadow_price"]),
    "reserve_prices": (["service"], ["mcpc"]),
}


def stored_run(result: Result, case: Case, interval: object) -> SettledRun:
    """The run at `interval`, or the first. It is an error for its prices to differ from the stored ones."""
    if used := result.origin.user_code:
        message = f"the result was made with your own {' and '.join(used)} function, which it does not keep"
        raise InputError(Problem(message, "Only a result of the built-in rules can be explained."))
    simulation = Simulation(case, result.rules)
    times = result.summary.interval.dropna().tolist()
    number = 0 if interval is None else run_number(times, interval)
    stored, state = result.at(times[number] if times else None), state_before(result, number)
    position = run_number(simulation.case.times, times[number]) if times else 0
    if state is not None and _fits(state, simulation, position):
        settled = next(simulation.runs(state))
    else:
        settled = next(islice(simulation.runs(), position, None))
        message = "it does not keep the state before this run, so the earlier runs were solved again"
        notices = [Notice("stored", "result", message)] * bool(position)
        settled = replace(settled, run=replace(settled.run, notices=settled.run.notices + notices))
    _require_same_prices(stored, result_of(simulation, [settled]))
    return settled


def _fits(state: State, simulation: Simulation, position: int) -> bool:
    base_point_mw = state.carry.base_point_mw
    whole = base_point_mw is None or len(base_point_mw) == len(simulation.case.resources)
    return whole and state.carry.runs_done == position


def _require_same_prices(stored: Result, again: Result) -> None:
    """Lambda and the shadow prices fix every LMP, so the large tables need not be read."""
    for name, (keys, prices) in _COMPARED.items():
        old, new = (_by_key(getattr(result, name), keys, prices) for result in (stored, again))
        if (old.sub(new, fill_value=0).abs() > _SAME_PRICE).any(axis=None):
            message = f"solved again, this run does not give the prices in the result's {name} table"
            raise InputError(Problem(message, "The result was edited, or made by another version. Run the case again."))


def _by_key(table: pd.DataFrame, keys: list[str], prices: list[str]) -> pd.DataFrame:
    return table[prices].groupby([table[key].astype(str) for key in keys]).sum()
