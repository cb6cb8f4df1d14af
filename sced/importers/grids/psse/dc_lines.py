"""What PSS/E's DC lines take in and deliver at their schedules. In kV, kA and ohms, products are MW."""

import math

from sced.importers.grids.grid import DcLine
from sced.importers.grids.psse.fields import bus_of
from sced.importers.grids.record import Record

_BLOCKED, _POWER, _CURRENT = 0, 1, 2
_HOLDS_VOLTAGE, _HOLDS_POWER = 1, 2


def add_two_terminal(record: Record) -> None:
    """SETVL is amperes, or MW at the rectifier, or if negative MW at the inverter.

    VSCHD is the voltage at the point RCOMP ohms along the line from the inverter.
    """
    mode = record.code("mdc", (_BLOCKED, _POWER, _CURRENT), _BLOCKED)
    if mode == _BLOCKED:
        return
    demand, ohms, compounding = record.number("setvl"), record.number("rdc"), record.number("rcomp", 0.0)
    if mode == _CURRENT:
        current = abs(demand) / 1000
        sent_mw = (record.positive("vschd") + (ohms - compounding) * current) * current
    elif not ohms:
        current, sent_mw = 0.0, abs(demand)
    elif demand >= 0:
        current, sent_mw = _current(record, demand, record.positive("vschd"), ohms - compounding), demand
    else:
        current = _current(record, -demand, record.positive("vschd"), -compounding)
        sent_mw = -demand + ohms * current**2
    ends = bus_of(record, "ipr"), bus_of(record, "ipi")
    record.grid.dc_lines.append(DcLine(*ends, sent_mw=sent_mw, received_mw=sent_mw - ohms * current**2))


def _current(record: Record, mw: float, kv: float, ohms: float) -> float:
    """The root of mw = (kv + ohms x current) x current."""
    if (square := kv * kv + 4 * ohms * mw) < 0:
        raise record.refusal(f"this DC line cannot carry {abs(mw):g} MW at {kv:g} kV")
    return 2 * mw / (kv + math.sqrt(square))


def add_vsc(record: Record) -> None:
    """One converter holds the DC voltage. The other holds the MW that it feeds to its bus, negative if it draws."""
    types = [record.code(f"type{end}", (0, _HOLDS_VOLTAGE, _HOLDS_POWER)) for end in (1, 2)]
    if not record.code("mdc", (0, 1), 1) or 0 in types:
        return
    if types[0] == types[1]:
        raise record.refusal("one converter of a VSC line must hold the voltage, and the other the power")
    held, other = types.index(_HOLDS_POWER) + 1, types.index(_HOLDS_VOLTAGE) + 1
    fed_mw, kv, ohms = record.number(f"dcset{held}"), record.positive(f"dcset{other}"), record.number("rdc", 0.0)
    current = abs(_current(record, fed_mw, kv, -ohms))
    lost_mw = ohms * current**2 + sum(_converter_loss_mw(record, end, current) for end in (1, 2))
    drawn_mw = {held: -fed_mw, other: fed_mw + lost_mw}
    ends = bus_of(record, "ibus1"), bus_of(record, "ibus2")
    record.grid.dc_lines.append(DcLine(*ends, sent_mw=drawn_mw[1], received_mw=-drawn_mw[2]))


def _converter_loss_mw(record: Record, end: int, current_ka: float) -> float:
    """ALOSS and MINLOSS are in kW, and BLOSS in kW for each ampere."""
    kw = record.number(f"aloss{end}", 0.0) + record.number(f"bloss{end}", 0.0) * current_ka * 1000
    return max(kw, record.number(f"minloss{end}", 0.0)) / 1000
