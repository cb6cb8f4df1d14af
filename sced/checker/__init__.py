"""Check a result against its case, with no code from the solver.

Together the checks are the optimality conditions of both steps: a result that passes is a least-cost
dispatch on its curves, and its prices are ones that support it.
"""

import pandas as pd

from sced.checker.faults import Faults
from sced.checker.inputs import check_inputs
from sced.checker.layout import laid_out
from sced.checker.network import Circuit
from sced.checker.optimality import check_step
from sced.checker.totals import check_totals
from sced.model.case import Case
from sced.model.result import Result


def check_result(case: Case, result: Result) -> pd.DataFrame:
    """Every fault found, with its interval, check, subject and message. Empty if the result holds."""
    circuit = Circuit(case)
    faults = Faults(case.times)
    if layout := laid_out(case, result, circuit, faults):
        check_inputs(case, layout, faults)
        for step in (1, 2):
            check_step(step, layout, circuit, faults)
        check_totals(layout, circuit, faults)
    return faults.table()
