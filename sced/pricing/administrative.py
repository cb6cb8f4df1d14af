"""PRR739's administrative prices, a proposal that was tabled and not adopted."""

from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats
from sced.model.rules import Rules


class Emergency(NamedTuple):
    """The conditions of one run."""

    eecp_step: float
    eecp_minutes: float
    """How long some step of the emergency plan has been in force, to the end of this run."""
    oomc: bool
    non_spin_deployed: bool
    congested: bool


def administrative_prices(lmp: Floats, emergency: Emergency, rules: Rules) -> tuple[Floats, list[str]]:
    """Each bus's adjusted price and the reason for it. Of several that apply, the highest stands."""
    candidates = {}
    if emergency.eecp_step >= 2:
        candidates[f"EECP step {emergency.eecp_step:g}"] = np.full(len(lmp), rules.swcap)
    elif emergency.eecp_step >= 1 and emergency.eecp_minutes > rules.eecp_step_1_minutes:
        candidates[f"EECP step 1 for over {rules.eecp_step_1_minutes:g} minutes"] = np.full(len(lmp), rules.swcap)
    if emergency.oomc:
        candidates["out-of-merit capacity deployed"] = np.maximum(lmp, rules.oomc_price_floor)
    if emergency.non_spin_deployed:
        candidates["Non-Spin deployed"] = np.minimum(rules.swcap, lmp + rules.non_spin_adder)
    if not candidates:
        return lmp, [""] * len(lmp)
    if emergency.congested:
        return lmp, ["not adjusted: a constraint binds"] * len(lmp)
    reasons, prices = list(candidates), np.array(list(candidates.values()))
    return prices.max(axis=0), [reasons[highest] for highest in prices.argmax(axis=0)]
