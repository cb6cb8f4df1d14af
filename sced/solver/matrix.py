"""The equations of a dispatch, stored in the shape that they have.

A few are shared by many resources, and are dense. With reserves there are thousands more, but each of those is
one resource's own: it holds only that resource's base point and awards. So they fall into small groups.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

from sced.basics.arrays import Floats, Ints, Mask

NEGLIGIBLE = 1e-9


class Groups(NamedTuple):
    """Some resources' own equations, as a stack of small matrices of one size. Position -1 is padding."""

    equations: Ints
    variables: Ints
    values: Floats
    """Group by variable by equation."""


class Matrix(NamedTuple):
    """Own equations come first, in order of resource, as a list of entries. Then come the shared ones."""

    owner: Ints
    """Each own equation's resource."""
    equation: Ints
    variable: Ints
    value: Floats
    shared: Floats

    @property
    def own_count(self) -> int:
        return len(self.owner)

    def times(self, mw: Floats) -> Floats:
        """Each equation's sum, at these values of the variables."""
        if not self.own_count:
            return self.shared @ mw
        return np.append(np.bincount(self.equation, self.value * mw[self.variable], self.own_count), self.shared @ mw)

    def prices(self, duals: Floats) -> Floats:
        """Each variable's price, at these prices of the equations."""
        prices = duals[self.own_count :] @ self.shared
        if self.own_count:
            prices += np.bincount(self.variable, self.value * duals[self.equation], len(prices))
        return prices

    def sparse(self) -> csc_array:
        own = csr_array((self.value, (self.equation, self.variable)), (self.own_count, self.shared.shape[1]))
        return vstack([own, csr_array(self.shared)], "csr").tocsc()

    def with_equations(self, kept: Mask) -> Matrix:
        if kept.all():
            return self
        own, entries = kept[: self.own_count], kept[self.equation]
        return Matrix(
            owner=self.owner[own],
            equation=(own.cumsum() - 1)[self.equation[entries]],
            variable=self.variable[entries],
            value=self.value[entries],
            shared=self.shared[kept[self.own_count :]],
        )

    def with_variables(self, kept: Mask) -> Matrix:
        entries = kept[self.variable]
        return Matrix(
            owner=self.owner,
            equation=self.equation[entries],
            variable=(kept.cumsum() - 1)[self.variable[entries]],
            value=self.value[entries],
            shared=self.shared[:, kept],
        )

    def variable_owner(self) -> Ints:
        """The resource whose own equations hold each variable; -1 for one that is in none."""
        owner = np.full(self.shared.shape[1], -1)
        owner[self.variable] = self.owner[self.equation]
        return owner

    def groups(self, entries: Mask) -> Groups | None:
        """These entries of the own equations, gathered by resource. None if there are none."""
        if not entries.any():
            return None
        equation, variable = self.equation[entries], self.variable[entries]
        owner = self.owner[equation]
        group = np.cumsum(np.diff(owner, prepend=owner[0]) != 0)
        equations, column = _padded(group, equation)
        variables, row = _padded(group, variable)
        values = np.zeros((*variables.shape, equations.shape[1]))
        values[group, row, column] = self.value[entries]
        return Groups(equations, variables, values)

    def free_moves(self, held: Mask, movable: Mask) -> Floats:
        """The independent ways to move these variables and keep the held own equations met.

        A row for each way, with its effect on each held shared equation.
        """
        shared = self.shared[held[self.own_count :]].T
        groups = self.groups(held[self.equation] & movable[self.variable])
        if groups is None:
            return shared[movable]
        padding = groups.variables < 0
        alone = movable.copy()
        alone[groups.variables[~padding]] = False
        pinned = np.concatenate([groups.values, padding[:, :, None] * np.eye(padding.shape[1])], axis=2)
        directions, sizes, _ = np.linalg.svd(pinned, full_matrices=False)
        effects = directions.transpose(0, 2, 1) @ shared[groups.variables]
        return np.vstack([shared[alone], effects[sizes <= NEGLIGIBLE]])


def _padded(group: Ints, member: Ints) -> tuple[Ints, Ints]:
    """A row of the distinct members of each group, and each given member's place in its row."""
    span = member.max() + 1
    keys, inverse = np.unique(group * span + member, return_inverse=True)
    groups, members = np.divmod(keys, span)
    place = np.arange(len(keys)) - np.searchsorted(groups, groups)
    table = np.full((groups[-1] + 1, place.max() + 1), -1)
    table[groups, place] = members
    return table, place[inverse]
