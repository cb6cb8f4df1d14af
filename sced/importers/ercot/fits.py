"""Each constraint's shift factors, and how well they explain the nodal prices."""

import numpy as np
import pandas as pd

from sced.basics.errors import Findings, Notice
from sced.importers.ercot.day import Day
from sced.importers.ercot.estimation import LARGEST_STANDARD_ERROR, LEAST_RUNS, Estimate, estimate, price_errors
from sced.importers.ercot.run_reports import CONSTRAINT_KEY
from sced.importers.ercot.stand_ins import StandIn, factor_rows, stand_ins
from sced.model.given_constraints import constraint_label

GIVEN, ESTIMATED, IN_A_MEAN, LEFT_OUT = "given", "estimated", "in a mean", "left out"
_DECIMALS = 6
_POOR_FIT = 0.02
"""Given factors are doubted when they leave this share of the shadow price unexplained, and over a dime."""


def fitted_factors(
    day: Day, active: pd.DataFrame, given: pd.DataFrame, buses: list[str], findings: Findings
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The rows to model of those that are `active` in the day's runs, their shift factors, and each constraint's fit.

    Factors that are not `given` are estimated together, from what the given ones leave of the congestion.
    """
    shadow_prices, congestion = _observations(day, buses)
    given_names = pd.MultiIndex.from_frame(given[CONSTRAINT_KEY].drop_duplicates())
    known = shadow_prices.columns.isin(given_names)
    congestion -= _explained(shadow_prices, given, buses)
    unknown = shadow_prices.loc[:, ~known]
    fits = pd.DataFrame({"runs_fitted": (shadow_prices > 0).sum()}).assign(standard_error=np.nan, reason="")
    factors, means = given, []
    if unknown.size:
        found = estimate(unknown.to_numpy(), congestion.to_numpy())
        congestion -= unknown.to_numpy() @ found.fitted
        fits.loc[~known, "standard_error"] = found.standard_error
        fits.loc[~known, "reason"] = _doubts(found, unknown)
        wanted = (fits.reason[~known] == "") & unknown.columns.isin(pd.MultiIndex.from_frame(active[CONSTRAINT_KEY]))
        estimated = pd.DataFrame(found.factors, unknown.columns, pd.Index(buses, name="bus"))[wanted]
        findings.notices += _unpriced(estimated)
        tangled = (fits.reason[~known] != "") & (fits.runs_fitted[~known] >= LEAST_RUNS) & (found.twin >= 0)
        means = stand_ins(found, unknown.columns, estimated.columns, tangled.to_numpy(), active)
        estimated = estimated.fillna(0.0).stack(future_stack=True).rename("shift_factor").reset_index()
        estimated = pd.concat([estimated, *map(factor_rows, means)]).round({"shift_factor": _DECIMALS})
        factors = pd.concat([given, estimated], ignore_index=True)
    fits["price_error"] = price_errors(shadow_prices.to_numpy() > 0, congestion.to_numpy())
    fits = _for_the_day(fits, active, given_names, _why_unseen(day, buses, len(shadow_prices)))
    for mean in means:
        fits.loc[pd.MultiIndex.from_frame(fits[CONSTRAINT_KEY]).isin(mean.members), "source"] = IN_A_MEAN
    findings.notices += [*map(_standing_in, means), *_poor_fits(fits)]
    own = active.merge(fits.loc[fits.source.isin([GIVEN, ESTIMATED]), CONSTRAINT_KEY])
    return pd.concat([own, *(mean.rows for mean in means)], ignore_index=True), factors, fits


def _observations(day: Day, buses: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Shadow prices by run and constraint, and lambda - LMP by run and bus, where both are known and uncapped."""
    binding = day.constraints[day.constraints.shadow_price > 0]
    lmps = day.lmps[day.lmps.node.isin(buses) & day.lmps.interval.isin(binding.interval.unique())]
    lmps = lmps.pivot_table("lmp", "interval", "node").reindex(columns=buses)
    lambdas = day.lambdas[~(day.lambdas.uncapped_system_lambda > day.lambdas.system_lambda)]
    system_lambda = lambdas.set_index("interval").system_lambda
    runs = lmps.index[lmps.index.isin(system_lambda.index)]
    binding = binding[binding.interval.isin(runs)]
    shadow_prices = binding.set_index(["interval", *CONSTRAINT_KEY]).shadow_price.unstack(CONSTRAINT_KEY, 0.0)
    if binding.empty:
        shadow_prices = pd.DataFrame(index=runs, columns=pd.MultiIndex.from_frame(binding[CONSTRAINT_KEY]), dtype=float)
    return shadow_prices.reindex(runs).sort_index(axis=1), lmps.loc[runs].rsub(system_lambda[runs], axis=0)


def _explained(shadow_prices: pd.DataFrame, given: pd.DataFrame, buses: list[str]) -> np.ndarray:
    """By run and bus, the sum of the given factors times their shadow prices."""
    prices, total = shadow_prices.to_numpy(copy=True), np.zeros((len(shadow_prices), len(buses)))
    if not prices.size:
        return total
    constraint = shadow_prices.columns.get_indexer(pd.MultiIndex.from_frame(given[CONSTRAINT_KEY]))
    run, bus = shadow_prices.index.get_indexer(given.interval), pd.Index(buses).get_indexer(given.bus)
    factor, standing = given.shift_factor.to_numpy(), np.zeros((prices.shape[1], len(buses)))
    own, usual = (constraint >= 0) & (run >= 0), (constraint >= 0) & given.interval.isna().to_numpy()
    np.add.at(total, (run[own], bus[own]), factor[own] * prices[run[own], constraint[own]])
    prices[run[own], constraint[own]] = 0.0
    standing[constraint[usual], bus[usual]] = factor[usual]
    return total + prices @ standing


def _doubts(found: Estimate, shadow_prices: pd.DataFrame) -> list[str]:
    """For each constraint, why its estimate is not to be used; nothing if it is."""
    reasons = []
    for runs, error, twin in zip((shadow_prices > 0).sum(), found.standard_error, found.twin, strict=True):
        if runs < LEAST_RUNS:
            reasons.append(f"too few runs show it ({runs}, and {LEAST_RUNS} are needed)")
        elif error <= LARGEST_STANDARD_ERROR:
            reasons.append("")
        elif twin >= 0:
            reasons.append(f"it cannot be told from {constraint_label(*shadow_prices.columns[twin])}")
        else:
            reasons.append(f"the prices fix its shift factors only to within {error:.2f}")
    return reasons


def _why_unseen(day: Day, buses: list[str], runs_fitted: int) -> str:
    """Why a constraint that is in no fitted run has no shift factors."""
    if runs_fitted:
        return "it binds in no run that has prices"
    if day.lmps.empty:
        return "it has no shift factors, nor prices to estimate them"
    if not buses:
        return "no node map puts a resource at a node that has prices"
    return "it binds in no run that has both nodal prices and an uncapped lambda"


def _for_the_day(fits: pd.DataFrame, active: pd.DataFrame, given: pd.MultiIndex, unseen: str) -> pd.DataFrame:
    """The day's constraints, those with the largest shadow prices first."""
    table = active.assign(binds=active.shadow_price > 0).groupby(CONSTRAINT_KEY)
    table = table.agg(runs_binding=("binds", "sum"), highest_shadow_price=("shadow_price", "max"))
    table = table.assign(**fits.reindex(table.index))
    reason = table.reason.fillna(unseen).mask(table.index.isin(given), "")
    table = table.assign(
        source=np.select([table.index.isin(given), reason == ""], [GIVEN, ESTIMATED], LEFT_OUT),
        runs_fitted=table.runs_fitted.fillna(0).astype(int),
        standard_error=table.standard_error.where(table.standard_error < 1),
        reason=reason,
    )
    columns = ["source", "runs_binding", "highest_shadow_price", "runs_fitted", "price_error", "standard_error"]
    return table[[*columns, "reason"]].sort_values("highest_shadow_price", ascending=False, kind="stable").reset_index()


def _standing_in(mean: StandIn) -> Notice:
    message = (
        "it stands in for constraints that cannot be told apart, which get no shift factors of their own. It gives "
        "ERCOT's prices, but limits another dispatch less than they would: "
    )
    return Notice("constraint", mean.name, message + ", ".join(constraint_label(*name) for name in mean.members))


def _unpriced(estimated: pd.DataFrame) -> list[Notice]:
    buses = estimated.columns[estimated.isna().any()]
    message = f"this node has too few prices to fit some shift factors, which are taken as 0 ({len(buses)} nodes do)"
    return [Notice("import", bus, message) for bus in buses[:1]]


def _poor_fits(fits: pd.DataFrame) -> list[Notice]:
    poor = fits[(fits.source == GIVEN) & (fits.price_error > (_POOR_FIT * fits.highest_shadow_price).clip(0.1))]
    return [
        Notice(
            "constraint",
            constraint_label(fit.constraint, fit.contingency),
            f"where it binds, the given shift factors miss the nodal prices by ${fit.price_error:,.2f}. "
            "Check their sign, and that their reference is the load-weighted one",
        )
        for fit in poor.itertuples()
    ]
