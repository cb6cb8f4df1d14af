"""Both steps of a run that the result does not record: one without its overrides, or a pricing run."""

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.checker.competitiveness import Findings, tested
from sced.checker.loadings import loaded_constraints, loadings_are_open
from sced.checker.mitigation import METHODS, AfterStepOne
from sced.checker.pivotal_suppliers import PivotalSuppliers, with_shadow_prices
from sced.checker.redispatch import Redispatch
from sced.checker.run import Run

_NEAR_PRICE = 0.01


class Rerun:
    def __init__(self, run: Run, earlier: Findings, seems_capped: Mask) -> None:
        self._run, self._findings = run, Findings()
        if run.rules.tests_constraints:
            self._unmitigated = unmitigated = Redispatch(run, run.supply.proxy)
            if run.rules.tests_pivotal_suppliers:
                self._test = PivotalSuppliers(run, unmitigated, with_shadow_prices(unmitigated))
                self._findings = self._test.findings({})
            else:
                self._findings = tested(run, loaded_constraints(run, unmitigated), earlier)
        self._reference = Redispatch(run, run.supply.proxy, lambda each: self._findings.competitive(run, each))
        given = AfterStepOne(run, self._reference.lmp, self._findings, seems_capped)
        self.final = Redispatch(run, METHODS[run.rules.mitigation](given))

    def rests_on_a_tie(self, resources: Floats) -> bool:
        """Whether the test's findings, or a weighted sum of Reference LMPs, could as well be others."""
        rules = self._run.rules
        if rules.tests_pivotal_suppliers:
            return self._test.verdicts_are_open() or self._test.competitive_lmps_are_open(self._findings)
        if np.ptp(self._reference.lmp_range(resources)) > _NEAR_PRICE:
            return True
        return rules.competitiveness_test and loadings_are_open(self._run, self._unmitigated)
