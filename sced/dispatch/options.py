"""How to solve a case: choices that are neither part of the case nor of the rule set."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sced.basics.errors import InputError, Problem, quoted, require_known
from sced.dispatch.mitigation_methods import MitigationFunction
from sced.solver.highs_engine import HighsEngine
from sced.solver.program import Engine

ENGINES = ("highs", "pyomo")


@dataclass(frozen=True)
class Options:
    """`sced.run` describes each."""

    engine: str = "highs"
    solver: str = "highs"
    strict: bool = False
    mitigation: MitigationFunction | None = None
    constraints: Callable[[Any], object] | None = None

    def __post_init__(self) -> None:
        require_known(self.engine, ENGINES, "engine")
        if self.solver != "highs" and self.engine != "pyomo":
            raise InputError(Problem(f"only Pyomo can drive the solver {quoted(self.solver)}", "Use engine 'pyomo'."))

    def new_engine(self) -> Engine:
        if self.engine == "highs":
            return HighsEngine()
        from sced.solver.pyomo_engine import PyomoEngine

        return PyomoEngine(self.solver)
