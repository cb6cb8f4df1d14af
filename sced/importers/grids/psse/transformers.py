"""PSS/E's transformers as branches, whichever units their ratios and impedances are in."""

import math

import numpy as np

from sced.importers.grids.grid import Branch, Grid, star_arms
from sced.importers.grids.psse.fields import bus_of, circuit_of, in_service
from sced.importers.grids.record import Record

Corrections = dict[int, list[tuple[float, complex]]]
_BUSES = {1: "ibus", 2: "jbus", 3: "kbus"}
_WINDINGS_OUT = {0: (1, 2, 3), 1: (), 2: (2,), 3: (3,), 4: (1,)}
_VOLTAGE_CONTROLS, _PHASE_CONTROLS = (1, 2), (3, 5)
_LOWEST_RATIO = 0.5


def add_transformers(grid: Grid, records: list[Record], correction_points: list[Record]) -> list[Branch]:
    """Add those of two windings, and return the arms of those of three."""
    tables: Corrections = {}
    for point in correction_points:
        if factor := complex(point.number("refact", 0.0), point.number("imfact", 0.0)):
            tables.setdefault(point.whole("itable"), []).append((point.number("tap", 0.0), factor))
    arms = []
    for record in records:
        if record.number("mag1", 0.0):
            grid.unread_fields["transformer"]["mag1"] += 1
        if record.whole("kbus", 0):
            arms += _three_windings(record, tables)
        else:
            grid.branches.append(_two_windings(record, tables))
    return arms


def _two_windings(record: Record, tables: Corrections) -> Branch:
    """The impedance lies between the two ratios. Moving the second to the first's side scales it by its square."""
    second = _ratio(record, 2)
    impedance = _impedance(record, "1_2") * _correction(record, 1, tables) * second**2
    branch = _winding(record, 1, bus_of(record, "jbus"), impedance)
    return branch._replace(tap=branch.tap / second, in_service=in_service(record))


def _three_windings(record: Record, tables: Corrections) -> list[Branch]:
    pairs = [_impedance(record, pair) for pair in ("1_2", "2_3", "3_1")]
    factors = [_correction(record, winding, tables) for winding in _BUSES]
    if record.code("zcod", (0, 1), 0):
        arms = star_arms([pair * factor for pair, factor in zip(pairs, factors, strict=True)])
    else:
        arms = [arm * factor for arm, factor in zip(star_arms(pairs), factors, strict=True)]
    branches = [_winding(record, winding, "", arm) for winding, arm in enumerate(arms, 1)]
    star, out = record.grid.add_star(), _WINDINGS_OUT[record.code("stat", _WINDINGS_OUT, 1)]
    return [arm._replace(to_bus=star, in_service=winding not in out) for winding, arm in enumerate(branches, 1)]


def _winding(record: Record, winding: int, to_bus: str, impedance: complex) -> Branch:
    return Branch(
        from_bus=bus_of(record, _BUSES[winding]),
        to_bus=to_bus,
        x=impedance.imag,
        r=impedance.real,
        rating_mw=record.number(f"wdg{winding}rate1", 0.0),
        emergency_rating_mw=record.number(f"wdg{winding}rate2", 0.0),
        tap=_ratio(record, winding),
        shift_deg=record.number(f"ang{winding}", 0.0),
        circuit=circuit_of(record),
        place=record.place,
    )


def _ratio(record: Record, winding: int) -> float:
    """Per unit of the bus's voltage. CW says how it is given: 1 as that, 2 in kV, 3 per unit of the winding's own."""
    units, bus = record.code("cw", (1, 2, 3), 1), bus_of(record, _BUSES[winding])
    # MATPOWER writes 0 for a nominal ratio.
    given, nominal_kv = record.number(f"windv{winding}", 0.0), record.number(f"nomv{winding}", 0.0)
    ratio = record.positive(f"windv{winding}") if given else 1.0
    if units == 1 or (units == 2 and not given) or (units == 3 and nominal_kv <= 0):
        return ratio
    if (bus_kv := record.grid.buses[bus].kv) <= 0:
        raise record.refusal(f"its ratio is in kV, but bus {bus} has no base voltage", "Give the bus one.")
    return ratio / bus_kv * (nominal_kv if units == 3 else 1.0)


def _impedance(record: Record, pair: str) -> complex:
    """On the system's base. CZ says how it is given: 1 as that, 2 on its own base, 3 as watts lost and magnitude."""
    units, r, x = record.code("cz", (1, 2, 3), 1), record.number(f"r{pair}", 0.0), record.number(f"x{pair}")
    if units == 1:
        return complex(r, x)
    own_mva = record.positive(f"sbase{pair}", record.grid.base_mva)
    if units == 3:
        r /= 1e6 * own_mva
        if abs(x) < abs(r):
            raise record.refusal(f"the load loss r{pair} is more than the impedance x{pair} allows")
        x = math.copysign(math.sqrt(x * x - r * r), x)
    return complex(r, x) * record.grid.base_mva / own_mva


def _correction(record: Record, winding: int, tables: Corrections) -> complex:
    """The factor at the winding's present ratio, or at its angle if it shifts phase. It is flat beyond the table."""
    if not (table := record.whole(f"tab{winding}", 0)):
        return 1.0
    if table not in tables:
        record.grid.notice(f"impedance correction table {table} is not in the file, so it is not applied")
        return 1.0
    taps, factors = zip(*sorted(tables[table], key=lambda point: point[0]), strict=True)
    control = abs(record.whole(f"cod{winding}", 0))
    by_angle = control in _PHASE_CONTROLS or (control not in _VOLTAGE_CONTROLS and taps[0] < _LOWEST_RATIO)
    at = record.number(f"ang{winding}", 0.0) if by_angle else _ratio(record, winding)
    return complex(np.interp(at, taps, factors))
