"""Everything that `import sced` offers. docs/python.md describes it."""

from sced.basics.errors import InputError, ScedError, SolverError
from sced.dispatch.mitigation_methods import OfferToMitigate
from sced.explanations import explain
from sced.importers.ercot.day_case import import_ercot
from sced.importers.grids.to_case import import_grid
from sced.importers.loading import load_case
from sced.io.case_files import save_case
from sced.io.result_files import load_result, save_result
from sced.io.rule_files import load_rules
from sced.lab.compare import compare
from sced.lab.screen import screen
from sced.lab.stress import stress
from sced.lab.sweep import sweep
from sced.model.case import Case
from sced.model.curve import Curve
from sced.model.result import Result
from sced.model.rules import Rules
from sced.report.plots import (
    plot_curves,
    plot_dispatch,
    plot_lmp_components,
    plot_network,
    plot_prices,
    plot_supply_stack,
)
from sced.report.study_pages import write_report
from sced.running import pyomo_model, run, verify
from sced.study.demand_curves import reserve_demand
from sced.study.inspection import validate
from sced.study.monthly import monthly
from sced.study.regression import check
from sced.study.replay import replay
from sced.study.sensitivities import shift_factors
from sced.study.side_markets import bul_payments, sasm, scarcity

__all__ = [
    "Case",
    "Curve",
    "InputError",
    "OfferToMitigate",
    "Result",
    "Rules",
    "ScedError",
    "SolverError",
    "bul_payments",
    "check",
    "compare",
    "explain",
    "import_ercot",
    "import_grid",
    "load_case",
    "load_result",
    "load_rules",
    "monthly",
    "plot_curves",
    "plot_dispatch",
    "plot_lmp_components",
    "plot_network",
    "plot_prices",
    "plot_supply_stack",
    "pyomo_model",
    "replay",
    "reserve_demand",
    "run",
    "sasm",
    "save_case",
    "save_result",
    "scarcity",
    "screen",
    "shift_factors",
    "stress",
    "sweep",
    "validate",
    "verify",
    "write_report",
]
