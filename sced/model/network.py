"""A case's network as arrays, with buses, branches and interfaces known by position."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats, Ints, Mask
from sced.model.case import Case
from sced.model.given_constraints import Name, constraint_label, given_names

BASE_MVA = 100.0


@dataclass(frozen=True)
class Network:
    """Only branches in service are here.

    The elements are the branches, then the interfaces, then the constraints given as shift factors. The last
    have their limits and marks only in one run's network: see `Grid.with_given`.
    """

    buses: pd.Index
    from_bus: Ints
    to_bus: Ints
    reactance_pu: Floats
    """With the tap ratio applied."""
    shift_rad: Floats
    emergency_limit_mw: Floats
    kv: Floats
    """Each branch's higher voltage; NaN where unknown."""
    elements: pd.Index
    limit_mw: Floats
    max_shadow_price: Floats
    marked: Mask
    competitive: Mask
    interface_terms: tuple[Ints, Ints, Floats]
    """The element, branch and weight of each term of each interface."""
    contingencies: dict[str, list[int]]
    comments: dict[str, str]
    """What the operator wrote about an interface."""
    given: list[Name]
    one_island: bool
    """Shift factors stand in for all the branches."""

    @property
    def first_given(self) -> int:
        return len(self.elements) - len(self.given)

    @property
    def branch_count(self) -> int:
        return len(self.from_bus)

    def bus_positions(self, names: pd.Series) -> Ints:
        """Where each named bus is. Without a network every name is the one bus."""
        return self.buses.get_indexer(names) if len(self.buses) > 1 else np.zeros(len(names), np.intp)

    def without(self, branches: Ints) -> Network:
        """For a power flow with these branches out. Limits and names are not renumbered."""
        circuit = ("from_bus", "to_bus", "reactance_pu", "shift_rad")
        kept: dict[str, Any] = {name: np.delete(getattr(self, name), branches) for name in circuit}
        return replace(self, **kept)

    @staticmethod
    def of(case: Case) -> Network:
        buses = pd.Index(case.buses.bus if len(case.buses) else [_only_bus(case)])
        branches = case.branches[case.branches.in_service]
        ends = [buses.get_indexer(branches[end]) for end in ("from_bus", "to_bus")]
        kv = case.buses.kv.replace(0, np.nan).to_numpy()
        limit_mw = branches.limit_mw.replace(0, np.nan)
        emergency_limit_mw = branches.emergency_limit_mw.replace(0, np.nan).fillna(limit_mw)
        interfaces = case.interfaces.groupby("interface", sort=False, as_index=False).first()
        elements = pd.Index(pd.concat([branches.branch, interfaces.interface]))
        given = given_names(case.constraint_limits)
        marks = pd.concat(
            [branches.competitive, interfaces.competitive, pd.Series([None] * len(given), dtype="boolean")]
        )
        terms = case.interfaces[case.interfaces.branch.isin(branches.branch)]
        return Network(
            buses=buses,
            from_bus=ends[0],
            to_bus=ends[1],
            reactance_pu=(branches.x_pu * branches.tap.replace(0, 1)).to_numpy(),
            shift_rad=np.radians(branches.shift_deg.to_numpy()),
            emergency_limit_mw=emergency_limit_mw.fillna(np.inf).to_numpy(),
            kv=np.fmax(kv[ends[0]], kv[ends[1]]),
            elements=elements.append(pd.Index([constraint_label(*name) for name in given], elements.dtype)),
            limit_mw=np.concatenate([limit_mw.fillna(np.inf), interfaces.limit_mw, np.full(len(given), np.inf)]),
            max_shadow_price=np.concatenate(
                [branches.max_shadow_price, interfaces.max_shadow_price, np.zeros(len(given))]
            ),
            marked=marks.notna().to_numpy(),
            competitive=marks.to_numpy(bool, na_value=False),
            interface_terms=(
                elements.get_indexer(terms.interface),
                elements.get_indexer(terms.branch),
                terms.weight.to_numpy(),
            ),
            contingencies=_outaged_branches(case.contingencies, elements),
            comments=interfaces.set_index("interface").comment.dropna().to_dict(),
            given=given,
            one_island=case.branches.empty and not case.shift_factors.empty,
        )


def _only_bus(case: Case) -> str:
    names = {*case.resources.bus, *case.loads.bus.dropna()}
    return names.pop() if len(names) == 1 else "SYSTEM"


def _outaged_branches(contingencies: pd.DataFrame, elements: pd.Index) -> dict[str, list[int]]:
    outaged: dict[str, list[int]] = {name: [] for name in contingencies.contingency.tolist()}
    positions = elements.get_indexer(contingencies.branch).tolist()
    for name, branch in zip(contingencies.contingency.tolist(), positions, strict=True):
        if branch >= 0:
            outaged[name].append(branch)
    return outaged
