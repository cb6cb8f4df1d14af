"""The same linear program in Pyomo's algebra, to read, extend, write out or give to another solver."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from sced.basics.errors import InputError, Problem, SolverError
from sced.solver import loop
from sced.solver.problem import Dispatch, DispatchProblem
from sced.solver.program import Answer, Program, Rows

# A user's constraint is meant to hold at any cost. If even this cannot buy it, the run fails.
SIDE_PENALTY = 1e8
_NEAR_LIMIT = 0.5


def build_model(program: Program, resources: Sequence[Any], constraints: Sequence[Any]) -> pyo.ConcreteModel:
    """The dispatch as a Pyomo model, with these names for its resources and rows."""
    balance, rows = program.balance, program.rows
    position = {name: at for at, name in enumerate(resources)}
    row = {name: at for at, name in enumerate(constraints)}
    model = pyo.ConcreteModel("SCED")
    model.resources = pyo.Set(initialize=resources)
    model.blocks = pyo.Set(initialize=range(len(program.block_price)))
    model.islands = pyo.Set(initialize=range(len(balance.demand_mw)))
    model.shortfall_steps = pyo.Set(initialize=range(len(balance.shortfall_prices)))
    model.constraints = pyo.Set(initialize=constraints)

    model.base_point_mw = pyo.Var(model.resources)
    model.block_mw = pyo.Var(model.blocks, bounds=lambda _, block: (0, program.block_width_mw[block]))
    model.shortfall_mw = pyo.Var(
        model.islands, model.shortfall_steps, bounds=lambda _, island, step: (0, balance.shortfall_widths_mw[step])
    )
    model.surplus_mw = pyo.Var(model.islands, domain=pyo.NonNegativeReals)
    model.flow_mw = pyo.Var(model.constraints, bounds=lambda _, name: (rows.low_mw[row[name]], rows.high_mw[row[name]]))
    model.over_mw = pyo.Var(model.constraints, domain=pyo.NonNegativeReals)
    model.under_mw = pyo.Var(model.constraints, domain=pyo.NonNegativeReals)

    def offer_curve(model: Any, resource: Any) -> Any:
        """A base point is the LDL plus what is taken of the resource's blocks."""
        own = np.flatnonzero(program.block_resource == position[resource]).tolist()
        taken_mw = sum(model.block_mw[block] for block in own)
        return model.base_point_mw[resource] == program.ldl_mw[position[resource]] + taken_mw

    def power_balance(model: Any, island: int) -> Any:
        """Its dual is system lambda."""
        supplied_mw = sum(
            model.base_point_mw[resources[at]] for at in np.flatnonzero(balance.island == island).tolist()
        )
        shortfall_mw = sum(model.shortfall_mw[island, step] for step in model.shortfall_steps)
        return supplied_mw + shortfall_mw - model.surplus_mw[island] == balance.demand_mw[island]

    def transmission(model: Any, name: Any) -> Any:
        """Its dual is the shadow price. The bounds on `flow_mw` are the limits less the flow that loads cause."""
        factors = rows.factors[row[name]].tolist()
        caused_mw = sum(factor * model.base_point_mw[resources[at]] for at, factor in enumerate(factors) if factor)
        return model.flow_mw[name] + model.over_mw[name] - model.under_mw[name] - caused_mw == 0

    def total_cost(model: Any) -> Any:
        offers = sum(program.block_price[block] * model.block_mw[block] for block in model.blocks)
        shortfall = sum(balance.shortfall_prices[step] * mw for (_, step), mw in model.shortfall_mw.items())
        surplus = balance.surplus_price * sum(model.surplus_mw.values())
        violations = sum(rows.penalty[at] * (model.over_mw[name] + model.under_mw[name]) for name, at in row.items())
        return offers + shortfall + surplus + violations

    model.offer_curve = pyo.Constraint(model.resources, rule=offer_curve)
    model.power_balance = pyo.Constraint(model.islands, rule=power_balance)
    model.transmission = pyo.Constraint(model.constraints, rule=transmission)
    model.total_cost = pyo.Objective(rule=total_cost)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def model_around(problem: DispatchProblem, dispatch: Dispatch, resources: Sequence[str]) -> pyo.ConcreteModel:
    """A finished dispatch as a model that gives the same answer when it is solved."""
    supply, grid = problem.supply, problem.grid.grid
    blocks = loop.first_blocks(supply, dispatch.resource_price)
    blocks.cut(*(supply.output_at(dispatch.resource_price + side) for side in (-loop.ON_CURVE, loop.ON_CURVE)))
    blocks.cut_at_corners()
    loaded, _ = grid.loaded(problem.grid.flows(dispatch.output_mw), _NEAR_LIMIT, 0.0, problem.watched)
    keys = np.union1d(dispatch.keys, loaded[(grid.contingency(loaded) < 0) & (problem.penalty(loaded) > 0)])
    names = grid.labels(keys)
    return build_model(Program(supply.low_mw, *blocks.arrays(), problem.balance, problem.rows(keys)), resources, names)


class PyomoEngine:
    """Builds the model afresh for each solve, with any solver that Pyomo can drive and that gives duals."""

    def __init__(self, solver: str) -> None:
        known = solver in pyo.SolverFactory
        self._solver = pyo.SolverFactory(solver) if known else None
        if self._solver is None or not self._solver.available(exception_flag=False):
            raise InputError(Problem(f"Pyomo cannot find the solver '{solver}'", "Install it, or use 'highs'."))

    def solve(self, program: Program) -> Answer:
        model = build_model(program, range(len(program.ldl_mw)), range(len(program.rows.penalty)))
        results = self._solver.solve(model, load_solutions=False)  # type: ignore[union-attr]
        if not pyo.check_optimal_termination(results):
            raise SolverError(f"the solver stopped with '{results.solver.termination_condition}'")
        model.solutions.load_from(results)
        duals = [model.dual[row] for row in (*model.power_balance.values(), *model.transmission.values())]
        return Answer(np.array([mw.value for mw in model.base_point_mw.values()], float), np.array(duals, float))


def user_rows(add_constraints: Callable[[Any], object], resources: Sequence[str]) -> tuple[list[str], Rows]:
    """The names and rows of the constraints that a user's function puts on `model.base_point_mw`."""
    model = pyo.ConcreteModel()
    model.resources = pyo.Set(initialize=resources)
    model.base_point_mw = pyo.Var(model.resources)
    add_constraints(model)
    position = {id(mw): at for at, mw in enumerate(model.base_point_mw.values())}
    added = list(model.component_data_objects(pyo.Constraint, active=True))
    factors, bounds = np.zeros((len(added), len(resources))), np.zeros((2, len(added)))
    for at, constraint in enumerate(added):
        terms = generate_standard_repn(constraint.body)
        if not terms.is_linear() or any(id(variable) not in position for variable in terms.linear_vars):
            remedy = "Write it as a weighted sum of model.base_point_mw."
            raise InputError(Problem(f"constraint '{constraint.name}' is not linear in the base points", remedy))
        factors[at, [position[id(variable)] for variable in terms.linear_vars]] = terms.linear_coefs
        low, high = constraint.lb, constraint.ub
        bounds[:, at] = np.array([-np.inf if low is None else low, np.inf if high is None else high]) - terms.constant
    if any(mw.fixed or mw.has_lb() or mw.has_ub() for mw in model.base_point_mw.values()):
        raise InputError(Problem("a base point was fixed or bounded", "Add a pyo.Constraint for it instead."))
    return [constraint.name for constraint in added], Rows(
        factors, bounds[0], bounds[1], np.full(len(added), SIDE_PENALTY)
    )
