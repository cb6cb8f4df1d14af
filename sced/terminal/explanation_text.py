"""Explanations as text."""

from textwrap import fill

import pandas as pd

from sced.basics.money import dollars, number
from sced.basics.plain import printable
from sced.explanations.bus import BusExplanation
from sced.explanations.resource import ResourceExplanation
from sced.terminal.curve_text import floor_line, points_line
from sced.terminal.output import table_text

_CENT = 0.005
_ROWS = 12


def explanation_text(explanation: BusExplanation | ResourceExplanation) -> str:
    if isinstance(explanation, BusExplanation):
        sections = _bus(explanation) + _adders(explanation)
    else:
        sections = _resource(explanation)
    return "\n\n".join(filter(None, sections))


def _prose(text: str, indent: str = "") -> str:
    return fill(
        printable(text),
        100,
        initial_indent=indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _when(interval: pd.Timestamp | None) -> str:
    return f" at {interval:%Y-%m-%d %H:%M %Z}" if interval else ""


def _summed(rows: pd.DataFrame, name: str, amount: str, total: str) -> pd.DataFrame:
    """The largest rows, the rest as one, and their total."""
    rest = [{name: f"{len(rows) - _ROWS} others", amount: rows[amount][_ROWS:].sum()}] if len(rows) > _ROWS else []
    return pd.DataFrame(
        [*rows[:_ROWS].to_dict("records"), *rest, {name: total, amount: rows[amount].sum()}], columns=rows.columns
    )


def _adders(bus: BusExplanation) -> list[str]:
    raised = [f"With its adders it is settled at {dollars(bus.settled_price)}."] * (
        bus.settled_price > bus.adjusted_lmp
    )
    return [_prose(text) for text in bus.adder_reasons + raised]


def _bus(bus: BusExplanation) -> list[str]:
    opening = (
        f"The LMP at {bus.bus}{_when(bus.interval)} is {dollars(bus.lmp)}/MWh. "
        f"Its Reference LMP, from step 1, is {dollars(bus.reference_lmp)}."
    )
    if bus.cut_off:
        return [_prose(f"{opening} The bus is cut off from all load and generation, so it takes system lambda.")]
    parts = pd.DataFrame(
        [{"constraint": "system lambda", "contribution": bus.system_lambda}, *bus.constraints.to_dict("records")],
        columns=bus.constraints.columns,
    )
    headers = {"constraint": "", "shift_factor": "shift factor", "shadow_price": "shadow price", "contribution": "adds"}
    components = table_text(
        "LMP = system lambda - sum of shift factor x shadow price (6.5.7.3(5))",
        _summed(parts, "constraint", "contribution", "LMP"),
        headers,
        decimals={"shift_factor": 4},
    )
    moves = bus.one_more_mw[(bus.one_more_mw.move_mw.abs() >= 5e-5) | (bus.one_more_mw.cost.abs() >= _CENT)]
    headers = {"name": "", "move_mw": "moves MW", "price": "at $/MWh", "cost": "costs", "priced_by": "priced by"}
    setters = [f"{row.name} ({row.priced_by})" for row in moves[moves.move_mw.abs() >= 0.001].itertuples()]
    listed = ", ".join(setters[:4]) + f" and {len(setters) - 4} more" * (len(setters) > 4)
    closing = [f"The price is set by {listed}."]
    if bus.penalty_sets_price:
        closing.append("A penalty has a part in it, so it is not the cost of offers alone.")
    if abs(bus.price_of_one_more_mw - bus.price_of_one_less_mw) > _CENT:
        closing.append(
            f"The dispatch is on the edge of a step: one MW more costs {dollars(bus.price_of_one_more_mw)}, "
            f"but one MW less saves {dollars(bus.price_of_one_less_mw)}. The LMP prices the next MW of system demand."
        )
    if bus.adjustment and bus.settled_price == bus.adjusted_lmp:
        closing.append(f"It is settled at {dollars(bus.adjusted_lmp)} (PRR739: {bus.adjustment}).")
    return [
        _prose(opening),
        components if len(bus.constraints) else "No constraint binds, so it equals system lambda (6.5.7.3(5)).",
        table_text(
            f"To serve one more MW at {bus.bus}",
            _summed(moves, "name", "cost", "total"),
            headers,
            decimals={"move_mw": 4},
        ),
        _prose(" ".join(closing)),
    ]


def _resource(unit: ResourceExplanation) -> list[str]:
    opening = _prose(
        f"{unit.resource}{_when(unit.interval)} has a base point of {number(unit.base_point_mw)} MW. "
        f"The LMP at its bus, {unit.bus}, is {dollars(unit.lmp)}/MWh."
    )
    if not unit.proxy:
        return [opening, _prose(unit.held_by)]

    def section(title: str, *lines: str) -> str:
        return "\n".join([title, *(line if line.startswith("  ") else _prose(line, "  ") for line in lines if line)])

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
            floor_line(unit.floor),
        ),
        section(
            "4. Step 1, with competitive constraints only (6.5.7.3(5))",
            (
                f"It is dispatched to {number(unit.reference_mw)} MW, "
                f"and its Reference LMP is {dollars(unit.reference_lmp)}."
            ),
        ),
        section("5. Mitigation", " ".join(unit.mitigation), points_line("mitigated", unit.mitigated)),
        section(f"6. Step 2, between LDL {number(unit.ldl_mw)} and HDL {number(unit.hdl_mw)} MW", unit.held_by),
    ]
