"""The transmission constraints: branches, interfaces, branches after a contingency, and given ones (6.5.7.3(5))."""

from copy import copy
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sced.basics.arrays import Floats, Mask
from sced.checker.given import Given, GivenConstraints, Name
from sced.checker.network import Circuit
from sced.checker.outages import Outages
from sced.checker.stream import names_of
from sced.model.case import Case
from sced.model.given_constraints import constraint_label
from sced.model.rules import Rules


class Constraint(NamedTuple):
    element: str
    contingency: str
    """Empty in the base case."""

    def __str__(self) -> str:
        return constraint_label(self.element, self.contingency)


class Rating(NamedTuple):
    limit_mw: float
    mark: bool | None
    """Whether the case marks it competitive."""
    max_shadow_price: float
    comment: str = ""
    directions: tuple[int, ...] = (1, -1)


class Grid:
    """An element is a branch or an interface. Flows are those of the branches, then of the given constraints."""

    def __init__(self, case: Case, rules: Rules) -> None:
        self._rules = rules
        self.circuit = circuit = Circuit(case)
        self.outages = Outages(case, circuit)
        self.resources, self.branches = names_of(case.resources.resource), names_of(circuit.branches.index)
        self.resource_bus = circuit.buses.get_indexer(case.resources.bus).clip(0)
        self.resource_island = circuit.island[self.resource_bus]
        named = case.settings.competitive_reference_bus
        self.competitive_reference_bus = circuit.buses.get_loc(named) if named in circuit.buses else None
        self._given_constraints = GivenConstraints(case, circuit.buses)
        self._given: dict[Name, Given] = {}

        rated = circuit.branches.assign(limit_mw=circuit.branches.limit_mw.replace(0, np.nan), comment=None)
        columns = ["limit_mw", "competitive", "max_shadow_price", "comment"]
        tables = [rated[columns]]
        if len(case.interfaces):
            tables.append(case.interfaces.groupby("interface")[columns].first())
        self._names = names_of([name for table in tables for name in table.index])
        self.limits_mw = np.concatenate([table.limit_mw for table in tables])
        self._cells = np.vstack([table[columns[1:]].to_numpy(object, na_value=None) for table in tables])
        self._marked_competitive = self._cells[:, 0].astype(bool)
        self._emergency_mw = rated.emergency_limit_mw.replace(0, np.nan).fillna(rated.limit_mw).to_numpy()
        kv = case.buses.kv.replace(0, np.nan).to_numpy()
        self._kv = np.fmax(kv[circuit.ends[0]], kv[circuit.ends[1]])

        terms = case.interfaces[case.interfaces.branch.isin(self.branches)]
        places = (self._names.get_indexer(terms.interface), self.branches.get_indexer(terms.branch))
        shape = (len(self._names), len(self.branches))
        self._terms = (sparse.eye_array(*shape) + sparse.coo_array((terms.weight.to_numpy(), places), shape)).tocsr()

    def at(self, time: Any) -> "Grid":
        """The grid with one run's given constraints."""
        grid = copy(self)
        grid._given = self._given_constraints.at(time)
        return grid

    def marked_competitive_or(self, elements: list[str]) -> Mask:
        return self._marked_competitive | self._names.isin(elements)

    def direction(self, constraint: Constraint, flow_mw: float) -> int:
        """The direction in which a flow comes nearer to its limit."""
        return 1 if constraint in self._given or flow_mw >= 0 else -1

    def has(self, constraint: Constraint) -> bool:
        if constraint in self._given:
            return True
        if constraint.contingency:
            known = constraint.element in self.branches and constraint.contingency in self.outages.lost
        else:
            known = constraint.element in self._names
        return known and not np.isnan(self.rating(constraint).limit_mw)

    def rating(self, constraint: Constraint) -> Rating:
        """A branch's contingency constraints take its mark and its own maximum shadow price."""
        if given := self._given.get(constraint):
            most = given.max_shadow_price or self._usual_max_shadow_price(constraint, np.nan)
            return Rating(given.limit_mw, given.competitive, most, directions=(1,))
        place = self._names.get_loc(constraint.element)
        mark, most, comment = self._cells[place]
        limit_mw = (self._emergency_mw if constraint.contingency else self.limits_mw)[place]
        kv = self._kv[place] if constraint.contingency else np.nan
        return Rating(limit_mw, mark, most or self._usual_max_shadow_price(constraint, kv), comment or "")

    def _usual_max_shadow_price(self, constraint: Constraint, kv: float) -> float:
        rules = self._rules
        if not constraint.contingency:
            return rules.max_shadow_price_base_case
        if kv > rules.high_kv_above:
            return rules.max_shadow_price_high_kv
        return rules.max_shadow_price_low_kv if kv < rules.medium_kv_from else rules.max_shadow_price_medium_kv

    def flows(self, injection_mw: Floats) -> Floats:
        given_mw = [given.base_flow_mw + given.shift_factors @ injection_mw for given in self._given.values()]
        return np.append(self.circuit.flows(injection_mw), given_mw)

    def weights(self, constraint: Constraint) -> Floats:
        """Its flow, as a weight on each of the `flows`."""
        if constraint in self._given:
            on_branches = np.zeros(len(self.branches))
        elif constraint.contingency:
            on_branches = self.outages.weights(self.branches.get_loc(constraint.element), constraint.contingency)
        else:
            on_branches = (np.arange(len(self._names)) == self._names.get_loc(constraint.element)) @ self._terms
        return np.append(on_branches, [name == constraint for name in self._given])

    def shift_factors(self, weights: Floats) -> Floats:
        """By bus, the change in a weighted sum of the `flows` for 1 MW in there, against any reference."""
        on_branches, on_given = np.split(weights, [len(self.branches)])
        given = sum(weight * each.shift_factors for weight, each in zip(on_given, self._given.values(), strict=True))
        return self.circuit.shift_factors(on_branches) + given

    def loaded(
        self, flow_mw: Floats, share: float, margin_mw: float, among: Mask | bool = True
    ) -> dict[Constraint, float]:
        """The flow on each constraint that is past a share of its limit, plus a margin.

        Only the elements in `among`, and the given constraints, are looked at.
        """
        branch_mw, given_mw = np.split(flow_mw, [len(self.branches)])
        element_mw = self._terms @ branch_mw
        margins_mw = np.where(among, margin_mw, np.full(len(element_mw), np.inf))
        after_loss_mw = share * self._emergency_mw + margins_mw[: len(branch_mw)]
        found = {
            Constraint(self._names[place], ""): element_mw[place]
            for place in np.flatnonzero(abs(element_mw) > share * self.limits_mw + margins_mw)
        }
        for branch, contingency, mw in self.outages.flows_above(branch_mw, after_loss_mw):
            found[Constraint(self._names[branch], contingency)] = mw
        for (name, given), mw in zip(self._given.items(), given_mw, strict=True):
            if mw > given.limit_mw - (1 - share) * abs(given.limit_mw) + margin_mw:
                found[Constraint(*name)] = mw
        return found
