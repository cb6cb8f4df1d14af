"""The explanation of a constraint, as text."""

import pandas as pd

from sced.basics.money import dollars, number
from sced.explanations.constraint import ConstraintExplanation
from sced.model.given_constraints import constraint_label
from sced.terminal.explanation_parts import CENT, moves_text, prose, when
from sced.terminal.output import table_text

_EACH_SIDE = 6
_NAMED = 4
_HEADERS = {
    "resource": "",
    "owner": "owner",
    "shift_factor": "shift factor",
    "base_point_mw": "base point",
    "flow_mw": "adds MW",
}


def constraint_sections(limit: ConstraintExplanation) -> list[str]:
    sections = [prose(" ".join(_state(limit))), prose(" ".join(_why(limit))), _flows(limit)]
    if limit.shadow_price:
        sections.append(moves_text("With one more MW of limit", limit.one_more_mw))
    return [*sections, prose(_worth(limit))]


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)


def _state(limit: ConstraintExplanation) -> list[str]:
    name = constraint_label(limit.constraint, limit.contingency) + when(limit.interval)
    way = f" from {limit.from_bus} to {limit.to_bus}" * bool(limit.from_bus)
    flow = f"{'would carry' if limit.outaged else 'carries'} {number(limit.flow_mw)} MW{way}"
    if limit.limit_mw is None:
        sentences = [f"{name} {flow}, and has no limit."]
    else:
        sentences = [f"{name} {flow}, against a limit of {number(limit.limit_mw)}."]
        price = f"a shadow price of {dollars(limit.shadow_price)}/MWh"
        verb = f"is violated by {number(limit.violation_mw)} MW" if limit.violation_mw else "binds"
        sentences.append(f"It {verb}, with {price}." if limit.shadow_price else "It does not bind.")
    if limit.outaged:
        sentences.append(
            f"That contingency takes out {_listed(limit.outaged)}. "
            f"With nothing out, the flow is {number(limit.base_case_flow_mw)} MW."
        )
    return sentences + [f"Also binding: {_listed(limit.also_binding)}."] * bool(limit.also_binding)


def _why(limit: ConstraintExplanation) -> list[str]:
    if not limit.shadow_price:
        return []
    anywhere = " before or after any contingency" * bool(limit.contingency or limit.also_binding)
    sentences = [
        f"With no limit on {limit.constraint}{anywhere}, the flow would be {number(limit.flow_without_limit_mw)} MW."
    ]
    moved = limit.resources.sort_values("moved_mw", key=lambda mw: -mw.abs().round(6), kind="stable")
    for way, sign in (("down", -1), ("up", 1)):
        own = moved[sign * moved.moved_mw >= CENT]
        names = [f"{name} by {number(abs(mw))} MW" for name, mw in zip(own.resource, own.moved_mw, strict=True)]
        sentences += [f"The limit moves {way} {_listed(names)}."] * bool(names)
    verdict = f" ({limit.verdict})" * bool(limit.verdict)
    sentences.append(
        f"It is competitive{verdict}, so both steps observe it."
        if limit.competitive
        else f"It is non-competitive{verdict}, so step 1 leaves it out (6.5.7.3(5))."
    )
    return sentences


def _flows(limit: ConstraintExplanation) -> str:
    """Those that load it most, those that relieve it most, and the rest as one."""
    table = limit.resources
    others = table.index[_EACH_SIDE:-_EACH_SIDE] if len(table) > 2 * _EACH_SIDE + 1 else table.index[:0]
    rows = table.drop(others).to_dict("records")
    if len(others):
        rows.insert(_EACH_SIDE, {"resource": f"{len(others)} others", "flow_mw": table.flow_mw[others].sum()})
    if abs(limit.other_flow_mw) >= CENT:
        rows.append({"resource": "not from resources", "flow_mw": limit.other_flow_mw})
    rows.append({"resource": "flow", "flow_mw": limit.flow_mw})
    owned = (table.owner != table.resource).any()
    return table_text(
        "Who loads it (+) and relieves it (-)",
        pd.DataFrame(rows, columns=table.columns),
        {name: header for name, header in _HEADERS.items() if owned or name != "owner"},
        decimals={"shift_factor": 4},
    )


def _worth(limit: ConstraintExplanation) -> str:
    if not limit.shadow_price:
        return "One more MW of limit would save nothing." * (limit.limit_mw is not None)
    saves = f"One more MW of limit would save {dollars(limit.worth_of_one_more_mw)}/h"
    if abs(limit.worth_of_one_more_mw - limit.shadow_price) > CENT:
        return (
            f"{saves}. That is not its shadow price, because another limit or the edge of a step is reached at the "
            "same point, as with twin circuits that share a price."
        )
    if limit.violation_mw:
        return f"{saves}, its maximum shadow price: no more relief is to be had for less."
    return f"{saves}, which is its shadow price."
