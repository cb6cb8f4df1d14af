"""The bus, resource, constraint or service that the panel is about: its controls, its figure and its explanation."""

from typing import Any

from sced.basics.errors import InputError
from sced.basics.plain import printable
from sced.explanations import explain_in
from sced.explorer import controls
from sced.explorer.market import Market
from sced.explorer.text_blocks import text_blocks
from sced.model.services import SERVICES
from sced.report.figures.offers import RunCurves
from sced.report.figures.theme import values
from sced.terminal.explanation_text import explanation_text

_SLIDERS_ON_MAP_BUSES = 6


def constraint_names(market: Market) -> list[str]:
    case = market.now.case
    named = (case.branches.branch, case.interfaces.interface, case.constraint_limits.constraint)
    return list(dict.fromkeys(name for names in named for name in names.tolist()))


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
    if kind == "service" and name in SERVICES:
        return about | {"controls": controls.service_controls(market, name)}
    return {"kind": "market", "name": "", "title": "The whole market", "controls": controls.market_controls(market)}


def _element(market: Market, label: str) -> str:
    """The limiting element of "ELEMENT after CONTINGENCY"."""
    names = [name for name in constraint_names(market) if label == name or label.startswith(f"{name} after ")]
    return max(names, key=len, default="")


def _offer_points(market: Market, resource: str) -> list[list[float | None]]:
    """Its Energy Offer Curve in this run, if it has a valid one."""
    fleet = market.now.settled.run.fleet
    offer = next(own for own in fleet.curves if own.resource.resource == resource).submitted.get("energy")
    return [values(point, 6) for point in offer.points] if offer else []


def sliders_on_map(market: Market, shown: dict[str, Any]) -> dict[str, controls.Control]:
    """By what each belongs to: every load and limit of a very small network, and those of the panel's subject."""
    lmps, branches = market.start.result.lmps, market.start.case.branches
    wanted = [(shown["kind"], shown["name"])]
    if len(lmps) <= _SLIDERS_ON_MAP_BUSES and len(branches) <= 2 * _SLIDERS_ON_MAP_BUSES:
        wanted += [("bus", bus) for bus in lmps.bus[lmps.load_mw > 0]]
        wanted += [("constraint", branch) for branch in branches.branch[branches.limit_mw > 0]]
    sliders = {}
    for kind, name in wanted:
        if kind == "constraint":
            sliders[f"{kind}:{name}"] = controls.limit_control(market, name)
        elif kind == "bus" and len(loads := controls.load_controls(market, name)) == 1:
            sliders[f"{kind}:{name}"] = loads[0]
    return sliders


def explained(market: Market) -> dict[str, Any]:
    """The report's figure for the subject, and what `sced explain` says of it."""
    now, shown = market.now, subject(market)
    kind, name = shown["kind"], market.address.show.partition(":")[2]
    figure = None
    if kind == "resource":
        figure = RunCurves(now.result).resource_figure(now.result.base_points.resource.tolist().index(name))
    elif kind == "market" or (kind == "bus" and len(now.result.lmps) == 1):
        figure = RunCurves(now.result).stack_figure()
    return {"figure": figure, "blocks": [] if kind == "market" else text_blocks(_words(market, shown, name))}


def _words(market: Market, shown: dict[str, Any], name: str) -> str:
    branches = market.now.case.branches
    if shown["kind"] == "constraint" and (branches.branch[~branches.in_service] == shown["name"]).any():
        return printable(f"{shown['name']} is out of service, so it carries nothing.")
    try:
        return explanation_text(explain_in(market.now.settled, shown["kind"], name))
    except InputError as error:
        return printable(error)
