"""Both steps of a run that the result does not record: one without its overrides, or a pricing run."""

import numpy as np

from sced.basics.arrays import Floats, Mask
from sced.checker.competitiveness import Findings, tested
from sced.checker.mitigation import METHODS, AfterStepOne
from sced.checker.redispatch import Redispatch
from sced.checker.run import Run
from sced.checker.verdicts import loaded_constraints

_NEAR_MW = 0.01
_NEAR_PRICE = 0.01


class Rerun:
    def __init__(self, run: Run, earlier: Findings, seems_capped: Mask) -> None:
        self._run, self._unmitigated, findings = run, None, Findings()
        if run.rules.competitiveness_test:
            self._unmitigated = Redispatch(run, run.supply.proxy)
            findings = tested(run, loaded_constraints(run, self._unmitigated), earlier)
        self._reference = Redispatch(run, run.supply.proxy, lambda constraint: findings.competitive(run, constraint))
        given = AfterStepOne(run, self._reference.lmp, findings.may_be_capped(run), seems_capped)
        self.final = Redispatch(run, METHODS[run.rules.mitigation](given))

    def rests_on_a_tie(self, resources: Floats) -> bool:
        """Whether the constraints tested, or a weighted sum of Reference LMPs, could as well be others."""
        return np.ptp(self._reference.lmp_range(resources)) > _NEAR_PRICE or self._loadings_are_open()

    def _loadings_are_open(self) -> bool:
        run, unmitigated = self._run, self._unmitigated
        if unmitigated is None:
            return False
        share = run.rules.cct_loading_percent / 100
        for constraint in run.grid.loaded(run.flows(unmitigated.output_mw), share / 2, 0):
            idle_mw, factors = run.flow_line(constraint)
            low_mw, high_mw = sorted(abs(idle_mw + np.array(unmitigated.mw_range(factors))))
            if low_mw - _NEAR_MW <= share * run.grid.rating(constraint).limit_mw <= high_mw + _NEAR_MW:
                return True
        return False
