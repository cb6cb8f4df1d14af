"""One step as a quadratic program (6.5.7.3(5)): stretches of rising cost, whose MW must satisfy some equations."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sced.basics.arrays import Floats
from sced.checker.curves import Curves
from sced.checker.grid import Constraint
from sced.checker.run import Run
from sced.model.services import SERVICES


@dataclass(frozen=True)
class Program:
    """There is a row for each island's balance, each constraint in one direction, and each resource's total.

    With reserves, rows follow for each limit on awards, and last for each service's balance.
    """

    width_mw: Floats
    first_price: Floats
    slope: Floats
    rows: sparse.csr_array
    sides_mw: Floats
    outputs: sparse.csr_array
    """From the stretches' MW to each resource's MW above its `base_mw`."""
    base_mw: Floats
    effects: Floats
    """What 1 MW from each resource adds to each row of an island or a constraint."""

    def mw_at(self, price: Floats) -> Floats:
        """How much of each stretch costs less than its price."""
        flat_mw = np.where(price > self.first_price, np.inf, 0.0)
        return np.divide(price - self.first_price, self.slope, out=flat_mw, where=self.slope > 0).clip(0, self.width_mw)


def program_of(run: Run, curves: Curves, directions: list[tuple[Constraint, int]]) -> Program:
    energy = _energy_program(run, curves, directions)
    return _with_reserves(run, energy) if run.wanted.plan_mw else energy


def _with_reserves(run: Run, energy: Program) -> Program:
    """More stretches: the blocks offered, the room left in each limit, and the MW bought on the demand curves."""
    blocks, limits, services = run.blocks, run.award_limits, sparse.eye_array(len(SERVICES), format="csc")
    service, bought_mw, first, last = run.wanted.costs.stretches(np.zeros(len(SERVICES)), run.wanted.most_mw)
    count = len(limits.most)
    rows = [
        [energy.rows, None, None, None],
        [limits.on_outputs @ energy.outputs, limits.on_blocks, sparse.eye_array(count), None],
        [None, services[:, blocks.service], None, -services[:, service]],
    ]
    added = sparse.csr_array((len(run.supply.units), len(blocks.mw) + count + len(service)))
    return Program(
        width_mw=np.r_[energy.width_mw, blocks.mw, np.full(count, np.inf), bought_mw],
        first_price=np.r_[energy.first_price, blocks.price, np.zeros(count), first],
        slope=np.r_[energy.slope, np.zeros(len(blocks.mw) + count), (last - first).clip(0) / bought_mw],
        rows=sparse.block_array(rows, format="csr"),
        sides_mw=np.r_[energy.sides_mw, limits.most - limits.on_outputs @ energy.base_mw, np.zeros(len(SERVICES))],
        outputs=sparse.hstack([energy.outputs, added], "csr"),
        base_mw=energy.base_mw,
        effects=energy.effects,
    )


def _energy_program(run: Run, curves: Curves, directions: list[tuple[Constraint, int]]) -> Program:
    supply, circuit = run.supply, run.grid.circuit
    effects = [1.0 * (run.grid.resource_island == island) for island in range(circuit.island_count)]
    sides_mw = run.island_load_mw.tolist()
    penalties: list[tuple[int, int, float, float]] = []  # The row, 1 MW's effect on it, the most MW, and the price.
    for island in range(circuit.island_count):
        edges_mw = [0.0, *(mw for mw, _ in run.shortfall_steps)]
        penalties += [
            (island, 1, mw, price) for mw, (_, price) in zip(np.diff(edges_mw), run.shortfall_steps, strict=True)
        ]
        penalties.append((island, -1, np.inf, run.rules.surplus_price))
    for constraint, direction in directions:
        idle_mw, factors = run.flow_line(constraint)
        violation, headroom = (
            (len(effects), -1, np.inf, run.grid.rating(constraint).max_shadow_price),
            (len(effects), 1, np.inf, 0),
        )
        penalties += [violation, headroom]
        effects.append(direction * factors)
        sides_mw.append(run.grid.rating(constraint).limit_mw - direction * idle_mw)

    resource, width_mw, first, last = curves.stretches(supply.ldl_mw, supply.hdl_mw)
    wide = width_mw > 1e-9
    resource, width_mw, first, last = resource[wide], width_mw[wide], first[wide], last[wide]
    row, effect, most_mw, price = np.array(penalties).T
    # Each resource's total is one more stretch, of no cost, so that a dense row names it once. It never reaches zero.
    everyone, base_mw = sparse.eye_array(len(supply.units), format="csc"), supply.ldl_mw - 1
    penalised = sparse.csr_array((effect, (row.astype(int), range(len(row)))), (len(effects), len(row)))
    return Program(
        width_mw=np.r_[np.full(len(base_mw), np.inf), width_mw, most_mw],
        first_price=np.r_[0 * base_mw, first, price],
        slope=np.r_[0 * base_mw, (last - first).clip(0) / width_mw, 0 * price],
        rows=sparse.block_array(
            [[sparse.csr_array(np.array(effects)), None, penalised], [everyone, -everyone[:, resource], None]],
            format="csr",
        ),
        sides_mw=np.append(sides_mw - np.array(effects) @ base_mw, supply.ldl_mw - base_mw),
        outputs=sparse.eye_array(len(base_mw), len(base_mw) + len(resource) + len(row), format="csr"),
        base_mw=base_mw,
        effects=np.array(effects),
    )
