"""Curves cut into flat blocks, each priced at its mean, and cut again as the prices become known."""

import numpy as np

from sced.basics.arrays import Floats
from sced.solver.awards import Awards
from sced.solver.program import Balance, Program, Rows
from sced.solver.supply import Supply

_NARROWEST_MW = 1e-6


class Blocks:
    """All the curves lie end to end on one axis, so that a block is known by where it starts."""

    def __init__(self, supply: Supply) -> None:
        self._supply = supply
        self._edges = np.concatenate([[0.0], supply.width_mw.cumsum()])
        self._origin = self._edges[np.searchsorted(supply.unit, np.arange(supply.count))]
        self._starts = np.unique(self._origin[self._origin < self._edges[-1]])

    def cut(self, *outputs_mw: Floats) -> None:
        """Cut each curve at these outputs."""
        self._add(np.unique(np.array(outputs_mw) - self._supply.low_mw + self._origin))

    def cut_at_corners(self) -> None:
        self._add(self._edges)

    def _add(self, cuts: Floats) -> None:
        cuts = cuts.clip(0, self._edges[-1])
        known = np.concatenate([[-np.inf], np.sort(self._starts), [self._edges[-1], np.inf]])
        after = np.searchsorted(known, cuts)
        cuts = cuts[np.minimum(known[after] - cuts, cuts - known[after - 1]) > _NARROWEST_MW]
        cuts = cuts[np.diff(cuts, prepend=-np.inf) > _NARROWEST_MW]
        self._starts = np.append(self._starts, cuts)

    def program(self, awards: Awards, balance: Balance, rows: Rows) -> Program:
        """The linear program on these blocks, oldest first."""
        supply = self._supply
        pieces = np.union1d(self._edges, self._starts)
        width_mw = np.diff(pieces)
        segment = np.searchsorted(self._edges, pieces[:-1], "right") - 1
        into_mw = pieces[:-1] - self._edges[segment] + width_mw / 2
        price = supply.start_price[segment] + supply.slope[segment] * into_mw
        order = np.argsort(self._starts)
        block = order[np.searchsorted(self._starts[order], pieces[:-1], "right") - 1]
        widths_mw = np.bincount(block, width_mw, len(order)).astype(float)
        unit = supply.unit[np.searchsorted(self._edges, self._starts, "right") - 1]
        return Program(
            low_mw=supply.low_mw,
            block_variable=unit,
            block_width_mw=widths_mw,
            block_price=np.bincount(block, width_mw * price, len(order)) / widths_mw,
            awards=awards,
            balance=balance,
            rows=rows,
        )
