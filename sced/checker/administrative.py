"""Administrative price adjustments (PRR739)."""

import numpy as np

from sced.basics.arrays import Floats
from sced.checker.faults import ROUNDING, Faults, price_tolerance
from sced.checker.run import Run
from sced.checker.stream import Rows


class Administrative:
    """Carries how long the emergency has lasted."""

    def __init__(self) -> None:
        self._emergency_minutes = 0.0

    def check(self, run: Run, lmps: Rows, congested: bool, faults: Faults) -> Floats:
        """Returns the price that each bus settles at."""
        lmp, buses = lmps["lmp"], run.grid.circuit.buses
        if not run.rules.administrative_prices:
            faults.compare("administrative prices", buses, "adjusted_lmp", lmps["adjusted_lmp"], np.nan)
            faults.compare("administrative prices", buses, "adjustment", lmps["adjustment"], "")
            return lmp
        adjustments = self._adjustments(run, lmp)
        if congested and adjustments:
            adjustments = {"not adjusted": lmp}
        adjusted = np.max(list(adjustments.values()), axis=0) if adjustments else lmp
        faults.compare(
            "administrative prices", buses, "adjusted_lmp", lmps["adjusted_lmp"], adjusted, price_tolerance(lmp)
        )
        for at, reason in enumerate(lmps["adjustment"]):
            words = [word for word, price in adjustments.items() if price[at] >= adjusted[at] - ROUNDING]
            explained = any(word in reason for word in words) if reason else abs(adjusted[at] - lmp[at]) <= ROUNDING
            if not explained:
                message = f"its adjustment is '{reason}', but should name: {' or '.join(words) or 'nothing'}"
                faults.add("administrative prices", buses[at], message)
        return adjusted

    def _adjustments(self, run: Run, lmp: Floats) -> dict[str, Floats]:
        """The price that each condition in force gives, by the words that name it."""
        rules, moment, given = run.rules, run.moment, run.moment.given
        so_far = 0.0 if moment.starts_afresh else self._emergency_minutes
        self._emergency_minutes = so_far + moment.minutes if given.eecp_step >= 1 else 0.0
        adjustments = {}
        if given.eecp_step >= 2 or self._emergency_minutes > rules.eecp_step_1_minutes + ROUNDING:
            adjustments["EECP"] = np.full(len(lmp), run.swcap)
        if given.oomc:
            adjustments["out-of-merit"] = np.maximum(lmp, rules.oomc_price_floor)
        if given.non_spin_deployed:
            adjustments["Non-Spin"] = np.minimum(run.swcap, lmp + rules.non_spin_adder)
        return adjustments
