"""Why a run's price adders are what they are."""

from itertools import compress

from sced.basics.money import dollars, number
from sced.dispatch.consecutive import Run
from sced.dispatch.deployment import committed_by_ercot
from sced.pricing.ordc import chances_of_scarcity
from sced.simulation.timeline import SettledRun

_NAMED = 4


def adder_reasons(settled: SettledRun) -> list[str]:
    """A few sentences for each adder that applies to the run."""
    return [reason for reason in (_ordc_reason(settled), _deployment_reason(settled)) if reason]


def _ordc_reason(settled: SettledRun) -> str:
    run, adders = settled.run, settled.adders
    if adders.reserves is None:
        return ""
    rules, (on_line, every) = run.rules, chances_of_scarcity(adders.reserves, run.rules)
    value, weight = max(0.0, rules.voll - run.system_lambda), rules.ordc_on_line_weight
    unfloored = value * (weight * on_line + (1 - weight) * every)
    return (
        f"The ORDC adder is {dollars(adders.ordc)}. Reserves are {number(adders.reserves.on_line_mw)} MW on line and "
        f"{number(adders.reserves.off_line_mw)} MW off line. "
        "VOLL less lambda, times the chance that they run short, is "
        f"{dollars(value)} x ({weight:g} x {number(on_line, 4)} + {1 - weight:g} x {number(every, 4)}) = "
        f"{dollars(unfloored)}{', which is raised to its floor' * (adders.ordc > unfloored + 1e-9)}."
    )


def _deployment_reason(settled: SettledRun) -> str:
    run, adders = settled.run, settled.adders
    if adders.pricing_run is None:
        return ""
    return _rise(run, "lambda", adders.deployment, before=run.system_lambda, undone=adders.pricing_run.system_lambda)


def service_adder_reasons(settled: SettledRun, service: int) -> list[str]:
    """The same for the MCPC of the service at this position."""
    run, adders = settled.run, settled.adders
    if adders.pricing_run is None:
        return []
    undone = adders.pricing_run.mcpc[service]
    return [_rise(run, "the MCPC", adders.mcpc[service], before=run.mcpc[service], undone=undone)]


def _rise(run: Run, price: str, adder: float, *, before: float, undone: float) -> str:
    resources, load_mw = run.conditions.resources, run.conditions.deployed_load_mw
    names = [unit.resource for unit in compress(resources, committed_by_ercot(resources))]
    listed = ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)
    changes = [f"{listed} free to fall to zero"] * bool(names)
    changes += [f"{number(load_mw)} MW of deployed load put back"] * (load_mw > 0)
    limited = bool(undone - before > adder + 1e-6)
    return (
        f"The reliability deployment adder is {dollars(adder)}. With {', '.join(changes)}, and "
        f"{run.rules.deployment_ramp_minutes:g} minutes of ramp for other units, {price} is {dollars(undone)} "
        f"in place of {dollars(before)} (6.5.7.3.1).{' VOLL leaves no room for more.' * limited}"
    )
