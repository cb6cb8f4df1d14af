"""The report's figures from Python, as Plotly figures.

Each takes a Result or its folder. `interval` picks a run; by default the first.
"""

from typing import Any

from sced.basics.errors import InputError, Problem, require_known
from sced.report.figures import prices
from sced.report.figures.network import NetworkMap
from sced.report.figures.offers import RunCurves
from sced.report.figures.theme import TEMPLATE, Figure
from sced.report.sources import ResultLike, loaded, opened


def _plotly(figure: Figure) -> Any:
    from plotly import graph_objects

    return graph_objects.Figure(figure["data"], figure["layout"] | {"template": TEMPLATE})


def plot_network(result: ResultLike, *, step: int = 2, interval: object = None) -> Any:
    """The network coloured by LMP, or by Reference LMP for step 1, with flows and binding lines."""
    if step not in (1, 2):
        raise InputError(Problem(f"there is no step {step}", "Use 1 or 2."))
    result, case = opened(result)
    return _plotly(NetworkMap(case).figure(result.at(interval), step))


def plot_curves(result: ResultLike, resource: str, *, interval: object = None) -> Any:
    """A resource's submitted, proxy, cap and mitigated curves, with its base point."""
    run = loaded(result).at(interval)
    names = run.base_points.resource.tolist()
    require_known(resource, names, "resource")
    return _plotly(RunCurves(run).resource_figure(names.index(resource)))


def plot_supply_stack(result: ResultLike, *, interval: object = None) -> Any:
    """All supply in order of price, before and after mitigation, against demand."""
    return _plotly(RunCurves(loaded(result).at(interval)).stack_figure())


def plot_lmp_components(result: ResultLike, *, interval: object = None) -> Any:
    """The energy and congestion parts of LMPs."""
    return _plotly(prices.components_figure(loaded(result).at(interval)))


def plot_prices(result: ResultLike) -> Any:
    """System lambda and the range of LMPs over time."""
    return _plotly(prices.prices_figure(loaded(result)))


def plot_dispatch(result: ResultLike) -> Any:
    """Base points by category over time."""
    result, case = opened(result)
    return _plotly(prices.dispatch_figure(result, case))
