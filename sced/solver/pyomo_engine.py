"""The same linear program in Pyomo's algebra, to read, extend, write out or give to another solver."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from sced.basics.errors import InputError, Problem, SolverError
from sced.solver import loop
from sced.solver.problem import Dispatch, DispatchProblem
from sced.solver.program import Answer, Program, Rows
from sced.solver.reserves import AwardLimits
from sced.solver.supply import Supply
from sced.solver.warm_start import expected_prices, first_blocks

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
        return model.base_point_mw[resource] == _taken_mw(model, program, position[resource])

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
    if program.awards.services:
        _add_reserves(model, program)
    model.total_cost = pyo.Objective(rule=total_cost)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def _add_reserves(model: pyo.ConcreteModel, program: Program) -> None:
    """Awards, what is not bought of each demand curve, and a constraint for each kind of limit on awards."""
    awards, reserves, base_point_mw = program.awards, program.awards.reserves, list(model.base_point_mw.values())
    model.reserve_offers = pyo.Set(initialize=range(awards.offers))
    model.services = pyo.Set(initialize=range(awards.services))
    model.award_mw = pyo.Var(model.reserve_offers)
    model.shortage_mw = pyo.Var(model.services)

    def reserve_offer(model: Any, offer: int) -> Any:
        """An award is what is taken of the offer's block."""
        return model.award_mw[offer] == _taken_mw(model, program, len(base_point_mw) + offer)

    def demand_curve(model: Any, service: int) -> Any:
        """What is not bought costs its value: the blocks of the demand curve, from the end."""
        return model.shortage_mw[service] == _taken_mw(model, program, len(base_point_mw) + awards.offers + service)

    def reserve_balance(model: Any, service: int) -> Any:
        """Its dual is the MCPC."""
        awarded_mw = sum(model.award_mw[offer] for offer in np.flatnonzero(reserves.service == service).tolist())
        return awarded_mw + model.shortage_mw[service] == awards.target[service - awards.services]

    def award_limit(limits: AwardLimits, model: Any, row: int) -> Any:
        """Its dual is what one more MW of the limit is worth."""
        terms = slice(*limits.weights.indptr[row : row + 2])
        weights = zip(limits.weights.indices[terms].tolist(), limits.weights.data[terms].tolist(), strict=True)
        used_mw = sum(weight * model.award_mw[offer] for offer, weight in weights)
        return -used_mw - limits.base_point[row] * base_point_mw[limits.resource[row]] >= -limits.high_mw[row]

    model.reserve_offer = pyo.Constraint(model.reserve_offers, rule=reserve_offer)
    model.demand_curve = pyo.Constraint(model.services, rule=demand_curve)
    model.reserve_balance = pyo.Constraint(model.services, rule=reserve_balance)
    for limits, rows in zip(reserves.limits, awards.by_kind(np.ones(len(awards.limit_rows))), strict=True):
        model.add_component(
            limits.name, pyo.Constraint(np.flatnonzero(rows).tolist(), rule=partial(award_limit, limits))
        )


def _taken_mw(model: Any, program: Program, variable: int) -> Any:
    blocks = np.flatnonzero(program.block_variable == variable).tolist()
    return program.low_mw[variable] + sum(model.block_mw[block] for block in blocks)


def model_around(problem: DispatchProblem, dispatch: Dispatch, resources: Sequence[str]) -> pyo.ConcreteModel:
    """A finished dispatch as a model that gives the same answer when it is solved."""
    awards, grid = loop.awards_of(problem), problem.grid.grid
    variables, prices = (
        Supply.joined(problem.supply, awards.variables),
        expected_prices(problem, awards, dispatch),
    )
    blocks = first_blocks(variables, prices)
    blocks.cut(*(variables.output_at(prices + side) for side in (-loop.ON_CURVE, loop.ON_CURVE)))
    blocks.cut_at_corners()
    loaded, _ = grid.loaded(problem.grid.flows(dispatch.output_mw), _NEAR_LIMIT, 0.0, problem.watched)
    keys = np.union1d(dispatch.keys, loaded[(grid.contingency(loaded) < 0) & (problem.penalty(loaded) > 0)])
    names = grid.labels(keys)
    return build_model(blocks.program(awards, problem.balance, problem.rows(keys)), resources, names)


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
        variables, rows = [model.base_point_mw], [*model.power_balance.values(), *model.transmission.values()]
        if (awards := program.awards).services:
            kinds = [(model.component(each.name), len(each.high_mw)) for each in awards.reserves.limits]
            limits = [(kind, row) for kind, count in kinds for row in range(count)]
            rows[:0] = [
                *(kind[row] for kind, row in (limits[at] for at in awards.limit_rows)),
                *model.reserve_balance.values(),
            ]
            variables += [model.award_mw, model.shortage_mw]
        mw = [each.value for variable in variables for each in variable.values()]
        return Answer(np.array(mw, float), np.array([model.dual[row] for row in rows], float))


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
