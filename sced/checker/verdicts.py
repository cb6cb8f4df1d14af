"""The `competitiveness` and `flags` tables against the checker's own tests."""

from dataclasses import replace

from sced.checker.competitiveness import Findings, Flag, Verdict, tested
from sced.checker.faults import ROUNDING, Faults
from sced.checker.grid import Constraint
from sced.checker.loadings import check_binding, check_loadings
from sced.checker.pivotal_suppliers import PivotalSuppliers
from sced.checker.redispatch import Redispatch
from sced.checker.run import Run
from sced.checker.solving import Unsolved
from sced.checker.stream import Rows
from sced.checker.transmission import named_in


def findings_of(run: Run, tables: dict[str, Rows], earlier: Findings, can_dispatch: bool, faults: Faults) -> Findings:
    """What the rule set's test of constraints finds. It rests on a dispatch with no mitigation."""
    if not run.rules.tests_constraints:
        return Findings()
    listed = tables["competitiveness"]
    final_mw = {
        each: run.flow_on(each, tables["base_points"]["base_point_mw"])
        for each in named_in(listed)
        if run.grid.has(each)
    }
    likely = [(each, run.grid.direction(each, flow_mw)) for each, flow_mw in final_mw.items()]
    try:
        unmitigated = Redispatch(run, run.supply.proxy, likely=likely) if can_dispatch else None
    except Unsolved:
        unmitigated = None
    if unmitigated is None and run.rules.tests_pivotal_suppliers:
        faults.cannot_check("the three-pivotal-supplier test, its flags and competitive LMPs")
        verdicts = [Verdict(row.eci, [row.pivotal_owners], row.competitive, {}) for row in listed]
        return Findings(verdicts=dict(zip(named_in(listed), verdicts, strict=True)), flags=_as_listed(tables["flags"]))
    if unmitigated is None:
        faults.cannot_check("which constraints were loaded enough to be tested")
        return tested(run, final_mw, earlier)
    if not run.rules.tests_pivotal_suppliers:
        return tested(run, check_loadings(run, unmitigated, listed, faults), earlier)
    test = PivotalSuppliers(run, unmitigated, check_binding(run, unmitigated, listed, faults))
    findings = test.findings(dict(zip(named_in(listed), listed["pivotal_owners"], strict=True)))
    flags = _as_listed(tables["flags"])
    if test.competitive_lmps_are_open(findings) or (
        flags.keys() != findings.flags.keys() and test.rises_are_open(findings)
    ):
        faults.cannot_check("some runs' competitive LMPs, flags and mitigated curves, which rest on a tie")
        return replace(findings, flags=flags, competitive_lmp=None)
    return findings


def _as_listed(flags: Rows) -> dict[tuple[str, Constraint], Flag]:
    return {
        (row.resource, constraint): Flag(row.owner, row.shift_factor, "")
        for constraint, row in zip(named_in(flags), flags, strict=True)
    }


def check_verdicts(findings: Findings, listed: Rows, faults: Faults) -> None:
    check, constraints = "competitiveness", named_in(listed)
    faults.compare_sets(check, constraints, findings.verdicts, str)
    for constraint, row in zip(constraints, listed, strict=True):
        if verdict := findings.verdicts.get(constraint):
            owners = "; ".join(verdict.pivotal_owners)
            faults.compare_row(
                check, str(constraint), row, eci=verdict.eci, pivotal_owners=owners, competitive=verdict.competitive
            )
            if any((word in row.reason) != applies for word, applies in verdict.grounds.items()):
                grounds = ", ".join(word for word, applies in verdict.grounds.items() if applies)
                faults.add(check, str(constraint), f"its reason is '{row.reason}', but should name: {grounds}")


def check_flags(findings: Findings, listed: Rows, one_for_each_resource: bool, faults: Faults) -> None:
    """The first release listed only one constraint for each flagged resource."""
    keys = list(zip(listed["resource"], named_in(listed), strict=True))
    named = set(listed["resource"]) if one_for_each_resource else set()
    wanted = [key for key in findings.flags if key[0] not in named or key in keys]
    faults.compare_sets("flags", keys, wanted, lambda key: f"{key[0]} on {key[1]}")
    for key, row in zip(keys, listed, strict=True):
        if flag := findings.flags.get(key):
            faults.compare_row(
                "flags", row.resource, row, 10 * ROUNDING, owner=flag.owner, shift_factor=flag.shift_factor
            )
            if flag.ground not in row.reason and not (flag.earlier and "earlier" in row.reason):
                faults.add("flags", row.resource, f"its reason is '{row.reason}', but should name: {flag.ground}")
