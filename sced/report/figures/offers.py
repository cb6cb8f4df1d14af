"""One resource's curves, and the whole supply stack.

The price axis spans the prices that matter. The tails that proxy curves add, at the floor and at SWCAP, run off it.
"""

from typing import Any

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.model.curve_set import CurveSet
from sced.model.result import Result
from sced.report.figures.theme import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    SKY,
    Figure,
    figure,
    line,
    markers,
    padded_range,
    values,
)
from sced.solver.supply import Supply

_STYLES = {
    "submitted": (SKY, "solid", 8),
    "proxy": (BLUE, "dot", 2),
    "cap": (GREEN, "dash", 2),
    "mitigated": (RED, "solid", 2.5),
}
_STACK_PRICES = 400


class RunCurves:
    """One run's curves as arrays, from which many figures are quickly drawn."""

    def __init__(self, run: Result) -> None:
        self._fleet, self._summary, curves = run.base_points, run.summary.iloc[0], run.curves
        self._reference_lmp = self._fleet.bus.map(run.lmps.set_index("bus").reference_lmp).to_numpy()
        self._resource = pd.Index(self._fleet.resource).get_indexer(curves.resource)
        self._stage, self._mw, self._price = (curves[name].to_numpy() for name in ("stage", "mw", "price"))
        self._rows = curves.groupby(self._resource).indices
        self._points = self._fleet[["base_point_mw", "lmp", "ldl_mw", "hdl_mw"]].to_numpy()
        margin = 2 * run.rules.proxy_step_price
        tail = (self._price <= run.rules.offer_floor + margin) | (self._price >= self._summary.swcap - margin)
        # A floor that mitigation put in place of a tail is no more telling than the tail was.
        self._telling = ~tail & (self._stage != "mitigated")

    def resource_figure(self, at: int) -> Figure:
        """The submitted, proxy, cap and mitigated curves, with the base point at its LMP."""
        rows = self._rows.get(at, np.zeros(0, int))
        mw, lmp, ldl_mw, hdl_mw = self._points[at]
        traces = [
            line(stage, values(self._mw[own]), self._price[own], *style)
            for stage, style in _STYLES.items()
            if len(own := rows[self._stage[rows] == stage])
        ]
        ends_mw = values([min(self._mw[rows], default=0), max(self._mw[rows], default=1)])
        traces.insert(
            0, line(name="Reference LMP", x=ends_mw, y=[self._reference_lmp[at]] * 2, color=GREY, dash="solid", width=1)
        )
        marker = {"color": INK, "size": 11, "symbol": "diamond", "line": {"color": "white", "width": 1}}
        traces.append(markers("base point, LMP", values([mw]), values([lmp]), marker))
        band = {
            "type": "rect",
            "yref": "paper",
            "y0": 0,
            "y1": 1,
            "x0": round(ldl_mw, 2),
            "x1": round(hdl_mw, 2),
            "fillcolor": "#f3f6f9",
            "line": {"width": 0},
            "layer": "below",
        }
        shown = [*self._price[rows[self._telling[rows]]], lmp, self._reference_lmp[at]]
        return figure(traces, "Output (MW)", "Price ($/MWh)", 420, yaxis={"range": padded_range(shown)}, shapes=[band])

    def stack_figure(self) -> Figure:
        """All supply between dispatch limits in order of price, before and after mitigation, against demand."""
        offered, mitigated = self._stacks()
        telling = self._price[self._telling & (self._stage == "proxy")]
        system_lambda, demand_mw = self._summary.system_lambda, self._summary.demand_mw
        usual: Any = np.percentile(telling, [0, 100] if len(self._fleet) <= 12 else [2, 85]) if len(telling) else []
        cheaper = offered[1][: np.searchsorted(offered[0], demand_mw) + 1]
        shown = [*usual, system_lambda + 0.5 * abs(system_lambda), np.median(cheaper[-3:]), min(system_lambda, 0)]
        low, high = padded_range(shown)
        traces = [
            line(name="as offered", x=values(offered[0], 1), y=offered[1], color=BLUE, dash="solid", width=3),
            line("mitigated", values(mitigated[0], 1), mitigated[1], ORANGE, "dash"),
            line(
                name="demand",
                x=values([demand_mw] * 2),
                y=[min(offered[1].min(), low), max(offered[1].max(), high)],
                color=INK,
                dash="dot",
                width=1.5,
            ),
            markers(
                "system lambda",
                values([demand_mw]),
                values([system_lambda]),
                {"color": INK, "size": 10, "symbol": "diamond"},
            ),
        ]
        return figure(traces, "Supply (MW)", "Price ($/MWh)", yaxis={"range": [low, high]})

    def _stacks(self) -> list[tuple[Floats, Floats]]:
        """The MW on offer just below and just above each of some prices, before and after mitigation."""
        supplies = [
            Supply.of(CurveSet(self._resource[own], self._mw[own], self._price[own]), *self._points[:, 2:].T)
            for own in (self._stage == "proxy", self._stage == "mitigated")
        ]
        corners = np.concatenate([ends for supply in supplies for ends in (supply.start_price, supply.end_price)])
        prices = np.unique(corners.round(6)) if len(corners) else np.zeros(1)
        prices = prices[np.unique(np.linspace(0, len(prices) - 1, _STACK_PRICES).astype(int))].repeat(2)
        sides = prices + np.resize([-1e-6, 1e-6], len(prices))
        stacks = []
        for supply in supplies:
            shares = (sides[:, None] - supply.start_price) / np.maximum(supply.slope, 1e-200)
            stacks.append((supply.low_mw.sum() + shares.clip(0, supply.width_mw).sum(axis=1), prices))
        return stacks
