"""Both steps of a run, and the test and mitigation between them (6.5.7.3(5))."""

import numpy as np

from sced.basics.arrays import Mask
from sced.checker.adders import check_deployment_adders
from sced.checker.base_points import check_mitigated_mw, check_price_at_base_point
from sced.checker.competitiveness import Findings
from sced.checker.curve_table import CurveTable
from sced.checker.curves import Curves
from sced.checker.faults import TOLERANCE_PRICE, Faults
from sced.checker.mitigation import METHODS, AfterStepOne
from sced.checker.optimality import Step, check_network, check_on_curves, check_within_limits
from sced.checker.overrides import check_impacts, check_overrides
from sced.checker.rerun import Rerun
from sced.checker.reserve_optimality import check_best_use
from sced.checker.reserves import by_service, checked_blocks_mw
from sced.checker.run import Run
from sced.checker.solving import Unsolved
from sced.checker.stream import Rows
from sced.checker.totals import uncapped_lmp
from sced.checker.verdicts import check_flags, check_verdicts, findings_of
from sced.model.result import Origin

_STEP_COLUMNS = {
    1: ("reference_mw", "reference_mcpc", "reference_flow_mw"),
    2: ("base_point_mw", "uncapped_mcpc", "flow_mw"),
}


class TwoSteps:
    """Carries the competitiveness test's findings through the hour."""

    def __init__(self, origin: Origin, faults: Faults) -> None:
        self._faults, self._findings = faults, Findings()
        self._first_release = origin.user_code is None
        self._own_method = "mitigation" in (origin.user_code or ()) or origin.rules.mitigation not in METHODS
        self._added_constraints = "constraints" in (origin.user_code or ())
        if self._own_method:
            faults.cannot_check("the curves that your own mitigation function gave")
        if self._added_constraints:
            faults.cannot_check("your added constraints, and so whether each resource is on its curve")

    def check(self, run: Run, pricing_run: Run | None, tables: dict[str, Rows]) -> None:
        faults, supply, earlier = self._faults, run.supply, self._findings
        base_points, steps = tables["base_points"], [_step(run, number, tables) for number in (1, 2)]
        if sum(len(step.constraints) for step in steps) < len(tables["constraints"]):
            faults.add("rows", "constraints", "a row is of neither step 1 nor step 2")
        curves = CurveTable(run, tables["curves"], faults) if "curves" in tables else None
        if curves:
            curves.check_submitted()
            curves.check("proxy", supply.proxy, supply.has_curve)
            curves.check("cap", supply.cap, supply.has_cap)
        self._check_test(run, tables)
        seems_capped = _seems_capped(run, base_points, curves)
        mitigated = self._mitigated(run, steps[0], seems_capped, curves)

        for step, own_curves in zip(steps, (supply.proxy, mitigated), strict=True):
            check_within_limits(run, step, faults)
            check_network(run, step, self._findings, faults)
            self._check_optimal(run, step, None if self._added_constraints else own_curves)
        check_price_at_base_point(run, base_points, "offer_price", supply.proxy, faults)
        if mitigated:
            check_price_at_base_point(run, base_points, "mitigated_price", mitigated, faults)
        if not self._added_constraints and (mitigated or not run.wanted.plan_mw):
            check_mitigated_mw(run, base_points, steps[1].lmp[run.grid.resource_bus], mitigated, faults)
        check_overrides(run, tables["overrides"], base_points, faults)
        if supply.overrides:
            self._check_impacts(run, tables["overrides"], earlier, seems_capped)
        self._check_deployment(run, pricing_run, tables, seems_capped)

    def _check_optimal(self, run: Run, step: Step, curves: Curves | None) -> None:
        if not run.wanted.plan_mw:
            if curves:
                check_on_curves(run, step, curves, self._faults)
            if step.awards:
                self._faults.add("rows", "reserve_awards", "a run that buys no reserves should have none")
            return
        try:
            blocks_mw = checked_blocks_mw(run, step, self._faults)
            if curves:
                check_best_use(run, step, curves, blocks_mw, self._faults)
        except Unsolved:
            self._faults.cannot_check("some runs' awards and base points, where the checker's own program failed")

    def _check_deployment(self, run: Run, pricing_run: Run | None, tables: dict[str, Rows], seems_capped: Mask) -> None:
        if pricing_run and (self._own_method or self._added_constraints):
            self._faults.cannot_check("the deployment adders")
            return
        try:
            pricing = Rerun(pricing_run, self._findings, seems_capped) if pricing_run else None
        except Unsolved:
            self._faults.cannot_check("some deployment adders, where the checker's own dispatch failed")
        else:
            check_deployment_adders(run, pricing, tables, self._faults)

    def _check_test(self, run: Run, tables: dict[str, Rows]) -> None:
        self._findings = findings_of(run, tables, self._findings, not self._added_constraints, self._faults)
        check_verdicts(self._findings, tables["competitiveness"], self._faults)
        check_flags(self._findings, tables["flags"], self._first_release, self._faults)

    def _mitigated(self, run: Run, step_1: Step, seems_capped: Mask, curves: CurveTable | None) -> Curves | None:
        """The curves of step 2: the rule's if they can be rebuilt, or else the result's if it has them."""
        if self._own_method or (run.rules.mitigation == "competitive-lmp" and self._findings.competitive_lmp is None):
            pass  # The last line already says why.
        elif self._added_constraints and run.rules.mitigation == "conduct-and-impact":
            self._faults.cannot_check("the impact test")
        else:
            reference_lmp = step_1.lmp[run.grid.resource_bus]
            given = AfterStepOne(run, reference_lmp, self._findings, seems_capped)
            try:
                right = METHODS[run.rules.mitigation](given)
            except Unsolved:
                self._faults.cannot_check("some impact tests, where the checker's own dispatch failed")
            else:
                if curves:
                    curves.check("mitigated", right, run.supply.has_curve)
                return right
        if curves is None:
            self._faults.cannot_check("whether step 2 is on its curves")
        return curves.given("mitigated")[0] if curves else None

    def _check_impacts(self, run: Run, listed: Rows, earlier: Findings, seems_capped: Mask) -> None:
        if self._own_method or self._added_constraints:
            self._faults.cannot_check("the impact of overrides")
            return
        try:
            check_impacts(run, listed, earlier, seems_capped, self._faults)
        except Unsolved:
            self._faults.cannot_check("the impact of some overrides, where the checker's own dispatch failed")


def _step(run: Run, number: int, tables: dict[str, Rows]) -> Step:
    output, mcpc, flow = _STEP_COLUMNS[number]
    return Step(
        number=number,
        output_mw=tables["base_points"][output],
        lmp=tables["lmps"]["reference_lmp"] if number == 1 else uncapped_lmp(run, tables["lmps"]),
        mcpc=by_service(tables["reserve_prices"], mcpc),
        awards=None if number == 1 else tables["reserve_awards"],
        constraints=tables["constraints"].take(tables["constraints"]["step"] == number),
        flow_mw=tables["flows"][flow] if "flows" in tables else None,
    )


def _seems_capped(run: Run, base_points: Rows, curves: CurveTable | None) -> Mask:
    """Whose curve the result lowers: anywhere if it has the curves, or else at the base point."""
    if curves is None or run.rules.mitigation != "conduct-and-impact":
        return base_points["mitigated_price"] < base_points["offer_price"] - TOLERANCE_PRICE
    proxy, mitigated = run.supply.proxy, curves.given("mitigated")[0]
    lowered = mitigated.price_at(proxy.mw, "right", proxy.resource) < proxy.price - TOLERANCE_PRICE
    return np.bincount(proxy.resource, lowered) > 0
