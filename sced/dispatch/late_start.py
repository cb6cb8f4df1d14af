"""Where a case stands at a run if the runs before it are skipped, and the notice that says so."""

from typing import NamedTuple

import pandas as pd

from sced.basics.errors import Notice
from sced.basics.money import dollars
from sced.model.case import Case
from sced.tables.frames import cell_values


class LastKnown(NamedTuple):
    """The latest telemetry before a run, by the resource's position."""

    output_mw: list[float | None]
    soc_mwh: dict[int, float]
    minutes_old: float
    """The time since the case's first run, all of which a resource has had to ramp."""


def last_known(case: Case, time: pd.Timestamp) -> LastKnown:
    columns = ["resource", "telemetered_mw", "soc_mwh"]
    earlier = case.telemetry.loc[case.telemetry.interval < time, ["interval", *columns]].sort_values("interval")
    latest = pd.concat([case.resources[columns], earlier[columns]]).groupby("resource", sort=False).last()
    return LastKnown(
        output_mw=cell_values(latest.telemetered_mw),
        soc_mwh={at: mwh for at, mwh in enumerate(cell_values(latest.soc_mwh)) if mwh is not None},
        minutes_old=(time - case.all_times[0]).total_seconds() / 60,
    )


def window_notices(case: Case) -> list[Notice]:
    """Which runs `start` and `end` leave, and the state that the first of them starts from."""
    if case.settings.start is None and case.settings.end is None:
        return []
    first, last = case.times[0], case.times[-1]
    runs = f"{len(case.times):,} of the case's {len(case.all_times):,} runs"
    state = _late_state(case) if case.runs_skipped else "It starts from the case's own first state"
    return [Notice("window", f"{first.isoformat()} to {last.isoformat()}", f"{runs}. {state}")]


def _late_state(case: Case) -> str:
    known = last_known(case, case.times[0])
    sentences = [
        "Earlier runs are not solved, so prices may differ from the whole case's",
        "A resource starts from this run's telemetry, or else from its latest, "
        f"with {known.minutes_old:,.0f} minutes to ramp, or else with no ramp limit",
        "Regulation, default schedules, mitigation flags and the emergency clock start afresh",
    ]
    if known.soc_mwh:
        sentences.append("Storage starts from the latest charge that the case gives")
    if case.settings.starting_pnm is not None:
        sentences.append(f"The Peaker Net Margin starts from starting_pnm, {dollars(case.settings.starting_pnm)}/MW")
    return ". ".join(sentences)
