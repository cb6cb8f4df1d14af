"""All that the page draws after an edit."""

import shlex
from typing import Any

from plotly.colors import sequential

from sced.basics.plain import printable
from sced.dispatch.mitigation_methods import METHODS
from sced.explorer.board import board, other_constraints
from sced.explorer.ledger import ledger
from sced.explorer.map_data import map_data
from sced.explorer.market import Market
from sced.explorer.shelf import Shelf
from sced.explorer.subject import sliders_on_map, subject
from sced.io.rule_files import BUILT_IN
from sced.report.figures.theme import TEMPLATE
from sced.report.findings import run_findings

_NOTICES = 50


def catalogue(shelf: Shelf) -> dict[str, Any]:
    """What no edit changes."""
    return {
        "cases": [[name, printable(name), printable(headline)] for name, headline in shelf.headlines.items()],
        "lessons": shelf.lessons,
        "rule_sets": list(BUILT_IN),
        "methods": list(METHODS),
        "template": TEMPLATE,
        "price_colours": sequential.Viridis,
    }


def page_state(market: Market) -> dict[str, Any]:
    address, now, shown = market.address, market.now, subject(market)
    notices = [printable(notice) for notice in now.notices if notice.kind != "window"]
    cards = board(market)
    return {
        "address": address.query(),
        "case": address.case,
        "lesson": address.lesson,
        "against": address.against,
        "edits": address.edits,
        "changed": market.changed,
        "own_rules": printable(market.opened.rules.name),
        "method": now.simulation.rules.mitigation,
        "runs": _runs(market),
        "findings": list(map(printable, run_findings(now.result))),
        "notices": notices[:_NOTICES],
        "notice_count": len(notices),
        "owners": sorted(set(now.accounts.tables["resources"].owner)),
        "other_constraints": other_constraints(market),
        "map": map_data(market),
        "sliders": sliders_on_map(market, shown, [card["show"] for card in cards]),
        "board": cards,
        "subject": shown,
        "ledger": ledger(market),
        "command": _command(market),
    }


def _runs(market: Market) -> dict[str, Any] | None:
    """For a series: its runs, the chosen one, and the state that this one started from."""
    opened, address = market.opened, market.address
    if len(opened.stamps) < 2:
        return None
    number, solved = opened.run_number(address), opened.solves_earlier_runs(address)
    if solved and number:
        earlier = "the run before it" if number == 1 else f"the {number:,} runs before it"
        summary = f"This run starts from {earlier}, solved with the same edits."
    elif number or market.now.case.runs_skipped:
        summary = "This run is solved alone, so its prices may differ from those of the whole series."
    else:
        summary = "This run starts from the case's own first state."
    window = [notice.message for notice in market.now.notices if notice.kind == "window"]
    return {"stamps": opened.stamps, "number": number, "earlier": solved, "summary": summary, "detail": window}


def _command(market: Market) -> str:
    """The command that gives the same prices, in its last run."""
    address, case = market.address, market.opened.case
    words = ["sced", "run", str(case.path or case.name) if address.case.startswith("./") else address.case]
    for key, text in address.edits:
        words += ["--set", f"{key}={text}"]
    for setting, stamp in market.opened.window(address).items():
        words += [{"start": "--from", "end": "--to"}[setting], stamp]
    return printable(shlex.join(words))
