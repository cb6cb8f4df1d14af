"""An owner's strategies: what one does to a case, and the search for the best."""

from collections.abc import Callable, Container, Generator, Mapping
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.model.case import Case
from sced.offers.submitted import Offer
from sced.tables.frames import row_tuples

_WITHHELD = (0.0, 0.25, 0.5, 0.75, 1.0)
_MARKUP_SHARES_OF_SWCAP = (0.0, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0)
_SMALLEST_STEP = 5e-4
_WORTH_HAVING = 0.01
_WINDOW = ["start", "end", "expires"]


class Move(NamedTuple):
    """What is done with one resource: what is added to its offers' prices, and the share of its range withheld."""

    markup: float = 0.0
    withheld: float = 0.0
    reserve_markup: float = 0.0


Strategy = tuple[Move, ...]
Search = Generator[list[Strategy], None, Strategy]
"""It yields the strategies whose profits it needs next, which may be found side by side, and returns the best."""


class Ceilings(NamedTuple):
    """For each row of the two tables, the highest price that is valid in every run for which its offer stands."""

    offers: pd.Series
    reserve_offers: pd.Series

    @staticmethod
    def of(case: Case, swcaps: Mapping[pd.Timestamp | None, float]) -> "Ceilings":
        own_caps = case.offers.resource.map(case.resources.set_index("resource").offer_cap).astype(float)
        telemetered = case.telemetry[["interval", "resource", "offer_cap"]].dropna()
        for name, rows in telemetered.groupby("resource"):
            own, by_run = case.offers.resource == name, dict(zip(rows.interval, rows.offer_cap, strict=True))
            standing = np.fmin(own_caps[own].min(), np.inf)
            caps = {time: by_run.get(time, standing) for time in swcaps}
            own_caps[own] = _lowest_caps(case.offers[own], _WINDOW, caps)
        return Ceilings(
            offers=np.fmin(own_caps, _lowest_caps(case.offers, _WINDOW, swcaps)),
            reserve_offers=_lowest_caps(case.reserve_offers, ["start", "end"], swcaps),
        )


def _lowest_caps(offers: pd.DataFrame, window: list[str], caps: Mapping[pd.Timestamp | None, float]) -> pd.Series:
    lowest, windows = pd.Series(np.inf, offers.index), row_tuples(offers, window)
    for cap in set(caps.values()):
        times = [time for time, own in caps.items() if own == cap]
        stands = {window: any(map(Offer((), "energy", *window).in_force, times)) for window in set(windows)}
        lowest = np.fmin(lowest, [cap if stands[window] else np.inf for window in windows])
    return lowest


def withholdable_mw(lsl_mw: Floats, hsl_mw: Floats) -> Floats:
    """From LSL to HSL. Storage can withhold only what it would generate, and a load nothing."""
    return (hsl_mw - lsl_mw.clip(0)).clip(0)


def played(case: Case, moves: Mapping[str, Move], ceilings: Ceilings) -> Case:
    """The case with these resources' offers marked up, as far as their `ceilings`, and their limits lowered."""
    by_resource = pd.DataFrame(list(moves.values()), list(moves))
    standing, changes = case.resources.set_index("resource"), {}

    def of_each_row(table: pd.DataFrame, field: str) -> pd.Series:
        return table.resource.map(by_resource[field]).astype(float).fillna(0)

    for name, field in (("offers", "markup"), ("reserve_offers", "reserve_markup")):
        if by_resource[field].any():
            offers = case.tables[name]
            marked_up = np.minimum(offers.price + of_each_row(offers, field), getattr(ceilings, name))
            changes[name] = offers.assign(price=np.maximum(offers.price, marked_up))
    for name in ("resources", "telemetry"):
        if by_resource.withheld.any() and len(table := case.tables[name]):
            share = of_each_row(table, "withheld")
            lsl_mw, hsl_mw, hdl_mw = (
                table[mw].fillna(table.resource.map(standing[mw])) for mw in ("lsl_mw", "hsl_mw", "hdl_mw")
            )
            hsl_mw = np.maximum(hsl_mw - share * withholdable_mw(lsl_mw, hsl_mw), lsl_mw)
            changes[name] = table.assign(
                hsl_mw=table.hsl_mw.mask(share > 0, hsl_mw),
                hdl_mw=table.hdl_mw.mask(share > 0, np.minimum(hdl_mw, hsl_mw)),
            )
    if "resources" in changes and len(output := case.monthly_output):
        # A capacity factor is worked out from HSL, and withholding today does not raise last year's.
        kept = (changes["resources"].set_index("resource").hsl_mw / standing.hsl_mw).fillna(1)
        changes["monthly_output"] = output.assign(mwh=output.mwh * output.resource.map(kept).astype(float))
    return case.replace(**changes)


