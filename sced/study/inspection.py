"""Look at input without dispatching it."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from sced.ancillary.offer_checks import rejected_offers
from sced.basics.errors import Notice
from sced.dispatch.fleet import Fleet, submitted_offers
from sced.io.case_files import locate
from sced.io.service_files import holds_service_offers, load_service_market
from sced.model.case import Case
from sced.offers.resource_curves import rejection
from sced.offers.submitted import broken_offer_rules
from sced.running import CaseLike, RulesLike, prepare, rules_for, run_at
from sced.simulation import rows
from sced.simulation.results import stacked
from sced.simulation.timeline import Simulation


def validate(source: CaseLike, rules: RulesLike = None, *, overrides: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """Each rejected offer with the rule it breaks. Bad input raises an InputError.

    `source` is a case, or a folder or file of ancillary service or day-ahead energy-only offers.
    """
    return inspect_input(source, rules, overrides)[1]


def inspect_input(
    source: CaseLike, rules: RulesLike, overrides: Mapping[str, Any] | None
) -> tuple[str, pd.DataFrame, list[Notice]]:
    """What the input is, its rejected offers, and any other notices."""
    if not isinstance(source, Case) and holds_service_offers(locate(source)):
        market = load_service_market(source)
        rule_set = rules_for(market.settings, rules, overrides)
        count = len(market.service_offers) + market.energy_only_offers.offer.nunique()
        return (
            f"{Path(source).name}: {count} offers, under {rule_set.name}.",
            rejected_offers(market, rule_set),
            market.notices,
        )
    simulation = Simulation(*prepare(source, rules, overrides))
    case, notices = simulation.case, _case_notices(simulation)
    rejected = [(notice.subject, notice.message) for notice in notices if notice.kind == "rejected"]
    sizes = (
        f"buses {len(simulation.grid.network.buses):,}, "
        f"resources {len(case.resources):,}, runs {simulation.run_count:,}"
    )
    return (
        f"{case.name} can be run under {simulation.rules.name}: {sizes}.",
        pd.DataFrame(rejected, columns=["resource", "reason"]),
        [notice for notice in notices if notice.kind != "rejected"],
    )


def _fleets(simulation: Simulation) -> Iterator[Fleet]:
    """Each run's fleet, with every resource taken to have ended the last run at its LDL."""
    dispatcher, last_mw = simulation.dispatcher, None
    for number in range(simulation.run_count):
        fleet = dispatcher.fleets.fleet(dispatcher.timetable.conditions(number), last_mw, simulation.rules)
        last_mw = fleet.ldl_mw.tolist()
        yield fleet


def _case_notices(simulation: Simulation) -> list[Notice]:
    """Every notice that needs no dispatch, also for offers that no run would use."""
    notices = dict.fromkeys(simulation.dispatcher.notices)
    for fleet in _fleets(simulation):
        notices |= dict.fromkeys(fleet.notices)
    offers = submitted_offers(simulation.case)
    for resource in simulation.dispatcher.timetable.conditions(0).resources:
        for offer in offers.get(resource.resource, []):
            if broken := broken_offer_rules(offer.points, simulation.rules, resource.offer_floor, resource.offer_cap):
                notices[rejection(resource, offer.curve, broken)] = None
    return list(notices)


def fleet_at(simulation: Simulation, interval: object) -> Fleet:
    """The first run's fleet needs no dispatch; a later one depends on the runs before it."""
    needs_runs = interval is not None or simulation.case.settings.starting_pnm is not None
    return run_at(simulation, interval).run.fleet if needs_runs else next(_fleets(simulation))


def curve_table(case: Case, fleet: Fleet) -> pd.DataFrame:
    """The submitted, proxy and cap curves, with the rule that built each proxy and the points that it added."""
    columns = rows.curve_columns(rows.offer_curves(fleet))
    owners = [fleet.curves[at] for at in columns["resource"]]
    points = zip(owners, columns["stage"], columns["mw"], columns["price"], strict=True)
    added = [stage == "proxy" and (mw, price) in own.added_points for own, stage, mw, price in points]
    return (
        stacked(case, [None], [columns], {})
        .drop(columns="interval")
        .assign(rule=[own.rule for own in owners], added=added)
    )
