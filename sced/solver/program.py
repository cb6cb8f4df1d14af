"""The linear program that the loop hands to an engine, and what comes back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from sced.basics.arrays import Floats, Ints
from sced.solver.awards import Awards


class Rows(NamedTuple):
    """Limits on weighted sums of base points: low <= factors x base points <= high, or pay the penalty."""

    factors: Floats
    low_mw: Floats
    high_mw: Floats
    penalty: Floats

    @staticmethod
    def none(resources: int) -> Rows:
        return Rows(np.zeros((0, resources)), np.zeros(0), np.zeros(0), np.zeros(0))

    def extended(self, more: Rows) -> Rows:
        return Rows(*(np.concatenate(pair) for pair in zip(self, more, strict=True)))


class Balance(NamedTuple):
    """Each island's demand, and what missing it costs. The last step of shortfall has no end."""

    island: Ints
    """Of each resource."""
    demand_mw: Floats
    shortfall_widths_mw: Floats
    shortfall_prices: Floats
    surplus_price: float


@dataclass(frozen=True)
class Program:
    """The variables are the base points, then those of `awards`. Each is its low MW plus what is taken of its blocks.

    From one program of a dispatch to the next, blocks and rows keep their places, and new ones come last.
    """

    low_mw: Floats
    block_variable: Ints
    block_width_mw: Floats
    block_price: Floats
    awards: Awards
    balance: Balance
    rows: Rows

    @property
    def ldl_mw(self) -> Floats:
        return self.low_mw[: len(self.balance.island)]


class Answer(NamedTuple):
    """The variables, and the price of each equation of the awards, each island's balance and each row.

    A row's price is positive at its high limit and negative at its low one.
    """

    mw: Floats
    duals: Floats


class Engine(Protocol):
    """Solves the programs of one dispatch in turn."""

    def solve(self, program: Program) -> Answer: ...
