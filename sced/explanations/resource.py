"""A base point: from the submitted offer, through its proxy curve and mitigation, to what holds it."""

from dataclasses import dataclass, field

import pandas as pd

from sced.basics.errors import Notice
from sced.basics.notebook import ShownInNotebook
from sced.explanations.awards import Seller, awards_table
from sced.explanations.cap import cap_arithmetic
from sced.explanations.holds import charge_sentence, held_by
from sced.explanations.mitigation import mitigation_sentences
from sced.model.curve import Point
from sced.offers.proxy import PROXY_RULES
from sced.simulation import measures, rows
from sced.simulation.timeline import SettledRun


@dataclass(frozen=True)
class ResourceExplanation(ShownInNotebook):
    """Curves are lists of (MW, $/MWh). docs/explaining.md describes the fields."""

    resource: str
    bus: str
    interval: pd.Timestamp | None
    base_point_mw: float
    reference_mw: float
    ldl_mw: float
    hdl_mw: float
    lmp: float
    reference_lmp: float
    submitted: dict[str, list[Point]]
    proxy_rule: str
    proxy_reason: str
    proxy: list[Point]
    added_points: list[Point]
    cap_arithmetic: list[str]
    cap: list[Point]
    floor: float
    mitigation: list[str]
    mitigated: list[Point]
    held_by: str
    notices: list[Notice]
    rules: str = ""
    awards: pd.DataFrame = field(default_factory=lambda: awards_table([]))
    opportunity_cost: float = 0.0
    charge: str = ""


def explain_resource(settled: SettledRun, at: int) -> ResourceExplanation:
    run = settled.run
    curves, steps, bus = run.fleet.curves[at], run.steps, run.grid.grid.resource_bus[at]
    mitigated = steps.mitigated.curves.simplified().curve(at)
    seller = Seller.of(run, at)
    holder, opportunity_cost = held_by(run, at, seller)
    capped = curves.proxy and curves.resource.category != "controllable_load"
    return ResourceExplanation(
        resource=curves.resource.resource,
        bus=run.grid.grid.network.buses[bus],
        interval=run.conditions.time,
        base_point_mw=float(steps.final.output_mw[at]),
        reference_mw=float(steps.reference.output_mw[at]),
        ldl_mw=float(run.fleet.ldl_mw[at]),
        hdl_mw=float(run.fleet.hdl_mw[at]),
        lmp=float(run.lmp[bus]),
        reference_lmp=float(rows.bus_prices(settled)["reference_lmp"][bus]),
        submitted={kind: offer.points for kind, offer in curves.submitted.items()},
        proxy_rule=curves.rule,
        proxy_reason=PROXY_RULES.get(curves.rule, ""),
        proxy=curves.proxy.points if curves.proxy else [],
        added_points=curves.added_points,
        cap_arithmetic=cap_arithmetic(curves, float(steps.final.output_mw[at]), run.rules) if capped else [],
        cap=curves.cap.points if curves.cap and capped else [],
        floor=curves.floor,
        mitigation=mitigation_sentences(settled, at) if curves.proxy else [],
        mitigated=mitigated.points if mitigated else [],
        held_by=holder,
        notices=[
            notice
            for notice in measures.run_notices(run)
            if notice.subject == curves.resource.resource or notice.kind in ("penalty", "stored")
        ],
        awards=seller.awards() if seller else awards_table([]),
        opportunity_cost=opportunity_cost,
        charge=charge_sentence(run, at),
    )
