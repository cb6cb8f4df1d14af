"""Which constraints a test takes up: those that a dispatch with no mitigation loads, or gives a shadow price."""

import numpy as np

from sced.checker.faults import TOLERANCE_MW, Faults
from sced.checker.grid import Constraint
from sced.checker.pivotal_suppliers import with_shadow_prices
from sced.checker.redispatch import Redispatch
from sced.checker.run import Run
from sced.checker.stream import Rows
from sced.checker.transmission import named_in

_NEAR_MW = 0.01
_NEAR_PRICE = 0.01


def loaded_constraints(run: Run, unmitigated: Redispatch) -> dict[Constraint, float]:
    """The flow on each constraint that is loaded enough for the competitiveness test."""
    return run.grid.loaded(run.flows(unmitigated.output_mw), run.rules.cct_loading_percent / 100, -TOLERANCE_MW)


def check_loadings(run: Run, unmitigated: Redispatch, listed: Rows, faults: Faults) -> dict[Constraint, float]:
    """Returns the constraints to test, with their flows. Among dispatches of equal cost, the result's stands."""
    percents, to_test = _percents(run, listed), {}
    for constraint in loaded_constraints(run, unmitigated) | percents:
        flow_mw = _checked_flow_mw(run, unmitigated, constraint, percents.get(constraint), faults)
        if flow_mw is not None and _towards_limit_mw(run, constraint, flow_mw) >= _least_mw(run, constraint) - _NEAR_MW:
            to_test[constraint] = flow_mw
    return to_test


def check_binding(run: Run, unmitigated: Redispatch, listed: Rows, faults: Faults) -> list[Constraint]:
    """Returns the constraints with a shadow price. Among prices that support the dispatch, the result's stand."""
    percents, binding = _percents(run, listed), []
    for constraint, percent in percents.items():
        _checked_flow_mw(run, unmitigated, constraint, percent, faults)
        if constraint in unmitigated.at_limit:
            binding.append(constraint)
    unlisted = [each for each in with_shadow_prices(unmitigated) if each not in percents]
    return binding + [each for each in unlisted if unmitigated.shadow_price_range(each)[0] > _NEAR_PRICE]


def loadings_are_open(run: Run, unmitigated: Redispatch) -> bool:
    """Whether a dispatch of equal cost could have other constraints tested."""
    for constraint in run.grid.loaded(run.flows(unmitigated.output_mw), run.rules.cct_loading_percent / 200, 0):
        idle_mw, factors = run.flow_line(constraint)
        ends_mw = [_towards_limit_mw(run, constraint, idle_mw + mw) for mw in unmitigated.mw_range(factors)]
        if min(ends_mw) - _NEAR_MW <= _least_mw(run, constraint) <= max(ends_mw) + _NEAR_MW:
            return True
    return False


def _percents(run: Run, listed: Rows) -> dict[Constraint, float]:
    pairs = zip(named_in(listed), listed["loading_percent"], strict=True)
    return {constraint: percent for constraint, percent in pairs if run.grid.has(constraint)}


def _towards_limit_mw(run: Run, constraint: Constraint, flow_mw: float) -> float:
    return run.grid.direction(constraint, flow_mw) * flow_mw


def _mw_at(run: Run, constraint: Constraint, percent: float) -> float:
    """The flow at a loading. A given constraint's limit may be negative."""
    limit_mw = run.grid.rating(constraint).limit_mw
    return limit_mw + (percent / 100 - 1) * abs(limit_mw)


def _least_mw(run: Run, constraint: Constraint) -> float:
    return _mw_at(run, constraint, run.rules.cct_loading_percent)


def _checked_flow_mw(
    run: Run, unmitigated: Redispatch, constraint: Constraint, percent: float | None, faults: Faults
) -> float | None:
    """The flow that the result lists if a least-cost dispatch gives it, and otherwise the checker's own.

    None for one that is not listed, and that a least-cost dispatch leaves too lightly loaded to be.
    """
    rating, (idle_mw, factors) = run.grid.rating(constraint), run.flow_line(constraint)
    own_mw = idle_mw + factors @ unmitigated.output_mw
    direction = run.grid.direction(constraint, own_mw)
    if percent is not None and not rating.limit_mw:
        faults.compare("competitiveness", [str(constraint)], "loading_percent", percent, 100.0)
        return max(own_mw, 0.0) if max(idle_mw + np.array(unmitigated.mw_range(factors))) >= -_NEAR_MW else own_mw
    listed_mw = np.nan if percent is None else _mw_at(run, constraint, percent)
    if abs(direction * own_mw - listed_mw) <= _NEAR_MW:
        return own_mw
    low_mw, high_mw = idle_mw + np.array(unmitigated.mw_range(factors)) + [-_NEAR_MW, _NEAR_MW]
    if percent is None:
        lightest_mw = max(low_mw, -high_mw) if -1 in rating.directions else low_mw
        return None if lightest_mw <= _least_mw(run, constraint) else own_mw
    for sign in sorted(rating.directions, key=lambda sign: sign != direction):
        if low_mw <= sign * listed_mw <= high_mw:
            return sign * listed_mw
    message = f"its loading is given as {listed_mw:,.3f} MW, but with no mitigation it is {direction * own_mw:,.3f}"
    faults.add("competitiveness", str(constraint), message)
    return own_mw
