"""The scenarios that a study is given, each with its name."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from sced.basics.errors import InputError, Problem
from sced.basics.names import numbered
from sced.dispatch.mitigation_methods import MitigationFunction
from sced.dispatch.options import Options
from sced.importers.loading import load_case
from sced.importers.stored_case import case_of, is_result
from sced.io.result_files import load_result
from sced.io.rule_files import name_with_changes
from sced.lab.bench import Bench, Scenario
from sced.lab.stored import Stored
from sced.model.case import Case
from sced.model.result import Result
from sced.running import CaseLike, RulesLike, prepare
from sced.simulation.timeline import Simulation

Variant = RulesLike | MitigationFunction
Source = CaseLike | Result


def _variants(rules: Variant | Sequence[Variant]) -> list[Any]:
    return (list(rules) if isinstance(rules, list | tuple) else [rules]) or [None]


def _simulations(
    source: CaseLike, variants: list[Any], overrides: Mapping[str, Any] | None, bench: Bench
) -> Iterator[tuple[str, Simulation]]:
    """The case under each rule set, or under its own rules with a mitigation function; and the name of that."""
    case = source if isinstance(source, Case) else load_case(source)
    for variant in variants:
        if callable(variant):
            simulation = bench.simulation(Scenario(*prepare(case, None, overrides), Options(mitigation=variant)))
            yield name_with_changes(getattr(variant, "__name__", "function"), overrides or {}), simulation
        else:
            simulation = bench.simulation(Scenario(*prepare(case, variant, overrides), Options()))
            yield simulation.rules.name, simulation


def _distinct(names: Sequence[str]) -> list[str]:
    """Without a `start` or `end` that all share. It would widen every column, and a notice gives it."""
    for key in ("start", "end") if len(names) > 1 else ():
        found = {match and match[0] for match in (re.search(rf"(?<=[( ]){key}=[^,)]*", name) for name in names)}
        if len(found) == 1 and (shared := found.pop()):
            pattern = ", {0}|{0}, | [(]{0}[)]".format(re.escape(shared))
            names = [re.sub(pattern, "", name, count=1) for name in names]
    return numbered(list(names))


def scenarios_of(
    cases: CaseLike | Sequence[CaseLike], rules: Variant | Sequence[Variant], overrides: Mapping[str, Any] | None
) -> dict[str, Simulation]:
    """Every case under every rule set, named by whichever of the two differ."""
    listed, variants, bench = [cases] if isinstance(cases, Case | str | Path) else cases, _variants(rules), Bench()
    pairs = [pair for case in listed for pair in _simulations(case, variants, overrides, bench)]
    if len(listed) == 1:
        names = [rule_set for rule_set, _ in pairs]
    elif len(variants) == 1:
        names = [name_with_changes(simulation.case.name, overrides or {}) for _, simulation in pairs]
    else:
        names = [f"{simulation.case.name}, {rule_set}" for rule_set, simulation in pairs]
    return dict(zip(_distinct(names), (simulation for _, simulation in pairs), strict=True))


def scenarios_or_results(
    sources: Source | Sequence[Source],
    rules: Variant | Sequence[Variant],
    overrides: Mapping[str, Any] | None,
    case: Case | None = None,
) -> Mapping[str, Simulation | Stored]:
    """As `scenarios_of`, but a stored result stands as it is. `case` is what the results were made from."""
    listed: list[Any] = [sources] if isinstance(sources, Case | Result | str | Path) else list(sources)
    variants, bench = _variants(rules), Bench()
    if not any(map(is_result, listed)):
        if case:
            raise InputError(Problem("--case is for stored results, and none is given", "Leave it out."))
        return scenarios_of(listed, rules, overrides)
    if all(map(is_result, listed)) and (overrides or variants != [None]):
        message = "a stored result has its own rules, input and times"
        raise InputError(Problem(message, "Give its case instead, to run it with other rules or changes."))
    named: list[tuple[str, str, Simulation | Stored]] = []
    for source in listed:
        if is_result(source):
            result = source if isinstance(source, Result) else load_result(source)
            simulation = bench.simulation(Scenario(case_of(result, case), result.rules, Options()))
            named.append((result.origin.case, result.rules.name, Stored(result, simulation)))
        else:
            named += [(own.case.name, name, own) for name, own in _simulations(source, variants, overrides, bench)]
    cases, rule_sets, scenarios = zip(*named, strict=True)
    both = [f"{case}, {rule_set}" for case, rule_set, _ in named]
    names = rule_sets if len(set(cases)) == 1 else cases if len(set(rule_sets)) == 1 else both
    return dict(zip(_distinct(names), scenarios, strict=True))
