"""Whether the figures that a result repeats or adds up agree with their sources."""

from collections.abc import Sequence

import numpy as np

from sced.basics.arrays import Floats
from sced.checker.faults import TOLERANCE_MW, TOLERANCE_PRICE, Faults
from sced.checker.layout import Layout
from sced.checker.network import Circuit


def check_totals(layout: Layout, circuit: Circuit, faults: Faults) -> None:
    by_bus, output_mw = layout.by_bus, layout.by_resource["base_point_mw"]
    lmp, load_mw, reference = by_bus["lmp"], by_bus["load_mw"], layout.reference(circuit)
    price = by_bus.get("adjusted_lmp", lmp)
    largest = abs(price).max(axis=1, keepdims=True)

    def compare(name: str, given: Floats, expected: Floats, subjects: Sequence[str], tolerance: float | Floats) -> None:
        message = f"{name} is {{:,.4f}}, but should be {{:,.4f}}"
        faults.where("totals", ~(abs(given - expected) <= tolerance), subjects, message, given, expected)

    cents = TOLERANCE_PRICE + 1e-9 * largest
    compare("lmp", layout.by_resource["lmp"], lmp[:, layout.resource_bus], layout.resources, cents)
    compare("energy", by_bus["energy"], circuit.island_totals(lmp * reference), layout.buses, cents)
    compare("congestion", by_bus["congestion"], lmp - by_bus["energy"], layout.buses, cents)

    unserved_mw = reference * layout.shortfall_mw(output_mw, circuit)
    payment, revenue = price * (load_mw - unserved_mw), price * layout.at_buses(output_mw)
    dollars = 0.01 + 1e-5 * largest + 1e-7 * abs(load_mw).sum(axis=1, keepdims=True)
    for name, parts, tolerance in (
        ("demand_mw", load_mw, TOLERANCE_MW),
        ("shortfall_mw", unserved_mw.clip(0), TOLERANCE_MW),
        ("surplus_mw", (-unserved_mw).clip(0), TOLERANCE_MW),
        ("load_payment", payment, dollars),
        ("generator_revenue", revenue, dollars),
        ("congestion_rent", payment - revenue, dollars),
    ):
        compare(name, layout.by_run[name], parts.sum(axis=1, keepdims=True), ["summary"], tolerance)
    weight, given = load_mw.clip(0), layout.by_run["system_lambda"]
    total = weight.sum(axis=1, keepdims=True)
    mean = np.divide((lmp * weight).sum(axis=1, keepdims=True), total, out=given.copy(), where=total > 0)
    compare("system_lambda", given, mean, ["summary"], cents)
