"""Explanations as text."""

import pandas as pd

from sced.basics.money import dollars, number
from sced.explanations import Explanation
from sced.explanations.bus import BusExplanation
from sced.explanations.resource import ResourceExplanation
from sced.explanations.service import ServiceExplanation
from sced.terminal.constraint_text import constraint_sections
from sced.terminal.curve_text import floor_line, points_line
from sced.terminal.explanation_parts import CENT, moves_text, prose, summed, visible, when
from sced.terminal.output import table_text
from sced.terminal.service_text import service_sections


def explanation_text(explanation: Explanation) -> str:
    if isinstance(explanation, BusExplanation):
        sections = _bus(explanation) + _adders(explanation)
    elif isinstance(explanation, ResourceExplanation):
        sections = _resource(explanation)
    elif isinstance(explanation, ServiceExplanation):
        sections = service_sections(explanation)
    else:
        sections = constraint_sections(explanation)
    return "\n\n".join(filter(None, sections))


def _adders(bus: BusExplanation) -> list[str]:
    cause = "With the floor on settlement prices" if bus.floored else "With its adders"
    raised = [f"{cause} it is settled at {dollars(bus.settled_price)}."] * (bus.settled_price > bus.adjusted_lmp)
    return [prose(text) for text in bus.adder_reasons + raised]


def _components(bus: BusExplanation) -> str:
    capped = bus.uncapped_lambda > bus.system_lambda + CENT
    if not len(bus.constraints):
        return "No constraint binds, so it equals system lambda (6.5.7.3(5))."
    first = {"constraint": "system lambda" + ", uncapped" * capped, "contribution": bus.uncapped_lambda}
    parts = pd.DataFrame([first, *bus.constraints.to_dict("records")], columns=bus.constraints.columns)
    return table_text(
        "LMP = system lambda - sum of shift factor x shadow price (6.5.7.3(5))",
        summed(parts, "constraint", "contribution", "LMP" + ", uncapped" * capped),
        {"constraint": "", "shift_factor": "shift factor", "shadow_price": "shadow price", "contribution": "adds"},
        decimals={"shift_factor": 4},
    )


def _cap(bus: BusExplanation) -> str:
    excess = bus.uncapped_lambda - bus.system_lambda
    if not excess > CENT:
        return ""
    opening = f"System lambda was {dollars(bus.uncapped_lambda)}, and is capped at VOLL, {dollars(bus.voll)}."
    if bus.uncapped_lmp <= bus.voll:
        return f"{opening} This LMP is not above VOLL, so it stands (6.5.7.3(14)(d))."
    return (
        f"{opening} An LMP above VOLL falls by as much, but not below VOLL: the higher of {number(bus.voll)} and "
        f"{number(bus.uncapped_lmp)} - {number(excess)} is {dollars(bus.lmp)} (6.5.7.3(14)(d))."
    )


def _bus(bus: BusExplanation) -> list[str]:
    opening = (
        f"The LMP at {bus.bus}{when(bus.interval)} is {dollars(bus.lmp)}/MWh. "
        f"Its Reference LMP, from step 1, is {dollars(bus.reference_lmp)}."
    )
    if bus.cut_off:
        return [prose(f"{opening} The bus is cut off from all load and generation, so it takes system lambda.")]
    moves = visible(bus.one_more_mw)
    setters = [f"{row.name} ({row.priced_by})" for row in moves[moves.move_mw.abs() >= 0.001].itertuples()]
    listed = ", ".join(setters[:4]) + f" and {len(setters) - 4} more" * (len(setters) > 4)
    closing = [f"The price is set by {listed}."]
    if bus.penalty_sets_price:
        closing.append("A penalty has a part in it, so it is not the cost of offers alone.")
    if abs(bus.price_of_one_more_mw - bus.price_of_one_less_mw) > CENT:
        closing.append(
            f"The dispatch is on the edge of a step: one MW more costs {dollars(bus.price_of_one_more_mw)}, "
            f"but one MW less saves {dollars(bus.price_of_one_less_mw)}. The LMP prices the next MW of system demand."
        )
    if bus.adjustment and bus.settled_price == bus.adjusted_lmp:
        closing.append(f"It is settled at {dollars(bus.adjusted_lmp)} (PRR739: {bus.adjustment}).")
    return [
        prose(opening),
        _components(bus),
        prose(_cap(bus)),
        moves_text(f"To serve one more MW at {bus.bus}", moves),
        prose(" ".join(closing)),
    ]


def _resource(unit: ResourceExplanation) -> list[str]:
    opening = prose(
        f"{unit.resource}{when(unit.interval)} has a base point of {number(unit.base_point_mw)} MW. "
        f"The LMP at its bus, {unit.bus}, is {dollars(unit.lmp)}/MWh."
    )
    if not unit.proxy:
        return [opening, prose(unit.held_by), _awards("Reserves", unit), prose(unit.charge)]

    def section(title: str, *lines: str) -> str:
        return "\n".join([title, *(line if line.startswith("  ") else prose(line, "  ") for line in lines if line)])

    submitted = [points_line(kind, points) for kind, points in unit.submitted.items()]
    return [
        opening,
        section("1. Submitted offer, as (MW, $/MWh) (4.4.9.3.1)", *submitted or ["It has no valid offer in force."]),
        section(
            "2. Proxy curve" + "; * marks an added point" * bool(unit.added_points),
            unit.proxy_reason,
            points_line("proxy", unit.proxy, unit.added_points),
        ),
        section(
            "3. Mitigated Offer Cap and Floor (4.4.9.4)",
            *unit.cap_arithmetic,
            points_line("cap", unit.cap) if unit.cap else "",
            floor_line(unit.floor) if unit.cap_arithmetic else "It has neither.",
        ),
        section(
            "4. Step 1, with competitive constraints only (6.5.7.3(5))",
            (
                f"It is dispatched to {number(unit.reference_mw)} MW, "
                f"and its Reference LMP is {dollars(unit.reference_lmp)}."
            ),
        ),
        section("5. Mitigation", " ".join(unit.mitigation), points_line("mitigated", unit.mitigated)),
        section(
            f"6. Step 2, between LDL {number(unit.ldl_mw)} and HDL {number(unit.hdl_mw)} MW", unit.held_by, unit.charge
        ),
        _awards("7. Reserves", unit),
    ]


def _awards(title: str, unit: ResourceExplanation) -> str:
    headers = {"service": "service", "award_mw": "award", "offer_price": "offered at", "mcpc": "MCPC"}
    return table_text(f"{title} (MW, $/MW)", unit.awards, headers | {"held_by": "why no more"}) * bool(len(unit.awards))
