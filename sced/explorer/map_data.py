"""What the map shows, as columns. The page only places and colours it."""

from typing import Any

import numpy as np
import pandas as pd

from sced.basics.plain import printable
from sced.explorer.board import flow_against_limit
from sced.explorer.market import Market
from sced.report.figures.offers import RunCurves
from sced.report.figures.theme import values

Columns = dict[str, Any]
_SMALL_BUSES = 150


def map_data(market: Market) -> Columns:
    """A pair of lists holds step 1 and step 2."""
    lmps = market.now.result.lmps
    before = lmps.bus.map(market.start.result.lmps.set_index("bus").lmp)
    prices = np.concatenate([lmps.lmp, lmps.reference_lmp, before.dropna()])
    low, high = np.percentile(prices, [0, 100] if len(lmps) <= _SMALL_BUSES else [1, 99])
    place = market.opened.places.reindex(lmps.bus).fillna(market.opened.places.mean())
    change = (lmps.lmp - before).fillna(0)
    return {
        "buses": _names(lmps.bus)
        | {
            "x": values(place.x, 5),
            "y": values(place.y, 5),
            "price": [values(lmps.reference_lmp), values(lmps.lmp)],
            "settled_price": values(market.now.settled.price),
            "change": values(change),
            "load_mw": values(lmps.load_mw, 0),
        },
        "stack": RunCurves(market.now.result).stack_figure() if len(lmps) == 1 else None,
        "lines": _lines(market, pd.Index(lmps.bus)),
        "resources": _resources(market, pd.Index(lmps.bus)),
        # Both steps and the starting case share one scale, so that a change of price is a change of colour.
        "clipped": len(lmps) > _SMALL_BUSES,
        "price_range": values([low - (high - low < 0.5), high + (high - low < 0.5)]),
        "largest_change": max(
            values([np.percentile(abs(change), 100 if len(lmps) <= _SMALL_BUSES else 99)])[0] or 0, 1
        ),
    }


def _names(names: pd.Series) -> Columns:
    listed = names.tolist()
    return {"name": listed, "label": list(map(printable, listed))}


def _lines(market: Market, buses: pd.Index) -> Columns:
    """Every branch, in service or not."""
    case, result = market.now.case, market.now.result
    branches = case.branches
    flows = result.flows.set_index("branch").reindex(branches.branch)
    steps = [result.constraints[result.constraints.step == step] for step in (1, 2)]
    outages = case.contingencies
    return _names(branches.branch) | {
        "from": buses.get_indexer(branches.from_bus).tolist(),
        "to": buses.get_indexer(branches.to_bus).tolist(),
        "flow_mw": [values(flows[column].fillna(0), 0) for column in ("reference_flow_mw", "flow_mw")],
        "limit_mw": values(flows.limit_mw, 0),
        "open": np.flatnonzero(~branches.in_service).tolist(),
        "binding": [_positions(branches, _limiting_branches(case.interfaces, step.constraint)) for step in steps],
        "after_outage": [_after_outage(step) for step in steps],
        "outaged": [_positions(branches, outages.branch[outages.contingency.isin(step.contingency)]) for step in steps],
    }


def _after_outage(binding: pd.DataFrame) -> dict[str, str]:
    """For each element, its flow in its dearest contingency."""
    rows = binding[binding.contingency != ""].sort_values("shadow_price").itertuples()
    return {row.constraint: f"{flow_against_limit(row)} after {printable(row.contingency)}" for row in rows}


def _limiting_branches(interfaces: pd.DataFrame, constraints: pd.Series) -> list[str]:
    return [*constraints, *interfaces.branch[interfaces.interface.isin(constraints)]]


def _positions(branches: pd.DataFrame, names: Any) -> list[int]:
    return np.flatnonzero(branches.branch.isin(names)).tolist()


def _resources(market: Market, buses: pd.Index) -> Columns:
    points, fleet = market.now.result.base_points, market.now.settled.run.fleet
    awards = market.now.result.reserve_awards
    return _names(points.resource) | {
        "reserve_mw": values(points.resource.map(awards.award_mw.groupby(awards.resource).sum()).fillna(0), 0),
        "soc_mwh": values(points.soc_mwh, 1),
        "bus": buses.get_indexer(points.bus).tolist(),
        "mw": [values(points.reference_mw, 0), values(points.base_point_mw, 0)],
        "hsl_mw": values([unit.hsl_mw for unit in fleet.resources], 0),
        "on_line": fleet.on_line.tolist(),
        "mitigated": points.mitigated.tolist(),
    }
