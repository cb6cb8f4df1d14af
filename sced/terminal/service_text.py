"""The explanation of an MCPC, as text."""

import pandas as pd

from sced.basics.money import dollars, number
from sced.explanations.service import ServiceExplanation
from sced.terminal.explanation_parts import CENT, moves_text, prose, when
from sced.terminal.output import table_text


def service_sections(service: ServiceExplanation) -> list[str]:
    opening = (
        f"The MCPC of {service.service}{when(service.interval)} is {dollars(service.mcpc)}/MW. In step 1 it was "
        f"{dollars(service.reference_mcpc)}. {number(service.awarded_mw)} MW are awarded, against a plan of "
        f"{number(service.plan_mw)}."
    )
    paid = [f"With its adder it is paid {dollars(service.settled_price)}."] * (service.deployment_adder > 0)
    return [
        prose(opening),
        _parts(service),
        moves_text(f"To hold one more MW of {service.service}", service.one_more_mw),
        prose(" ".join(_closing(service))),
        *map(prose, service.adder_reasons + paid),
    ]


def _parts(service: ServiceExplanation) -> str:
    """They add up to the MCPC."""
    parts = {
        "offer": service.offer,
        "opportunity cost": service.opportunity_cost,
        "value on the demand curve": service.demand_curve_value,
        "edge of a step": service.uncapped_mcpc - service.price_of_one_more_mw,
        "cap at VOLL": service.mcpc - service.uncapped_mcpc,
    }
    offered = (service.one_more_mw.kind == "award").any()
    always = ("offer", "opportunity cost") if offered else ("value on the demand curve",)
    shown = {name: price for name, price in parts.items() if name in always or abs(price) >= CENT}
    table = pd.DataFrame({"": [*shown, "MCPC"], "$/MW": [*shown.values(), service.mcpc]})
    return table_text("What makes up the price", table)


def _closing(service: ServiceExplanation) -> list[str]:
    sentences = list(service.providers)
    if service.demand_curve_value >= CENT:
        short = service.awarded_mw < service.plan_mw - CENT
        sentences.append(
            f"{'The plan is not met. ' * short}{'The rest of that' if sentences else 'One more'} MW is not to be had "
            "for less than its value on the demand curve, so that curve sets the price (4.4.12)."
        )
    sentences += service.system_limits
    if abs(service.price_of_one_more_mw - service.price_of_one_less_mw) > CENT:
        sentences.append(
            f"The awards are on the edge of a step: one MW more costs {dollars(service.price_of_one_more_mw)}, but "
            f"one MW less saves {dollars(service.price_of_one_less_mw)}. The MCPC is as near to the first as the "
            "other prices allow."
        )
    if service.uncapped_mcpc > service.mcpc + CENT:
        sentences.append(f"The price of {dollars(service.uncapped_mcpc)} is capped at VOLL (6.5.7.3(14)(d)).")
    return sentences
