"""An owner's strategies: what one does to a case, and the search for the best."""

from collections.abc import Callable, Container, Mapping
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import pandas as pd

from sced.model.case import Case
from sced.offers.submitted import Offer
from sced.tables.frames import row_tuples

_WITHHELD = (0.0, 0.25, 0.5, 0.75, 1.0)
_MARKUP_SHARES_OF_SWCAP = (0.0, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0)
_SMALLEST_STEP = 5e-4
_WORTH_HAVING = 0.01


class Move(NamedTuple):
    """What is done with one resource: $/MWh added to its offer, and the share of HSL - LSL withheld."""

    markup: float = 0.0
    withheld: float = 0.0


Strategy = tuple[Move, ...]


def offer_ceilings(case: Case, swcaps: Mapping[pd.Timestamp | None, float]) -> pd.Series:
    """For each row of the offers, the highest price that is valid in every run for which its offer stands."""
    offers = case.offers
    ceilings = offers.resource.map(case.resources.set_index("resource").offer_cap).astype(float)
    for swcap in set(swcaps.values()):
        times = [time for time, own in swcaps.items() if own == swcap]
        windows = row_tuples(offers, ["start", "end", "expires"])
        stands = {window: any(map(Offer((), "energy", *window).in_force, times)) for window in set(windows)}
        ceilings = np.fmin(ceilings, [swcap if stands[window] else np.inf for window in windows])
    return ceilings


def played(case: Case, moves: Mapping[str, Move], ceilings: pd.Series) -> Case:
    """The case with these resources' offers marked up, as far as their `ceilings`, and their limits lowered."""
    markup, withheld = (pd.Series({name: move[field] for name, move in moves.items()}) for field in range(2))
    standing, offers = case.resources.set_index("resource"), case.offers
    marked_up = offers.price + offers.resource.map(markup).astype(float).fillna(0)
    price = np.maximum(offers.price, np.minimum(marked_up, ceilings))

    def derated(table: pd.DataFrame) -> pd.DataFrame:
        share = table.resource.map(withheld).astype(float).fillna(0)
        lsl_mw, hsl_mw = (table[limit].fillna(table.resource.map(standing[limit])) for limit in ("lsl_mw", "hsl_mw"))
        hsl_mw = np.maximum(hsl_mw - share * (hsl_mw - lsl_mw), lsl_mw)
        return table.assign(
            hsl_mw=table.hsl_mw.mask(share > 0, hsl_mw),
            hdl_mw=table.hdl_mw.mask((share > 0) & (table.hdl_mw > hsl_mw), hsl_mw),
        )

    changes = {
        name: derated(case.tables[name])
        for name in ("resources", "telemetry")
        if withheld.any() and len(case.tables[name])
    }
    return case.replace(**changes | ({"offers": offers.assign(price=price)} if markup.any() else {}))


def best_strategy(profit: Callable[[Strategy], float], range_mw: list[float], swcap: float) -> Strategy:
    """Try a grid of moves for all the resources alike, then climb from the best in ever smaller steps."""

    def best_of(best: Strategy, others: list[Strategy]) -> Strategy:
        for other in others:
            best = other if profit(other) > profit(best) + _WORTH_HAVING else best
        return best

    count = len(range_mw)
    grid = product(_WITHHELD, _MARKUP_SHARES_OF_SWCAP)
    best = best_of((Move(),) * count, [(Move(share * swcap, withheld),) * count for withheld, share in grid])
    everyone, singles = [list(range(count))], [[at] for at in range(count)]
    for groups, step in ((everyone, 0.125), (singles, 1.0)):
        while step > _SMALLEST_STEP:
            start = best
            for group in groups:
                best = best_of(best, _neighbours(best, group, step, swcap))
            for pair in pairwise(range(count)) if len(groups) > 1 else ():
                best = best_of(best, [_shifted(best, *way, step, range_mw) for way in (pair, pair[::-1])])
            step /= 2 if best == start else 1
    return best


def _neighbours(strategy: Strategy, group: Container[int], step: float, swcap: float) -> list[Strategy]:
    """The strategy with the group's withholding, or its mark-up, a step up or down."""

    def moved(move: Move, markup_step: float, withheld_step: float) -> Move:
        markup = move.markup + markup_step * 4 * max(move.markup, 0.01 * swcap)
        return Move(round(min(max(markup, 0.0), swcap), 2), min(max(move.withheld + withheld_step, 0.0), 1.0))

    return [
        tuple(moved(move, *steps) if at in group else move for at, move in enumerate(strategy))
        for steps in ((0, step), (0, -step), (step, 0), (-step, 0))
    ]


def _shifted(strategy: Strategy, source: int, target: int, step: float, range_mw: list[float]) -> Strategy:
    """The same MW withheld in all, with some of it moved from one resource to another."""
    moves = list(strategy)
    mw = step * min(moves[source].withheld * range_mw[source], (1 - moves[target].withheld) * range_mw[target])
    for at, change_mw in ((source, -mw), (target, mw)) if mw else ():
        moves[at] = moves[at]._replace(withheld=min(max(moves[at].withheld + change_mw / range_mw[at], 0.0), 1.0))
    return tuple(moves)
