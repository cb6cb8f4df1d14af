"""The curves that stand beside the explanation of a bus or a constraint."""

from collections.abc import Iterable

from sced.model.result import Result
from sced.report.figures.theme import SERIES, Figure, figure, label, line, markers, padded_range, values

_MOST_CURVES = 5


def curves_figure(run: Result, resources: Iterable[str]) -> Figure | None:
    """The mitigated curves of the first few of these resources, each with its base point at its LMP."""
    curves, points = run.curves[run.curves.stage == "mitigated"], run.base_points.set_index("resource")
    dispatched = set(curves.resource.tolist())
    names = [name for name in dict.fromkeys(resources) if name in dispatched][:_MOST_CURVES]
    if not names:
        return None
    traces = []
    for name, colour in zip(names, SERIES, strict=False):
        own = curves[curves.resource == name]
        traces.append(line(label(name, short=True), values(own.mw), own.price, colour))
    shown = points.loc[names]
    marker = {"color": SERIES[: len(names)], "size": 11, "symbol": "diamond", "line": {"color": "white", "width": 1}}
    traces.append(markers("base point, LMP", values(shown.base_point_mw), values(shown.lmp), marker))
    prices = padded_range([*shown.lmp, *shown.mitigated_price.dropna(), 0])
    return figure(traces, "Output (MW)", "Mitigated offer ($/MWh)", yaxis={"range": prices})
