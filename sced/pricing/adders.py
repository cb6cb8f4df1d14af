"""The price adders, which raise what is settled and leave LMPs and base points as they are."""

from typing import NamedTuple

import numpy as np

from sced.basics.arrays import Floats
from sced.dispatch.consecutive import Run
from sced.pricing.ordc import OperatingReserves, operating_reserves, ordc_adder

_ROUNDING = 1e-7


class Adders(NamedTuple):
    """In $/MWh, and zero where the rules have them off."""

    ordc: float
    deployment: float
    mcpc: Floats
    """Each MCPC's deployment adder."""
    reserves: OperatingReserves | None
    """What the ORDC adder comes from."""
    pricing_run: Run | None
    """What the deployment adders come from."""

    @property
    def total(self) -> float:
        return self.ordc + self.deployment


def price_adders(run: Run, pricing_run: Run | None) -> Adders:
    """A deployment adder is the rise in a price in the pricing run, as far as VOLL leaves room for it (6.5.7.3.1)."""
    rules, system_lambda = run.rules, run.system_lambda
    reserves = operating_reserves(run) if rules.ordc else None
    ordc = ordc_adder(system_lambda, reserves, rules) if reserves else 0.0
    deployment, mcpc = 0.0, np.zeros(len(run.mcpc))
    if pricing_run:
        deployment = float(_rise(system_lambda, min(pricing_run.system_lambda, rules.voll - ordc)))
        mcpc = _rise(run.mcpc, pricing_run.mcpc)
    return Adders(ordc=ordc, deployment=deployment, mcpc=mcpc, reserves=reserves, pricing_run=pricing_run)


def with_adders(lmp: Floats, adjusted_lmp: Floats, adders: Adders) -> Floats:
    """The settled price. An administrative price stands where it is higher than the LMP with its adders."""
    return np.maximum(adjusted_lmp, lmp + adders.total) if adders.total else adjusted_lmp


def _rise(price: Floats | float, undone_price: Floats | float) -> Floats:
    rise = np.subtract(undone_price, price)
    return np.where(rise > _ROUNDING, rise, 0.0)
