"""The limits on awards (6.5.7.3(12), 3.16), as rows: weights on base points and on blocks, and a most."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sced.basics.arrays import Floats, Ints
from sced.checker.reserve_offers import Blocks, capability_mw
from sced.checker.storage import efficiency_of
from sced.checker.supply import Supply
from sced.model.rules import Rules
from sced.model.services import PRODUCTS

_UPWARD = {product: 1.0 for product in PRODUCTS if product != "reg_down"}
OwnLimit = tuple[Any, dict[Any, float], Floats]
"""A row for each resource: the weight of its base point, that of each product, and the most. No most means no row."""


class AwardLimits(NamedTuple):
    on_outputs: sparse.csr_array
    on_blocks: sparse.csr_array
    most: Floats


def award_limits(supply: Supply, blocks: Blocks, plan_mw: dict[str, float], hours: float, rules: Rules) -> AwardLimits:
    """Only the rows that could bind."""
    count, everything = len(supply.units), np.ones(len(blocks.mw))
    own = [*_room(supply, rules), *_capabilities(supply), *_charge(supply, hours, rules)]
    on_outputs = [sparse.diags_array(np.broadcast_to(output, count).astype(float)) for output, _, _ in own]
    on_blocks = [_summed(blocks.resource, _weights(blocks, products), count) for _, products, _ in own]
    most = [most for _, _, most in own]

    system = list(_system(supply, blocks, plan_mw, rules))
    on_blocks += [_summed(blocks.link, everything, len(blocks.links_mw)), np.array([row for row, _ in system])]
    most += [blocks.links_mw, np.array([max(mw, 0.0) for _, mw in system])]
    on_outputs.append(sparse.csr_array((len(blocks.links_mw) + len(system), count)))

    outputs, awards = sparse.vstack(on_outputs, "csr"), sparse.vstack(list(map(sparse.csr_array, on_blocks)), "csr")
    highest = np.maximum(outputs @ supply.ldl_mw, outputs @ supply.hdl_mw) + awards @ blocks.mw
    kept = (awards @ blocks.mw > 0) & (highest > np.concatenate(most))
    return AwardLimits(outputs[kept], awards[kept], np.concatenate(most)[kept])


def _weights(blocks: Blocks, by_product: dict[Any, float]) -> Floats:
    return np.array([by_product.get(product, 0.0) for product in PRODUCTS])[blocks.product]


def _summed(row: Ints, weights: Floats, count: int) -> sparse.csr_array:
    counted = np.flatnonzero(weights)
    return sparse.csr_array((weights[counted], (row[counted], counted)), (count, len(row)))


def _room(supply: Supply, rules: Rules) -> Iterator[OwnLimit]:
    """Regulation shares the ramp with energy. A load has only its consumption to give."""
    (ldl_mw, hdl_mw), share = supply.limits_before_charge_mw, rules.regulation_ramp_share
    load = np.array([unit.category == "load" for unit in supply.units])
    consumption_mw = np.array([unit.telemetered_mw or 0.0 for unit in supply.units])
    yield 1, {"reg_up": share}, np.where(load, np.nan, hdl_mw)
    yield -1, {"reg_down": share}, -ldl_mw
    yield 1, _UPWARD, np.where(load, (consumption_mw - supply.lsl_mw).clip(0), np.maximum(supply.hsl_mw, hdl_mw))
    yield -1, {"reg_down": 1}, -np.minimum(supply.lsl_mw, ldl_mw)


def _capabilities(supply: Supply) -> Iterator[OwnLimit]:
    for product in PRODUCTS:
        yield 0, {product: 1}, np.array([capability_mw(unit, product) for unit in supply.units])


def _charge(supply: Supply, hours: float, rules: Rules) -> Iterator[OwnLimit]:
    """The charge must sustain the base point and the awards. Where dispatch limits force a breach, it gives way."""
    efficiency = np.array([efficiency_of(unit, rules) for unit in supply.units])
    least_mwh, most_mwh = np.array([(unit.min_soc_mwh, unit.max_soc_mwh) for unit in supply.units], float).T
    forced_out_mwh = np.maximum(supply.ldl_mw, efficiency * supply.ldl_mw) * hours
    stored_mwh = np.maximum(supply.soc_mwh - least_mwh, forced_out_mwh)
    upward_hours = {product: rules.storage_hours[product] for product in _UPWARD}
    yield hours, upward_hours, stored_mwh
    yield efficiency * hours, upward_hours, stored_mwh
    room_mwh = np.maximum((most_mwh - supply.soc_mwh) / efficiency, -supply.hdl_mw * hours)
    yield -hours, {"reg_down": rules.storage_hours["reg_down"]}, room_mwh


def _system(supply: Supply, blocks: Blocks, plan_mw: dict[str, float], rules: Rules) -> Iterator[tuple[Floats, float]]:
    """Each limit over all resources: the blocks that it counts, and its MW."""
    rrs_mw, ecrs_mw, non_spin_mw = (plan_mw.get(service, 0.0) for service in ("rrs", "ecrs", "non_spin"))
    load, scale = np.array([unit.category == "load" for unit in supply.units])[blocks.resource], rules.reserve_scale
    fast_mw = min(rules.fast_rrs_share * rrs_mw, rrs_mw - scale * rules.min_primary_rrs_mw)
    yield _weights(blocks, {"rrs_ffr": 1, "rrs_ufr": 1}), fast_mw
    yield _weights(blocks, {"rrs_ffr": 1}), scale * rules.max_ffr_mw
    yield load * _weights(blocks, {"ecrs": 1}), rules.load_ecrs_share * ecrs_mw
    yield load * _weights(blocks, {"non_spin": 1}), non_spin_mw - scale * rules.min_generation_non_spin_mw
