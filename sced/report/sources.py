"""What a report is made from: a result in memory or in a folder, its case, and some of its runs."""

from pathlib import Path

import pandas as pd

from sced.basics.errors import Notice
from sced.importers.stored_case import case_of
from sced.io.result_files import load_result
from sced.model.case import Case
from sced.model.result import Result
from sced.model.run_times import window
from sced.model.services import Service
from sced.reserves.demand import DemandCurve
from sced.reserves.plans import Plans
from sced.simulation.states import state_before
from sced.simulation.timeline import State, with_voll

ResultLike = Result | str | Path


def opened(source: ResultLike) -> tuple[Result, Case]:
    """A stored result's case is looked for where it was read from."""
    result = loaded(source)
    return result, result.case or case_of(result)


def loaded(source: ResultLike) -> Result:
    return source if isinstance(source, Result) else load_result(source)


def between(result: Result, start: str | None, end: str | None) -> Result:
    """The runs that begin from `start` to `end`, both included, with a notice that says so."""
    if start is None and end is None:
        return result
    times = result.summary.interval.dropna().tolist()
    part = result.only(range(len(times))[window(times, start, end)])
    message = (
        f"this is {len(part.summary):,} of the stored result's {len(times):,} runs, each as it was solved there. "
        "Notices on the case as a whole are with the result's first run"
    )
    part.notices = pd.concat([pd.DataFrame([Notice("window", "result", message)]), part.notices], ignore_index=True)
    return part


def demand_curves(run: Result, plans: Plans) -> dict[Service, DemandCurve]:
    """The curves that one run bought on. They are built on its day's VOLL, which follows the Peaker Net Margin."""
    time, rules, starting_pnm = run.summary.interval.iloc[0], run.rules, run.origin.settings.starting_pnm
    if run.reserve_prices.empty:
        return {}
    if pd.isna(time):
        return plans.at(None, rules).curves
    if starting_pnm is not None:
        state = state_before(run, 0) or State()
        rules = with_voll(rules, state.margin_on(time.date(), starting_pnm, rules), time.date())
    return plans.at(time, rules).curves
