"""Everything that `import sced` offers. docs/python.md describes it."""

from sced.dispatch.mitigation_methods import OfferToMitigate
from sced.io.case_files import load_case, save_case
from sced.io.grid_import import import_grid
from sced.io.rule_files import load_rules
from sced.model.case import Case
from sced.model.curve import Curve
from sced.model.errors import InputError, ScedError, SolverError
from sced.model.result import Result
from sced.model.rules import Rules
from sced.study.running import pyomo_model, run

__all__ = [
    "Case",
    "Curve",
    "InputError",
    "OfferToMitigate",
    "Result",
    "Rules",
    "ScedError",
    "SolverError",
    "import_grid",
    "load_case",
    "load_rules",
    "pyomo_model",
    "run",
    "save_case",
]
