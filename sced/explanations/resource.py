"""A base point: from the submitted offer, through its proxy curve and mitigation, to what holds it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sced.basics.errors import Notice
from sced.basics.money import dollars, number
from sced.dispatch.consecutive import Run
from sced.explanations.cap import cap_arithmetic
from sced.explanations.methods import flag_sentences, method_sentence
from sced.model.curve import Curve, Point
from sced.model.resource import NOT_DISPATCHED
from sced.offers.dispatch_limits import ancillary_service_limits
from sced.offers.proxy import PROXY_RULES
from sced.simulation import measures, rows
from sced.simulation.timeline import SettledRun

_SAME_PRICE = 1e-4
_SAME_MW = 1e-5


@dataclass(frozen=True)
class ResourceExplanation:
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


def explain_resource(settled: SettledRun, at: int) -> ResourceExplanation:
    run = settled.run
    curves, steps, bus = run.fleet.curves[at], run.steps, run.grid.grid.resource_bus[at]
    mitigated = steps.mitigated.curves.simplified().curve(at)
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
        cap_arithmetic=cap_arithmetic(curves, float(steps.final.output_mw[at]), run.rules) if curves.proxy else [],
        cap=curves.cap.points if curves.cap else [],
        floor=curves.floor,
        mitigation=_mitigation(settled, at) if curves.proxy else [],
        mitigated=mitigated.points if mitigated else [],
        held_by=_held_by(run, at),
        notices=[
            notice
            for notice in measures.run_notices(run)
            if notice.subject == curves.resource.resource or notice.kind == "penalty"
        ],
    )


def price_source(run: Run, at: int, price: float, upward: bool) -> str:
    """Which line of the mitigation formula gives the resource's curve this price beside its base point."""
    curves, mw = run.fleet.curves[at], run.steps.final.output_mw[at]
    if curves.proxy is None:
        return ""

    def side(curve: Curve) -> float:
        return curve.price_after(mw + 1e-9) if upward else curve.price_at(mw - 1e-9)

    offer = side(curves.proxy)
    if abs(price - offer) <= _SAME_PRICE:
        submitted = any(own.mw[0] - _SAME_MW <= mw <= own.mw[-1] + _SAME_MW for own in curves.submitted.values())
        return "its offer" if submitted and curves.rule in ("submitted", "partial", "dsr") else "its proxy curve"
    if price > offer:
        return "its Mitigated Offer Floor" if abs(price - curves.floor) <= _SAME_PRICE else "its Reference LMP"
    if curves.cap and abs(price - side(curves.cap)) <= _SAME_PRICE:
        return "its Mitigated Offer Cap"
    if run.steps.competitive_lmp is not None:
        return "its competitive LMP"
    return "its Reference LMP" + " plus the margin" * bool(run.rules.reference_lmp_margin)


def _mitigation(settled: SettledRun, at: int) -> list[str]:
    run, row = settled.run, {name: values[at] for name, values in rows.base_points(settled).items()}
    rules, paired = run.rules, run.steps.mitigated
    lines = [method_sentence(rules), *flag_sentences(run, at)]
    change = (paired.price - paired.offers.price)[paired.offers.resource == at]
    for verb, most in (("lowered", -change.min()), ("raised", change.max())):
        if most > _SAME_PRICE:
            lines.append(f"Mitigation {verb} its curve by up to {dollars(most)}.")
    if row["mitigated"]:
        lines.append(
            f"At its base point {dollars(row['offer_price'])} became {dollars(row['mitigated_price'])}, so it runs "
            f"{number(abs(row['mitigated_mw']))} MW {'more' if row['mitigated_mw'] > 0 else 'less'} "
            "than its offer would at this LMP."
        )
    elif rules.mitigation != "none":
        lines.append(
            "That does not move its base point." if abs(change).max() > _SAME_PRICE else "Its curve is unchanged."
        )
    return lines


def _held_by(run: Run, at: int) -> str:
    curves, mw = run.fleet.curves[at], run.steps.final.output_mw
    status, price = curves.resource.status, run.steps.final.resource_price[at]
    if curves.proxy is None:
        return f"Its status is {status}, so it is not dispatched (6.5.7.3(1))."
    manual = run.conditions.overrides.get(at, {}).keys() - {"comment"}
    if (status in NOT_DISPATCHED or curves.rule == "held") and not manual:
        cause = (
            "It has no offer or schedule"
            if curves.rule == "held" and status not in NOT_DISPATCHED
            else f"Its status is {status}"
        )
        ramps = status in ("STARTUP", "SHUTDOWN")
        return (
            f"{cause}, so it follows its telemetered output{' and its ramp,' * ramps} and not the price (6.5.7.3(1))."
        )
    last, following = (prices[at] for prices in run.steps.step_2.supply.prices_around(mw, _SAME_MW))
    if np.isinf(last) and np.isinf(following):
        return f"It has no room to move: its LDL and HDL meet at {_limit_cause(run, at, 'hdl_mw')} (6.5.7.2)."
    if np.isinf(following):
        return (
            f"It is at its HDL, {_limit_cause(run, at, 'hdl_mw')}. Its last MW asks "
            f"{dollars(last)}, and the LMP is {dollars(price)} (6.5.7.2)."
        )
    if np.isinf(last):
        return (
            f"It is at its LDL, {_limit_cause(run, at, 'ldl_mw')}. Its next MW asks {dollars(following)}, "
            f"and the LMP is {dollars(price)} (6.5.7.2)."
        )
    if following - last > _SAME_PRICE:
        return (
            f"It is on a vertical step: its last MW asks {dollars(last)} and its next "
            f"{dollars(following)}, with the LMP of {dollars(price)} between."
        )
    return (
        f"It is marginal: here {price_source(run, at, following, True)} "
        f"equals the LMP of {dollars(price)} (6.5.7.3(5))."
    )


def _limit_cause(run: Run, at: int, limit: str) -> str:
    resource, mw = run.fleet.curves[at].resource, getattr(run.fleet, limit)[at]
    side, manual = ("ldl_mw", "hdl_mw").index(limit), run.conditions.overrides.get(at, {})
    held = resource.status in NOT_DISPATCHED or run.fleet.curves[at].rule == "held"
    causes = {
        "a manual override": manual.get(limit, manual.get(("hdl_mw", "ldl_mw")[side])),
        "the limit that the case gives": getattr(resource, limit),
        f"its {('LSL', 'HSL')[side]}": (resource.lsl_mw, resource.hsl_mw)[side],
        ("its LSL plus its Reg-Down", "its HSL less its ancillary services")[side]: ancillary_service_limits(resource)[
            side
        ],
    }
    return next(
        (cause for cause, value in causes.items() if value is not None and abs(value - mw) < _SAME_MW),
        "where it is held" if held else "as far as it can ramp",
    )
