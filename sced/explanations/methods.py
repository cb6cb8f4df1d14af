"""What the mitigation method does, and why it may or may not cap a resource."""

import numpy as np

from sced.basics.money import dollars, number
from sced.dispatch.consecutive import Run
from sced.dispatch.mitigation_methods import far_above_cap
from sced.model.rules import Rules


def method_sentence(rules: Rules) -> str:
    margin = f" + {rules.reference_lmp_margin:g} x its cap at LSL" * bool(rules.reference_lmp_margin)
    conduct = _threshold(rules.conduct_threshold, rules.conduct_threshold_percent, "its cap")
    impact = _threshold(rules.impact_threshold, rules.impact_threshold_percent, "the capped LMP")
    return {
        "two-step": f"Its offer is capped at the higher of the Reference LMP{margin} and its cap, and raised to "
        "the lower of the Reference LMP and its floor (6.5.7.3(5)).",
        "none": "These rules mitigate nothing.",
        "cost-based": "These rules hold an offer to its cap, whatever the Reference LMP.",
        "conduct-and-impact": f"These rules cap an offer more than {conduct} above its cap, "
        f"if that lowers its LMP by more than {impact}.",
        "three-pivotal-supplier": "These rules hold an offer to its cap if it relieves a constraint on which its "
        "owner fails the three-pivotal-supplier test.",
        "competitive-lmp": "Where non-competitive constraints raise an LMP, these rules cap the offer at the higher "
        "of its cap and its competitive LMP, which leaves out their terms.",
    }[rules.mitigation]


def _threshold(price: float, percent: float | str, of: str) -> str:
    return dollars(price) if percent == "none" else f"{dollars(price)} (or {percent:g}% of {of}, if that is less)"


def flag_sentences(run: Run, at: int) -> list[str]:
    rules, steps = run.rules, run.steps
    section = "" if rules.tests_pivotal_suppliers else " (3.19)"
    lines = [
        f"It is flagged: its shift factor on {run.grid.grid.labels(np.array([flag.key]))[0]} is "
        f"{number(flag.shift_factor, 3)}, and {flag.reason}{section}."
        for flag in steps.hour.flags_of(at)
    ]
    if steps.competitive_lmp is not None:
        if not lines:
            return ["Non-competitive constraints do not raise its LMP, so no cap applies."]
        return [*lines, f"Its competitive LMP is {dollars(steps.competitive_lmp[at])}."]
    if rules.tests_constraints and not lines:
        test = "three-pivotal-supplier" if rules.tests_pivotal_suppliers else "competitiveness"
        return [f"The {test} test did not flag it, so no cap applies{section}."]
    return [*lines, _conduct_and_impact(run, at)] if rules.mitigation == "conduct-and-impact" else lines


def _conduct_and_impact(run: Run, at: int) -> str:
    """An offer that fails the conduct test is capped exactly when it fails the impact test too."""
    if not far_above_cap(run.fleet, run.rules)[at]:
        return "It passes the conduct test: between its dispatch limits its offer is never that far above its cap."
    paired = run.steps.mitigated
    if (paired.price < paired.offers.price)[paired.offers.resource == at].any():
        return "It fails the conduct test, and fails the impact test too."
    return "It fails the conduct test, but passes the impact test: capping all that fail does not lower its LMP enough."
