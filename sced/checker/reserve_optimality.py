"""The optimality conditions of a co-optimised step.

A result keeps neither the MW of each block nor the price of each limit, so two linear programs look for them.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import milp

from sced.basics.arrays import Floats, Ints
from sced.checker.curves import Curves
from sced.checker.faults import ROUNDING, TOLERANCE_MW, Faults, price_tolerance
from sced.checker.optimality import Step
from sced.checker.run import Run
from sced.checker.solving import Unsolved
from sced.model.services import PRODUCTS

_PRICE_OF_A_MISS = 1e5


class Totals(NamedTuple):
    """What some groups of blocks must add up to."""

    group: Ints
    """For each block."""
    least_mw: Floats
    most_mw: Floats


def best_blocks_mw(run: Run, step: Step, totals: Totals, offered_mw: Floats) -> Floats:
    """The MW of each block that earn most at the MCPCs, beside the base points, with totals as near as can be."""
    blocks, limits, count = run.blocks, run.award_limits, len(totals.least_mw)
    groups, misses = sparse.eye_array(count, format="csc")[:, totals.group], -sparse.eye_array(count)
    rows = sparse.block_array([[limits.on_blocks, None], [groups, misses], [-groups, misses]])
    sides = np.r_[(limits.most - limits.on_outputs @ step.output_mw).clip(0), totals.most_mw, -totals.least_mw]
    costs = np.append(blocks.price - step.mcpc[blocks.service], np.full(count, _PRICE_OF_A_MISS))
    return _least(costs, rows, sides, np.append(offered_mw, np.full(count, np.inf)))[: len(offered_mw)]


def check_best_use(run: Run, step: Step, curves: Curves, blocks_mw: Floats, faults: Faults) -> None:
    """No resource could earn more at the step's prices.

    That is so if the limits that bind have prices that account for all it would gain by moving.
    """
    supply, blocks, limits, output_mw = run.supply, run.blocks, run.award_limits, step.output_mw
    lmp, margin = step.lmp[run.grid.resource_bus], step.mcpc[blocks.service] - blocks.price
    gain_by_rising = np.append(lmp - curves.price_at(output_mw + TOLERANCE_MW, "right"), margin)
    gain_by_falling = np.append(curves.price_at(output_mw - TOLERANCE_MW, "left") - lmp, -margin)
    mw = np.append(output_mw, blocks_mw)
    can_rise = (mw < np.append(supply.hdl_mw, blocks.mw) - TOLERANCE_MW).nonzero()[0]
    can_fall = (mw > np.append(supply.ldl_mw, 0 * blocks.mw) + TOLERANCE_MW).nonzero()[0]

    weights = sparse.hstack([limits.on_outputs, limits.on_blocks], "csr")
    binding = weights[weights @ mw >= limits.most - TOLERANCE_MW].T.tocsr()
    moved, gains = np.append(can_rise, can_fall), np.append(gain_by_rising[can_rise], gain_by_falling[can_fall])
    if not len(moved):
        return
    rows = sparse.hstack([-sparse.eye_array(len(moved)), sparse.vstack([-binding[can_rise], binding[can_fall]])])
    costs = (np.arange(rows.shape[1]) < len(moved)).astype(float)
    left = _least(costs, rows, price_tolerance(step.lmp) - gains, np.full(len(costs), np.inf))[: len(moved)]

    owners = np.append(np.arange(len(output_mw)), blocks.resource)
    sold = ["energy"] * len(output_mw) + [PRODUCTS[product] for product in blocks.product]
    for at in np.flatnonzero(left > ROUNDING):
        change = f"{'more' if at < len(can_rise) else 'less'} {sold[moved[at]]}"
        message = f"at these prices, and within its limits, it would gain {left[at]:,.4f} a MW by selling {change}"
        faults.add(f"step {step.number} curves", run.grid.resources[owners[moved[at]]], message)


def _least(costs: Floats, rows: sparse.sparray, sides: Floats, most: Floats) -> Floats:
    # `milp` solves a linear program with less work in Python than `linprog`.
    answer = milp(costs, constraints=(rows, -np.inf, sides), bounds=(0, most), options={"presolve": False})
    if not answer.success:
        raise Unsolved
    return answer.x
