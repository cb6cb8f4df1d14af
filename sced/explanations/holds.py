"""What holds a base point where it is: a status, a limit, its reserves, its charge, or its curve at the price."""

import numpy as np

from sced.basics.money import dollars, number
from sced.dispatch.consecutive import Run
from sced.explanations.awards import Seller
from sced.explanations.mitigation import price_source
from sced.offers.dispatch_limits import ancillary_service_limits, held_by_status

_SAME_PRICE = 1e-4
_OFF_CURVE = 1e-3
_SAME_MW = 1e-5


def held_by(run: Run, at: int, seller: Seller | None) -> tuple[str, float]:
    """A few sentences, and what its awards would lose by a MW's move towards where its curve meets the LMP."""
    if reason := _not_priced(run, at):
        return reason, 0.0
    final = run.steps.final
    last, following = (prices[at] for prices in run.steps.step_2.supply.prices_around(final.output_mw, _SAME_MW))
    price = final.resource_price[at]
    direction = 1 if price > following + _OFF_CURVE else -1 if price < last - _OFF_CURVE else 0
    if seller and direction and seller.limits_on_base_point(direction):
        return _by_reserves(run, at, seller, direction, asks=following if direction > 0 else last)
    return _by_energy(run, at, last, following), 0.0


def _not_priced(run: Run, at: int) -> str:
    curves = run.fleet.curves[at]
    status = curves.resource.status
    if curves.rule == "load":
        return "It is a load that sells only reserves, so it has no base point."
    if curves.proxy is None:
        return f"Its status is {status}, so it is not dispatched (6.5.7.3(1))."
    if not _is_held(run, at) or run.conditions.overrides.get(at, {}).keys() - {"comment"}:
        return ""
    cause = f"Its status is {status}" if held_by_status(curves.resource, run.rules) else "It has no offer or schedule"
    ramps = status in ("STARTUP", "SHUTDOWN")
    return f"{cause}, so it follows its telemetered output{' and its ramp,' * ramps} and not the price (6.5.7.3(1))."


def _is_held(run: Run, at: int) -> bool:
    return held_by_status(run.fleet.curves[at].resource, run.rules) or run.fleet.curves[at].rule == "held"


def _lmp(run: Run, at: int) -> tuple[str, str]:
    """The price that the dispatch saw, and its name."""
    price = run.steps.final.resource_price[at]
    capped = price > run.lmp[run.grid.grid.resource_bus[at]] + _OFF_CURVE
    return dollars(price), "the uncapped LMP" if capped else "the LMP"


def _by_reserves(run: Run, at: int, seller: Seller, direction: int, *, asks: float) -> tuple[str, float]:
    (price, lmp), gain = _lmp(run, at), abs(run.steps.final.resource_price[at] - asks)
    loss, changes = seller.cheapest_way(direction)
    way, edge, step = ("down", "next", "more") if direction > 0 else ("up", "last", "less")
    sentences = [
        f"Its reserves hold it {way}: with them it has reached {' and '.join(seller.limits_on_base_point(direction))}.",
        f"Its {edge} MW asks {dollars(asks)} and {lmp} is {price}, so a MW {step} would gain it {dollars(gain)}.",
    ]
    if not changes:
        return " ".join(sentences), 0.0
    listed = " and ".join(f"{abs(mw):.4g} MW {'more' if mw > 0 else 'less'} {name}" for name, mw in changes.items())
    sentences.append(f"But that would mean {listed}, and lose it {dollars(loss)}: its opportunity cost.")
    return " ".join(sentences), loss


def _by_energy(run: Run, at: int, last: float, following: float) -> str:
    price, lmp = _lmp(run, at)
    if np.isinf(last) and np.isinf(following):
        return f"It has no room to move: its LDL and HDL are both {_meeting_cause(run, at)} (6.5.7.2)."
    if np.isinf(following):
        return (
            f"It is at its HDL, {_limit_cause(run, at, 'hdl_mw')}. Its last MW asks "
            f"{dollars(last)}, and {lmp} is {price} (6.5.7.2)."
        )
    if np.isinf(last):
        return (
            f"It is at its LDL, {_limit_cause(run, at, 'ldl_mw')}. Its next MW asks {dollars(following)}, "
            f"and {lmp} is {price} (6.5.7.2)."
        )
    if following - last > _SAME_PRICE:
        return (
            f"It is on a vertical step: its last MW asks {dollars(last)} and its next "
            f"{dollars(following)}, with {lmp} of {price} between."
        )
    return f"It is marginal: here {price_source(run, at, following, True)} equals {lmp} of {price} (6.5.7.3(5))."


def _sustainable_mw(run: Run, at: int) -> tuple[float, float]:
    """NaN for a resource whose charge is not known."""
    storage, count = run.fleet.storage, len(run.fleet.curves)
    lowest_mw, highest_mw = (storage.by_resource(mw, count)[at] for mw in storage.sustainable_mw())
    return lowest_mw, highest_mw


def _meeting_cause(run: Run, at: int) -> str:
    """A charge that is out of reach pushes one dispatch limit up against the other."""
    (lowest_mw, highest_mw), mw = _sustainable_mw(run, at), run.fleet.hdl_mw[at]
    if highest_mw < mw - _SAME_MW:
        return f"{_limit_cause(run, at, 'ldl_mw')}, though its charge sustains only {number(highest_mw)} MW"
    if lowest_mw > mw + _SAME_MW:
        return f"{_limit_cause(run, at, 'hdl_mw')}, though its charge needs at least {number(lowest_mw)} MW"
    return _limit_cause(run, at, "ldl_mw" if abs(lowest_mw - mw) < _SAME_MW else "hdl_mw")


def _limit_cause(run: Run, at: int, limit: str) -> str:
    resource, mw = run.fleet.curves[at].resource, getattr(run.fleet, limit)[at]
    side, manual = ("ldl_mw", "hdl_mw").index(limit), run.conditions.overrides.get(at, {})
    causes = {
        "a manual override": manual.get(limit, manual.get(("hdl_mw", "ldl_mw")[side])),
        "the limit that the case gives": getattr(resource, limit),
        ("its LSL", "its HSL")[side]: (resource.lsl_mw, resource.hsl_mw)[side],
        ("its LSL plus its Reg-Down", "its HSL less its ancillary services")[side]: (
            ancillary_service_limits(resource)[side]
        ),
        ("all that its room to charge allows", "all that its state of charge sustains")[side]: (
            _sustainable_mw(run, at)[side]
        ),
    }
    return next(
        (cause for cause, value in causes.items() if value is not None and abs(value - mw) < _SAME_MW),
        "where it is held" if _is_held(run, at) else "as far as it can ramp",
    )


def charge_sentence(run: Run, at: int) -> str:
    """Empty for a resource whose charge is not known."""
    storage, resource = run.fleet.storage, run.fleet.curves[at].resource
    if at not in run.carry.soc_mwh:
        return ""
    soc_mwh = storage.soc_mwh[storage.resource == at][0]
    most = "" if resource.max_soc_mwh is None else f" and a maximum of {number(resource.max_soc_mwh)}"
    return (
        f"It starts with {number(soc_mwh)} MWh, against a minimum of {number(resource.min_soc_mwh)}{most}. "
        f"{run.conditions.minutes:g} minutes at its base point leave {number(run.carry.soc_mwh[at])} MWh."
    )
