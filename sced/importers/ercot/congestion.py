"""A day's constraints as a case's tables: their shift factors, given or estimated, and their anchored limits."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sced.basics.errors import Findings, Notice
from sced.importers.ercot.day import Day
from sced.importers.ercot.fits import LEFT_OUT, fitted_factors
from sced.importers.ercot.nodes import REFERENCE_BUS, resource_buses, some_of
from sced.importers.ercot.published import latest
from sced.importers.ercot.run_reports import CONSTRAINT_KEY
from sced.importers.ercot.twins import with_twins_joined
from sced.model.given_constraints import constraint_label

_SAME_FACTOR = 1e-5
_ROUNDING_MW = 0.1
_SAME_PRICE = 0.025


@dataclass(frozen=True)
class Congestion:
    """`limits` and `factors` are a case's tables. `fits` says where each constraint's factors come from."""

    bus: pd.Series
    """By resource."""
    limits: pd.DataFrame
    factors: pd.DataFrame
    fits: pd.DataFrame
    left_out: pd.DataFrame
    """The report's rows that have a shadow price and are not modelled."""
    notices: list[Notice]


def congestion_of(day: Day) -> Congestion:
    findings, resources = Findings(), day.rows.drop_duplicates("resource")
    active = day.constraints[day.constraints.interval.isin(day.runs)]
    given = _of_active_constraints(day.shift_factors, active, findings)
    places = {*given.place.unique(), *day.lmps.node.unique()} if len(active) else set()
    bus, guesses = resource_buses(resources, day.nodes, places)
    given = _at_buses(given, bus, findings)
    if day.lmps.interval.isin(day.lambdas.interval).any():
        day = replace(day, constraints=with_twins_joined(day.constraints, given, day.runs, findings))
        active = day.constraints[day.constraints.interval.isin(day.runs)]
    modelled, factors, fits = fitted_factors(day, active, given, sorted({*bus} - {REFERENCE_BUS}), findings)
    if modelled.empty:
        bus[:] = REFERENCE_BUS
    else:
        findings.notices += guesses + _unplaced(day.rows, bus)
    findings.notices += _left_out(fits) + _unexplained_congestion(day, active)
    return Congestion(
        bus=bus,
        limits=_anchored(modelled, factors, day.rows.assign(bus=day.rows.resource.map(bus))),
        factors=factors,
        fits=fits,
        left_out=active[active.shadow_price > 0].merge(fits.loc[fits.source == LEFT_OUT, CONSTRAINT_KEY]),
        notices=findings.notices,
    )


