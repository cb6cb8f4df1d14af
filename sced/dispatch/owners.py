"""The fleet by owner, and the owners without whom a constraint cannot be met (Protocols 3.19).

Shift factors here are constraint by resource, and answers are constraint by owner.
"""

from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats, Ints, Mask
from sced.dispatch.fleet import Fleet
from sced.grid.loaded_grid import LoadedGrid

_ROUNDING_MW = 1e-6


class Owners(NamedTuple):
    """The fleet as the tests of market power see it."""

    names: list[str]
    of_resource: Ints
    hsl_mw: Floats
    ldl_mw: Floats
    hdl_mw: Floats
    kept_mw: Floats
    """What an owner cannot withhold: nuclear output and coal minimums."""

    @staticmethod
    def of(fleet: Fleet) -> "Owners":
        resources = fleet.resources
        controllers = [resource.controller for resource in resources]
        position = {name: at for at, name in enumerate(sorted(set(controllers)))}
        kept_mw = [
            np.inf if resource.category == "nuclear" else resource.lsl_mw if resource.category == "coal" else 0.0
            for resource in resources
        ]
        return Owners(
            names=list(position),
            of_resource=np.array([position[name] for name in controllers], np.intp),
            hsl_mw=np.array([resource.hsl_mw for resource in resources]).clip(0) * fleet.on_line,
            ldl_mw=fleet.ldl_mw,
            hdl_mw=fleet.hdl_mw,
            kept_mw=np.minimum(kept_mw, fleet.hdl_mw),
        )

    def totals(self, by_resource: Floats) -> Floats:
        """Each row's sum for each owner."""
        rows, count = len(by_resource), len(self.names)
        pair = count * np.arange(rows)[:, None] + self.of_resource
        return np.bincount(pair.ravel(), by_resource.ravel(), rows * count).astype(float).reshape(rows, count)


def pivotal_owners(owners: Owners, grid: LoadedGrid, shift_factors: Floats, importing: Mask, room_mw: Floats) -> Mask:
    """Owners without whose import-side capacity no balanced dispatch keeps each flow within `room_mw`."""
    least_flow_mw = np.zeros((len(room_mw), len(owners.names)))
    for island, demand_mw in enumerate(grid.demand_mw):
        inside = np.flatnonzero(grid.resource_island == island)
        if len(rows := np.flatnonzero(shift_factors[:, inside].any(axis=1))):
            part = np.ix_(rows, inside)
            least_flow_mw[rows] += _least_flows_mw(owners, inside, shift_factors[part], importing[part], demand_mw)
    return (owners.totals(importing.astype(float)) > 0) & (least_flow_mw > room_mw[:, None] + _ROUNDING_MW)


def _least_flows_mw(owners: Owners, inside: Ints, factors: Floats, importing: Mask, demand_mw: float) -> Floats:
    """The least flow that serves one island without each owner's import side; infinite if nothing serves it.

    It comes from loading the resources in order of shift factor. All owners share that one stack: withholding cuts
    an owner's stretches out of it, so that loading reaches as much further up as the stretches that it passes.
    """
    low_mw, kept_low_mw = np.minimum(owners.ldl_mw, owners.hdl_mw), np.minimum(owners.ldl_mw, owners.kept_mw)
    spare_mw = owners.hdl_mw - low_mw
    order = factors.argsort(axis=1)
    stack, stack_factors = inside[order], np.take_along_axis(factors, order, 1)
    stack_mw = spare_mw[stack].cumsum(axis=1)
    stack_flow_mw = (spare_mw[stack] * stack_factors).cumsum(axis=1)

    # One cut for each import-side resource of each constraint: by constraint, then owner, then place in the stack.
    shape = (len(factors), len(owners.names))
    row, place = np.nonzero(np.take_along_axis(importing, order, 1))
    pair = row * shape[1] + owners.of_resource[stack[row, place]]
    grouped = pair.argsort(kind="stable")
    row, place, pair = row[grouped], place[grouped], pair[grouped]
    resource, factor, first = stack[row, place], stack_factors[row, place], np.searchsorted(pair, pair)
    lowered_mw, cut_mw = (low_mw - kept_low_mw)[resource], (spare_mw - owners.kept_mw + kept_low_mw)[resource]

    def by_pair(values: Floats | Mask) -> Floats:
        return np.bincount(pair, values, shape[0] * shape[1]).astype(float).reshape(shape)

    needed_mw = demand_mw - low_mw[inside].sum() + by_pair(lowered_mw)
    cuts_mw = cut_mw.cumsum()
    loaded_by_then_mw = stack_mw[row, place] - (cuts_mw - (cuts_mw - cut_mw)[first])
    # Counting keeps the cuts that are passed together at the front, whichever way rounding settles a tie.
    passed = np.arange(len(pair)) - first < by_pair(loaded_by_then_mw < needed_mw.take(pair)).take(pair)
    reach_mw = needed_mw + by_pair(cut_mw * passed)
    stack_mw, stack_flow_mw = (np.hstack([np.zeros((shape[0], 1)), own]) for own in (stack_mw, stack_flow_mw))
    flow_mw = np.array(list(map(np.interp, reach_mw, stack_mw, stack_flow_mw)))
    flow_mw += (factors @ low_mw[inside])[:, None] - by_pair((lowered_mw + cut_mw * passed) * factor)
    return np.where(needed_mw + by_pair(cut_mw) > stack_mw[:, -1:] + _ROUNDING_MW, np.inf, flow_mw)
