"""Storage's state of charge, which limits its energy and is carried from run to run."""

from math import inf

import numpy as np

from sced.basics.arrays import Floats
from sced.checker.fleet import Unit
from sced.model.rules import Rules


def efficiency_of(unit: Unit, rules: Rules) -> float:
    return (unit.efficiency_percent or rules.storage_efficiency_percent) / 100


def within_charge(
    unit: Unit, soc_mwh: float, limits: tuple[float, float], hours: float, rules: Rules
) -> tuple[float, float]:
    """The dispatch limits, narrowed to what the charge allows. Where they force a breach, they stand."""
    efficiency, stored_mwh = efficiency_of(unit, rules), soc_mwh - unit.min_soc_mwh
    room_mwh = inf if unit.max_soc_mwh is None else unit.max_soc_mwh - soc_mwh
    most_mw = min(stored_mwh, stored_mwh / efficiency) / hours
    ldl_mw, hdl_mw = np.clip([-room_mwh / efficiency / hours, most_mw], *limits).tolist()
    return min(ldl_mw, hdl_mw), hdl_mw


def charge_after(units: list[Unit], soc_mwh: Floats, output_mw: Floats, hours: float, rules: Rules) -> Floats:
    """Less the energy discharged, plus the efficiency times the energy charged."""
    efficiency = np.array([efficiency_of(unit, rules) for unit in units])
    return soc_mwh - np.maximum(output_mw, efficiency * output_mw) * hours
