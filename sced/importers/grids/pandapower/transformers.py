"""pandapower's transformers as branches, by its default T model."""

import cmath
import math

from sced.importers.grids.grid import Branch, star_arms
from sced.importers.grids.record import Record

_SIDES = ("hv", "mv", "lv")


def two_windings(record: Record) -> Branch:
    grid, buses = record.grid, {side: record.bus(f"{side}_bus") for side in ("hv", "lv")}
    taps = {side: _tap(record, side) * record.positive(f"vn_{side}_kv") / grid.buses[buses[side]].kv for side in buses}
    own_mva, circuits = record.positive("sn_mva"), record.positive("parallel", 1.0)
    impedance = _with_magnetising(record, _short_circuit(record, ""), own_mva)
    impedance *= abs(taps["lv"]) ** 2 * grid.base_mva / own_mva / circuits
    ratio = taps["hv"] / taps["lv"]
    return Branch(
        from_bus=buses["hv"],
        to_bus=buses["lv"],
        x=impedance.imag,
        r=impedance.real,
        rating_mw=own_mva * circuits * record.number("df", 1.0) * record.number("max_loading_percent", 0.0) / 100,
        tap=abs(ratio),
        shift_deg=record.number("shift_degree", 0.0) + math.degrees(cmath.phase(ratio)),
    )


def three_windings(record: Record) -> list[Branch]:
    """Each impedance is given between a winding and the next, on the smaller of their two ratings."""
    grid, mva = record.grid, [record.positive(f"sn_{side}_mva") for side in _SIDES]
    pairs = [_short_circuit(record, f"_{side}") / min(mva[at], mva[(at + 1) % 3]) for at, side in enumerate(_SIDES)]
    buses, star, branches = [record.bus(f"{side}_bus") for side in _SIDES], grid.add_star(), []
    # The star point has the high-voltage bus's base, and the high-voltage winding's rated voltage.
    star_ratio = record.positive("vn_hv_kv") / grid.buses[buses[0]].kv
    for side, bus, own_mva, arm in zip(_SIDES, buses, mva, star_arms(pairs), strict=True):
        if side == "hv":
            arm = _with_magnetising(record, arm * own_mva, own_mva) / own_mva
        tap = _tap(record, side)
        if record.flag("tap_at_star_point", False):
            arm /= abs(tap) ** 2
            if tap != 1 and not record.has("tap_step_degree"):
                grid.notice(
                    f"the tap of {record.place} is applied, though pandapower drops it for want of a tap_step_degree"
                )
        ratio = tap * record.positive(f"vn_{side}_kv") / grid.buses[bus].kv / star_ratio
        branch = Branch(
            from_bus=bus,
            to_bus=star,
            x=arm.imag * star_ratio**2 * grid.base_mva,
            r=arm.real * star_ratio**2 * grid.base_mva,
            rating_mw=own_mva * record.number("max_loading_percent", 0.0) / 100,
            tap=abs(ratio),
            shift_deg=math.degrees(cmath.phase(ratio)) - record.number(f"shift_{side}_degree", 0.0),
        )
        branches.append(branch)
    return branches


def _short_circuit(record: Record, side: str) -> complex:
    size, r = record.number(f"vk{side}_percent") / 100, record.number(f"vkr{side}_percent", 0.0) / 100
    if abs(r) > abs(size):
        raise record.refusal(f"vkr{side}_percent is more than vk{side}_percent")
    return complex(r, math.copysign(math.sqrt(size * size - r * r), size))


def _with_magnetising(record: Record, impedance: complex, own_mva: float) -> complex:
    """The series part of a T that has the magnetising admittance at its middle."""
    size, conductance = record.number("i0_percent", 0.0) / 100, record.number("pfe_kw", 0.0) / 1000 / own_mva
    admittance = complex(conductance, -math.sqrt(max(size * size - conductance * conductance, 0.0)))
    return impedance + impedance * impedance * admittance / 4


def _tap(record: Record, side: str) -> complex:
    """What the tap changers on one side multiply its voltage by."""
    if record.flag("tap_dependency_table", False) or record.flag("tap_dependent_impedance", False):
        raise record.refusal("its taps follow a table, which is not read", "Give its present ratio and impedance.")
    changers = [changer for changer in ("tap", "tap2") if record.text(f"{changer}_side", "") == side]
    return math.prod(_changer(record, changer) for changer in changers)


def _changer(record: Record, tap: str) -> complex:
    if not (record.has(f"{tap}_pos") and record.has(f"{tap}_neutral")):
        return 1.0
    steps = record.number(f"{tap}_pos") - record.number(f"{tap}_neutral")
    share = steps * record.number(f"{tap}_step_percent", 0.0) / 100
    angle = math.radians(record.number(f"{tap}_step_degree", 0.0))
    if f"{tap}_changer_type" in record.fields:
        kind = record.text(f"{tap}_changer_type", "")
    else:  # As saved before pandapower 3.
        kind = "Ideal" if record.flag(f"{tap}_phase_shifter", False) else "Ratio"
    if not math.isfinite(steps * angle) or not abs(share) < 1:
        raise record.refusal(f"{tap}_pos is too far from {tap}_neutral")
    if kind == "Ideal":
        return cmath.rect(1.0, steps * angle or 2 * math.asin(share / 2))
    return 1 + cmath.rect(share, angle) if kind in ("Ratio", "Symmetrical") else 1.0