class Choices(NamedTuple):
    """What an owner can do, by resource."""

    range_mw: list[float]
    sells_reserves: list[bool]
    swcap: float

    def alike(self, move: Move) -> Strategy:
        return self.possible((move,) * len(self.range_mw))

    def possible(self, strategy: Strategy) -> Strategy:
        """Without a mark-up on reserves for a resource that offers none."""
        pairs = zip(strategy, self.sells_reserves, strict=True)
        return tuple(move if sells else move._replace(reserve_markup=0.0) for move, sells in pairs)


def best_strategy(profit: Callable[[Strategy], float], choices: Choices) -> Search:
    """Try a grid of moves for all the resources alike, then climb from the best in ever smaller steps."""

    def best_of(best: Strategy, others: list[Strategy]) -> Search:
        yield others
        for other in others:
            best = other if profit(other) > profit(best) + _WORTH_HAVING else best
        return best

    count, markups = len(choices.range_mw), [share * choices.swcap for share in _MARKUP_SHARES_OF_SWCAP]
    on_reserves = [Move(reserve_markup=markup) for markup in markups]
    on_energy = [Move(markup, withheld) for withheld, markup in product(_WITHHELD, markups)]
    best = yield from best_of(choices.alike(Move()), list(map(choices.alike, on_reserves + on_energy)))
    on_both = [choices.alike(best[0]._replace(reserve_markup=markup)) for markup in markups]
    best = yield from best_of(best, on_both)
    everyone, singles = [list(range(count))], [[at] for at in range(count)]
    for groups, step in ((everyone, 0.125), (singles, 1.0)):
        while step > _SMALLEST_STEP:
            start = best
            for group in groups:
                best = yield from best_of(best, _neighbours(best, group, step, choices))
            for pair in pairwise(range(count)) if len(groups) > 1 else ():
                shifts = [_shifted(best, *way, step, choices.range_mw) for way in (pair, pair[::-1])]
                best = yield from best_of(best, shifts)
            step /= 2 if best == start else 1
    return best


def _neighbours(strategy: Strategy, group: Container[int], step: float, choices: Choices) -> list[Strategy]:
    """The strategy with the group's withholding, or one of its mark-ups, a step up or down."""

    def moved(move: Move, field: str, by: float) -> Move:
        value, swcap = getattr(move, field), choices.swcap
        if field == "withheld":
            return move._replace(withheld=min(max(value + by, 0.0), 1.0))
        markup = value + by * 4 * max(value, 0.01 * swcap)
        return move._replace(**{field: round(min(max(markup, 0.0), swcap), 2)})

    return [
        choices.possible(tuple(moved(move, field, by) if at in group else move for at, move in enumerate(strategy)))
        for field, by in product(("withheld", "markup", "reserve_markup"), (step, -step))
    ]


def _shifted(strategy: Strategy, source: int, target: int, step: float, range_mw: list[float]) -> Strategy:
    """The same MW withheld in all, with some of it moved from one resource to another."""
    moves = list(strategy)
    mw = step * min(moves[source].withheld * range_mw[source], (1 - moves[target].withheld) * range_mw[target])
    for at, change_mw in ((source, -mw), (target, mw)) if mw else ():
        moves[at] = moves[at]._replace(withheld=min(max(moves[at].withheld + change_mw / range_mw[at], 0.0), 1.0))
    return tuple(moves)
