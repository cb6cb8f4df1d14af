"""The bus, resource, constraint or service that the panel is about: its controls, its figure and its explanation."""

from typing import Any

from sced.basics.plain import printable
from sced.explanations import Explanation, explain_in
from sced.explanations.resource import ResourceExplanation
from sced.explorer import controls
from sced.explorer.board import other_constraints
from sced.explorer.curves import curves_figure
from sced.explorer.market import Market
from sced.explorer.text_blocks import text_blocks
from sced.model.given_constraints import InactiveConstraintError
from sced.model.services import SERVICES
from sced.report.figures.offers import RunCurves
from sced.report.figures.reserves import demand_figure
from sced.report.figures.theme import Figure, values
from sced.terminal.explanation_text import explanation_text

_SLIDERS_ON_MAP_BUSES = 6


def subject(market: Market) -> dict[str, Any]:
    """The whole market, if the address shows nothing that the case has."""
    kind, _, name = market.address.show.partition(":")
    result, about = market.now.result, {"kind": kind, "name": name, "title": printable(name)}
    if kind == "bus" and (result.lmps.bus == name).any():
        return about | {"controls": controls.load_controls(market, name)}
    if kind == "resource" and name in (names := result.base_points.resource.tolist()):
        at = names.index(name)
        return about | {"controls": controls.resource_controls(market, at), "offer": _offer_points(market, name)}
    if kind == "constraint" and (element := _element(market, name)):
        return about | {"name": element, "controls": controls.constraint_controls(market, element)}
    if kind == "service" and name in SERVICES and result.rules.co_optimisation:
        return about | {"controls": controls.service_controls(market, name)}
    return {"kind": "market", "name": "", "title": "The whole market", "controls": controls.market_controls(market)}


def _element(market: Market, label: str) -> str:
    """The limiting element of "ELEMENT after CONTINGENCY"."""
    known = [*market.now.case.branches.branch.tolist(), *other_constraints(market)]
    names = [name for name in known if label == name or label.startswith(f"{name} after ")]
    return max(names, key=len, default="")


def _offer_points(market: Market, resource: str) -> list[list[float | None]]:
    """Its Energy Offer Curve in this run, if it has a valid one."""
    fleet = market.now.settled.run.fleet
    offer = next(own for own in fleet.curves if own.resource.resource == resource).submitted.get("energy")
    return [values(point, 6) for point in offer.points] if offer else []


def sliders_on_map(market: Market, shown: dict[str, Any], on_board: list[str]) -> dict[str, controls.Control]:
    """By what each belongs to: every load and limit of a very small market, and those of the panel's subject.

    One that needs a note stays in the panel.
    """
    lmps, branches = market.start.result.lmps, market.start.case.branches
    wanted: list[tuple[str, ...]] = [(shown["kind"], shown["name"])]
    if len(lmps) <= _SLIDERS_ON_MAP_BUSES and len(branches) <= 2 * _SLIDERS_ON_MAP_BUSES:
        wanted += [("bus", bus) for bus in lmps.bus[lmps.load_mw > 0]]
        wanted += [("constraint", branch) for branch in branches.branch[branches.limit_mw > 0]]
        wanted += [tuple(show.split(":", 1)) for show in on_board]
    sliders = {}
    for kind, name in wanted:
        if kind == "constraint":
            sliders[f"{kind}:{name}"] = controls.limit_control(market, name)
        elif kind == "service":
            sliders[f"{kind}:{name}"] = controls.service_controls(market, name)[0]
        elif kind == "bus" and len(loads := controls.load_controls(market, name)) == 1:
            sliders[f"{kind}:{name}"] = loads[0]
    return {show: slider for show, slider in sliders.items() if "note" not in slider}


def explained(market: Market) -> dict[str, Any]:
    """What `sced explain` says of the subject, and a figure of the curves that it speaks of."""
    now, shown = market.now, subject(market)
    if shown["kind"] == "market":
        return {"figure": RunCurves(now.result).stack_figure() if len(now.result.lmps) > 1 else None, "blocks": []}
    branches = now.case.branches
    if shown["kind"] == "constraint" and (branches.branch[~branches.in_service] == shown["name"]).any():
        return {"figure": None, "blocks": [{"text": f"{shown['title']} is out of service, so it carries nothing."}]}
    try:
        explanation = explain_in(now.settled, shown["kind"], market.address.show.partition(":")[2])
    except InactiveConstraintError:
        return {"figure": None, "blocks": [{"text": f"{shown['title']} is not active in this run."}]}
    return {"figure": _figure(market, shown, explanation), "blocks": text_blocks(explanation_text(explanation))}


def _figure(market: Market, shown: dict[str, Any], explanation: Explanation) -> Figure | None:
    """A resource's own curves, or a service's demand. Otherwise the offers that move for one more MW, or are here."""
    result = market.now.result
    points = result.base_points
    if isinstance(explanation, ResourceExplanation):
        return RunCurves(result).resource_figure(points.resource.tolist().index(shown["name"]))
    reserves, cleared = market.now.settled.run.fleet.reserves, result.reserve_prices
    if shown["kind"] == "service" and reserves and shown["name"] in reserves.demand.curves:
        return demand_figure(reserves.demand.curves[shown["name"]], cleared[cleared.service == shown["name"]].iloc[0])
    here = points.resource[points.bus == shown["name"]] if shown["kind"] == "bus" else []
    return curves_figure(result, [*explanation.one_more_mw.resource, *here])