def _of_active_constraints(given: pd.DataFrame, active: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The user's factors for the day's constraints. One with a time takes that run's name for its constraint."""
    standing = given[given.interval.isna()].merge(active[CONSTRAINT_KEY].drop_duplicates())
    timed = given.rename(columns={"constraint": "element"}).merge(active[["interval", "element", *CONSTRAINT_KEY]])
    matched = pd.concat([standing, timed.drop(columns="element")], ignore_index=True)
    # A factor with a time may be under ERCOT's own name for a constraint that we name by its direction.
    used = [*_labels(matched), *_labels(timed.assign(constraint=timed.element))]
    if len(active) and (unused := sorted({*_labels(given)} - {*used})):
        message = (
            "not used, as no row of the binding constraints report has their constraint, contingency and time: "
            f"{some_of(unused)}"
        )
        if lacking := sorted({*_labels(active)} - {*used}):
            message += f". None are given for the report's {some_of(lacking)}"
        findings.notices.append(Notice("ignored", "shift factors", message))
    return matched


def _labels(rows: pd.DataFrame) -> list[str]:
    return [constraint_label(*name) for name in rows[CONSTRAINT_KEY].drop_duplicates().to_numpy()]


def _at_buses(given: pd.DataFrame, bus: pd.Series, findings: Findings) -> pd.DataFrame:
    """A factor given for a resource is its bus's. Every constraint gets a standing set: by default, its first."""
    given = given.assign(bus=given.place.map(bus).fillna(given.place))
    placed = given.bus.isin(bus) & (given.bus != REFERENCE_BUS)
    if unused := sorted({*given.place[~placed].unique()} - {REFERENCE_BUS}):
        message = f"not used, as no resource of the disclosure has this name or is at this node: {some_of(unused)}"
        findings.notices.append(Notice("ignored", "shift factors", message))
    given = given[placed].drop(columns="place")
    if given.empty:
        return given
    given = latest(given, [*CONSTRAINT_KEY, "interval", "bus"], "shift factors", findings)
    given = given.sort_values("interval", na_position="first", kind="stable")
    given = given.assign(order=given.groupby([*CONSTRAINT_KEY, "interval"], dropna=False, sort=False).ngroup())
    first = given.order == given.groupby(CONSTRAINT_KEY).order.transform("min")
    standing = given[first].drop(columns=["interval", "order"])
    # A run keeps its own set only if that differs from the standing one.
    usual = given.merge(standing, "left", [*CONSTRAINT_KEY, "bus"]).shift_factor_y.to_numpy()
    differs = ~(abs(given.shift_factor - usual) <= _SAME_FACTOR)
    differs |= given.groupby("order").bus.transform("size") != first.groupby(
        [given.constraint, given.contingency]
    ).transform("sum")
    return pd.concat([standing, given[differs.groupby(given.order).transform("any")].drop(columns="order")])


def _anchored(constraints: pd.DataFrame, factors: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Each limit, with the base flow that makes its flow at ERCOT's base points the one that ERCOT reports."""
    injection_mw = rows.groupby(["interval", "bus"]).base_point_mw.sum()
    standing = factors[factors.interval.isna()].pivot_table("shift_factor", "bus", CONSTRAINT_KEY, fill_value=0.0)
    by_bus = injection_mw.unstack(fill_value=0.0).reindex(columns=standing.index, fill_value=0.0)
    run = by_bus.index.get_indexer(constraints.interval)
    column = standing.columns.get_indexer(pd.MultiIndex.from_frame(constraints[CONSTRAINT_KEY]))
    loading_mw = (by_bus.to_numpy() @ standing.to_numpy())[run, column]
    own = factors.merge(injection_mw.reset_index())
    own = own.assign(mw=own.shift_factor * own.base_point_mw).groupby(["interval", *CONSTRAINT_KEY], as_index=False)
    own_mw = constraints.merge(own.mw.sum(), "left").mw.to_numpy()
    # A constraint with a price is at its limit or past it, whatever rounding has done to the two figures.
    short_mw = constraints.limit_mw - constraints.flow_mw
    at_limit = (constraints.shadow_price > 0) & short_mw.between(0, _ROUNDING_MW + 1e-9)
    flow_mw = constraints.flow_mw.mask(at_limit, constraints.limit_mw)
    return constraints[["interval", *CONSTRAINT_KEY, "limit_mw", "competitive", "max_shadow_price"]].assign(
        base_flow_mw=flow_mw - np.where(np.isnan(own_mw), loading_mw, own_mw)
    )


def _unplaced(rows: pd.DataFrame, bus: pd.Series) -> list[Notice]:
    movable = rows[(rows.hdl_mw > rows.ldl_mw) & (rows.base_point_mw != 0)]
    movable = movable[movable.resource.map(bus) == REFERENCE_BUS]
    names = movable.groupby("resource").base_point_mw.max().abs().sort_values(ascending=False).index
    if names.empty:
        return []
    message = (
        f"{len(names):,} that ERCOT dispatched have no node with prices or shift factors, so they load no constraint "
        f"and are paid lambda. The largest: {some_of(names)}. Add a table headed resource and node"
    )
    return [Notice("import", "resources", message)]


def _left_out(fits: pd.DataFrame) -> list[Notice]:
    left_out = fits[(fits.source == LEFT_OUT) & (fits.runs_binding > 0)]
    return [
        Notice(
            "constraint",
            constraint_label(fit.constraint, fit.contingency),
            f"left out of the {fit.runs_binding:,} runs in which it binds, at up to ${fit.highest_shadow_price:,.2f}: "
            f"{fit.reason}",
        )
        for fit in left_out.itertuples()
    ]


def congested_runs(day: Day) -> pd.Series:
    """Whether ERCOT had congestion in each run: a shadow price, or nodal prices that differ. Blank if unknown."""
    lmps = day.lmps.groupby("interval").lmp
    spread = (lmps.max() - lmps.min()).reindex(day.runs)
    congested = (spread > _SAME_PRICE) | day.runs.isin(day.constraints.interval[day.constraints.shadow_price > 0])
    known = spread.notna() | day.constraints.interval.isin(day.runs).any()
    return congested.astype("boolean").where(known)


def _unexplained_congestion(day: Day, active: pd.DataFrame) -> list[Notice]:
    """The report lists nothing for a run without constraints, so only the prices can show that part is missing."""
    congested = congested_runs(day).fillna(False)
    unexplained = congested.index[congested & ~congested.index.isin(active.interval)]
    if active.empty or unexplained.empty:
        return []
    message = (
        f"{len(unexplained):,} runs have nodal prices that differ but no constraint, the first at "
        f"{unexplained[0].isoformat()}. They are cleared without any: look for a missing file"
    )
    return [Notice("import", "binding constraints", message)]
