"""Run a case from Python."""

from collections.abc import Callable, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from sced.basics.errors import InputError, Problem, nearest, require_known
from sced.dispatch.mitigation_methods import METHODS, MitigationFunction
from sced.dispatch.options import Options
from sced.importers.loading import load_case
from sced.io.result_files import load_result
from sced.io.rule_files import load_rules, name_with_changes
from sced.model.case import Case
from sced.model.changes import SCALES, SETTINGS, changes_case, with_changes
from sced.model.result import Result
from sced.model.rules import Rules
from sced.model.run_times import run_number
from sced.model.service_market import ServiceSettings
from sced.model.settings import Settings
from sced.simulation.results import result_of
from sced.simulation.timeline import SettledRun, Simulation

CaseLike = Case | str | Path
RulesLike = Rules | str | Path | None


def prepare(case: CaseLike, rules: RulesLike = None, overrides: Mapping[str, Any] | None = None) -> tuple[Case, Rules]:
    """The case and the rules that apply to it, each with its share of the changes. The rules' name shows them all."""
    case = case.checked() if isinstance(case, Case) else load_case(case)
    overrides = overrides or {}
    if rules is not None and "rules" in overrides:
        raise InputError(Problem("the rule set is given twice", "Give --rules or --set rules, not both."))
    case = with_changes(case, [(key, value) for key, value in overrides.items() if changes_case(key)])
    rule_set = rules_for(case.settings, overrides.get("rules", rules), rule_changes(overrides))
    return case, rule_set.model_copy(update={"name": name_with_changes(rule_set.name, dict(case.changes))})


def rule_changes(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are for fields of the rule set. A slip in a key of the case is told apart from a slip in a field."""
    fields = {key: value for key, value in overrides.items() if key != "rules" and not changes_case(key)}
    for key in fields.keys() - Rules.model_fields.keys():
        if nearest(key, known := [*Rules.model_fields, *SETTINGS, *SCALES]) in (*SETTINGS, *SCALES):
            require_known(key, known, "key")
    return fields


def rules_for(settings: Settings | ServiceSettings, rules: RulesLike, overrides: Mapping[str, Any] | None) -> Rules:
    """Overrides beat the input's own SWCAP, which beats the rule set's on every date.

    The name of a mitigation method stands for the input's own rule set with that method.
    """
    if isinstance(rules, str) and rules in METHODS:
        rules = load_rules(settings.rules, {"name": rules, "mitigation": rules})
    changes = ({} if settings.swcap is None else {"swcap": settings.swcap}) | dict(overrides or {})
    base = load_rules(rules or settings.rules)
    rule_set = load_rules(base, {"name": name_with_changes(base.name, overrides or {})} | changes)
    if "swcap" in changes and "early_hcap" not in changes:
        return rule_set.model_copy(update={"early_hcap": rule_set.swcap})
    return rule_set


def run(
    case: CaseLike,
    rules: RulesLike = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    engine: str = "highs",
    solver: str = "highs",
    strict: bool = False,
    mitigation: MitigationFunction | None = None,
    constraints: Callable[[Any], object] | None = None,
) -> Result:
    """Run the two-step SCED for each of a case's intervals.

    Args:
        case: a Case, or anything that `load_case` reads.
        rules: a built-in name, a rule file or a Rules; by default the case's own.
        overrides: rule fields, case settings or cells to change, as `--set` does. docs/what-if.md lists the keys.
        engine: "highs" or "pyomo".
        solver: the solver that the "pyomo" engine drives.
        strict: make a rejected offer an error.
        mitigation: a function from an OfferToMitigate to a Curve, in place of the rule set's method.
        constraints: a function that adds linear constraints on `model.base_point_mw` to a Pyomo model.
            Both steps of every run observe them.
    """
    simulation = Simulation(
        *prepare(case, rules, overrides),
        Options(engine=engine, solver=solver, strict=strict, mitigation=mitigation, constraints=constraints),
    )
    return result_of(simulation, list(simulation.runs()))


def run_at(simulation: Simulation, interval: object = None) -> SettledRun:
    """The run at `interval`, or the first, after the runs that lead up to it."""
    number = 0 if interval is None else run_number(simulation.case.times, interval)
    return next(islice(simulation.runs(), number, None))


def pyomo_model(
    case: CaseLike,
    rules: RulesLike = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    step: int = 2,
    interval: object = None,
) -> Any:
    """One step's linear program as a Pyomo model, with blocks cut finely around the answer.

    It holds the constraints that bind, and those loaded to half their limits in the base case. To add a
    constraint and keep the answer exact and secure, pass `constraints` to `run` instead.
    """
    from sced.solver.pyomo_engine import model_around

    if step not in (1, 2):
        raise InputError(Problem(f"there is no step {step}", "Use 1 or 2."))
    simulation = Simulation(*prepare(case, rules, overrides))
    steps = run_at(simulation, interval).run.steps
    problem, dispatch = (steps.step_1, steps.reference) if step == 1 else (steps.step_2, steps.final)
    return model_around(problem, dispatch, simulation.case.resources.resource.tolist())


def verify(case: CaseLike, result: Result | str | Path) -> pd.DataFrame:
    """Check a result, or a result folder, against its case with code that the solver does not share.

    Returns a row for each fault: none if the result holds. Its `attrs["unchecked"]` lists what could not be checked.
    """
    from sced.checker import check_result

    verification = check_result(
        prepare(case, "textbook")[0], result if isinstance(result, Result) else load_result(result)
    )
    verification.faults.attrs["unchecked"] = verification.unchecked
    return verification.faults
