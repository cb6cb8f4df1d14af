"""Try a few runs of a made-up study, and say if its grid makes a poor one."""

from sced.basics.errors import Notice
from sced.basics.money import dollars
from sced.io.rule_files import load_rules
from sced.model.case import Case
from sced.simulation.measures import served_load_mw
from sced.simulation.price_notices import penalty_notices
from sced.simulation.timeline import Simulation

# Every second hour of the first day, with the peak at 17:00.
_RUNS = range(12, 288, 24)


def trial_notices(case: Case) -> list[Notice]:
    simulation = Simulation(case, load_rules(case.settings.rules))
    tried = [next(simulation.runs(simulation.starting_at(run))) for run in _RUNS]
    sample, notices = f"{len(tried)} runs spread over the first day", []
    if not any(settled.run.steps.final.shadow_price.any() for settled in tried):
        message = f"no constraint binds in {sample}, so there is no local market power to study. Try a larger grid"
        notices.append(Notice("study", "congestion", message))
    payments = [float(settled.price @ served_load_mw(settled.run)) for settled in tried]
    if negative := sum(payment < 0 for payment in payments):
        message = (
            f"it is negative in {negative} of {sample}, with a mean of {dollars(sum(payments) / len(tried), 0)}/h. "
            "Wind and the LSLs of on-line units cover the load there, as a study never turns a unit off"
        )
        notices.append(Notice("study", "load payment", message))
    if penalised := sum(bool(penalty_notices(settled.run)) for settled in tried):
        message = f"one sets prices in {penalised} of {sample}: the fleet or the network does not fit the load"
        notices.append(Notice("study", "penalties", message))
    return notices
