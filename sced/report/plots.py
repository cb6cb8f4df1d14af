"""The report's figures from Python, as Plotly figures. `interval` picks a run; by default the first."""

from typing import Any

from sced.basics.errors import InputError, Problem, require_known
from sced.model.case import Case
from sced.model.result import Result
from sced.report.figures import prices
from sced.report.figures.network import NetworkMap
from sced.report.figures.offers import RunCurves
from sced.report.figures.theme import TEMPLATE, Figure


def case_of(result: Result) -> Case:
    if result.case is None:
        raise InputError(Problem("this needs the result's case", "Set result.case = sced.load_case(path)."))
    return result.case


def _plotly(figure: Figure) -> Any:
    from plotly import graph_objects

    return graph_objects.Figure(figure["data"], figure["layout"] | {"template": TEMPLATE})


def plot_network(result: Result, *, step: int = 2, interval: object = None) -> Any:
    """The network coloured by LMP, or by Reference LMP for step 1, with flows and binding lines."""
    if step not in (1, 2):
        raise InputError(Problem(f"there is no step {step}", "Use 1 or 2."))
    return _plotly(NetworkMap(case_of(result)).figure(result.at(interval), step))


def plot_curves(result: Result, resource: str, *, interval: object = None) -> Any:
    """A resource's submitted, proxy, cap and mitigated curves, with its base point."""
    run = result.at(interval)
    names = run.base_points.resource.tolist()
    require_known(resource, names, "resource")
    return _plotly(RunCurves(run).resource_figure(names.index(resource)))


def plot_supply_stack(result: Result, *, interval: object = None) -> Any:
    """All supply in order of price, before and after mitigation, against demand."""
    return _plotly(RunCurves(result.at(interval)).stack_figure())


def plot_lmp_components(result: Result, *, interval: object = None) -> Any:
    """The energy and congestion parts of LMPs."""
    return _plotly(prices.components_figure(result.at(interval)))


def plot_prices(result: Result) -> Any:
    """System lambda and the range of LMPs over time."""
    return _plotly(prices.prices_figure(result))


def plot_dispatch(result: Result) -> Any:
    """Base points by category over time."""
    return _plotly(prices.dispatch_figure(result, case_of(result).resources.set_index("resource").category))
