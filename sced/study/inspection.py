"""Look at input without dispatching it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from sced.ancillary.offer_checks import rejected_offers
from sced.basics.errors import Notice
from sced.dispatch.consecutive import Carry
from sced.dispatch.fleet import Fleet
from sced.dispatch.submitted_offers import submitted_offers
from sced.io.case_files import locate
from sced.io.service_files import holds_service_offers, load_service_market
from sced.model.case import Case
from sced.model.resource import Resource
from sced.model.rules import Rules
from sced.offers.resource_curves import broken_rules, rejection
from sced.offers.submitted import Offer
from sced.offers.swcap import rules_on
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


def _fleets(simulation: Simulation) -> Iterator[tuple[Fleet, Rules]]:
    """Each run's fleet and rules, as if every resource had ended the last run at its LDL and kept its charge."""
    dispatcher, state = simulation.dispatcher, simulation.starting_at(0)
    for number in range(simulation.run_count):
        conditions = simulation.conditions_after(state.carry)
        state, rules = simulation.rules_for(conditions, state)
        fleet = dispatcher.fleet(conditions, state.carry, rules)
        carry = Carry(
            runs_done=number + 1,
            base_point_mw=fleet.ldl_mw.tolist(),
            default_schedules_mw=fleet.default_schedules_mw,
            soc_mwh=fleet.storage.after(0 * fleet.ldl_mw),
        )
        state = replace(state, carry=carry)
        yield fleet, rules


def _case_notices(simulation: Simulation) -> list[Notice]:
    """Every notice on the input, also for offers that no run would use.

    Only a case that tracks the Peaker Net Margin is dispatched, since its prices decide its SWCAP.
    """
    notices, fleets = dict.fromkeys(simulation.dispatcher.notices), _fleets(simulation)
    if simulation.case.settings.starting_pnm is not None:
        fleets = ((settled.run.fleet, settled.run.rules) for settled in simulation.runs())
    offers, timetable = submitted_offers(simulation.case), simulation.dispatcher.timetable
    unseen = [
        (at, offer) for at, name in enumerate(simulation.case.resources.resource) for offer in offers.get(name, [])
    ]
    for time, (fleet, rules) in zip(timetable.times, fleets, strict=True):
        notices |= dict.fromkeys(fleet.notices)
        for at, offer in unseen:
            if offer.in_force(time):
                notices |= _rejections(fleet.curves[at].resource, offer, rules)
        unseen = [(at, offer) for at, offer in unseen if not offer.in_force(time)]
    first = timetable.conditions(0)
    # This raises what a run would, if demand cannot be found.
    simulation.dispatcher.loads_to_serve(first, simulation.starting_at(0).carry, 0.0)
    for at, offer in unseen:
        rules = rules_on(offer.start and offer.start.date(), simulation.rules)
        notices |= _rejections(first.resources[at], offer, rules)
    return list(notices)


def _rejections(resource: Resource, offer: Offer, rules: Rules) -> dict[Notice, None]:
    broken = broken_rules(resource, offer, rules)
    return {rejection(resource, offer.curve, broken): None} if broken else {}


def fleet_at(simulation: Simulation, interval: object) -> Fleet:
    """The first run's fleet needs no dispatch; a later one depends on the runs before it."""
    return next(_fleets(simulation))[0] if interval is None else run_at(simulation, interval).run.fleet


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
