"""After step 2, a co-optimised market caps its prices at VOLL (Protocols 6.5.7.3(14)(d))."""

import numpy as np

from sced.basics.arrays import Floats
from sced.model.rules import Rules


def capped(price: Floats, rules: Rules) -> Floats:
    """System lambda or an MCPC."""
    return np.minimum(price, rules.voll) if rules.co_optimisation else price


def capped_lmp_parts(energy: Floats, congestion: Floats, rules: Rules) -> tuple[Floats, Floats]:
    """An LMP above VOLL falls by as much as lambda does, but not below VOLL. The parts still add up to it."""
    if not rules.co_optimisation or energy.max() <= rules.voll:
        return energy, congestion
    lmp, capped_energy = energy + congestion, capped(energy, rules)
    capped_lmp = np.where(lmp > rules.voll, np.maximum(rules.voll, capped_energy + congestion), lmp)
    return capped_energy, capped_lmp - capped_energy
