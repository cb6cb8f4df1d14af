"""A day's reserves as a case's tables, or as ERCOT's awards held where they cannot be cleared again."""

import numpy as np
import pandas as pd

from sced.importers.ercot.day import Day
from sced.importers.ercot.disclosure import AWARDS, SELF_PROVIDED
from sced.importers.ercot.hourly_reports import by_run
from sced.importers.ercot.reserve_offers import offers_table
from sced.model.rules import Rules
from sced.model.services import PRODUCTS, SERVICES, service_of
from sced.reserves.sellers import UPWARD

_PLAUSIBLE_EFFICIENCY = (0.7, 1.0)
_SAME_EFFICIENCY = 0.002
_REVEALING_RUNS = 3
_LEAST_MWH = 0.25
"""Less energy than this, rounded, says too little about an efficiency."""


def reserve_tables(day: Day, rules: Rules) -> dict[str, pd.DataFrame]:
    """The plan, demand curves and offers of the runs that have offers, and a plan or a curve for each service."""
    runs = day.runs[day.runs.isin(day.reserve_offers.interval.unique())]
    curves = by_run(_without_flat_points(day.demand_curves), runs)
    plan = pd.concat([by_run(day.plan, runs), _plan_of_curves(curves, day.rows)])
    plan = plan.drop_duplicates(["interval", "service"])
    awarded = awards_by_service(day.rows).query("mw > 0").merge(plan[["interval", "service"]], "left", indicator=True)
    plan = plan[~plan.interval.isin(awarded.interval[awarded["_merge"] == "left_only"])]
    if plan.empty:
        return {}
    offers = offers_table(day.reserve_offers, day.offer_store, day.rows, day.runs)
    return {
        "reserve_plan": plan,
        "reserve_demand": curves[curves.interval.isin(plan.interval.unique())],
        "reserve_offers": pd.concat([offers, _self_provided(day, rules)], ignore_index=True),
    }


def awards_by_service(rows: pd.DataFrame) -> pd.DataFrame:
    """ERCOT's total awards: interval, service and mw."""
    totals = rows.groupby("interval")[list(AWARDS)].sum().set_axis(list(map(service_of, PRODUCTS)), axis=1)
    table = totals.melt(var_name="service", value_name="mw", ignore_index=False).reset_index()
    return table.groupby(["interval", "service"], as_index=False).mw.sum()


def _without_flat_points(curves: pd.DataFrame) -> pd.DataFrame:
    """The same curves without the points inside their flat stretches."""
    price = curves.groupby(["hour", "service"]).price
    inside = (price.shift(1) == curves.price) & (price.shift(-1) == curves.price)
    return curves.loc[~inside & curves.service.isin(SERVICES), ["hour", "service", "mw", "price"]]


def _plan_of_curves(curves: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """A curve ends at its plan. Non-Spin's runs past it, so there ERCOT's awards stand in for the plan."""
    ends = curves.groupby(["interval", "service"], as_index=False).mw.max()
    awarded_mw = ends[["interval", "service"]].merge(awards_by_service(rows), "left").mw
    return ends.assign(mw=ends.mw.mask(ends.service == "non_spin", awarded_mw))


def _self_provided(day: Day, rules: Rules) -> pd.DataFrame:
    """What a load provides for its own QSE is offered at the least price."""
    loads = day.rows.reindex(columns=["resource", "interval", *SELF_PROVIDED])[day.rows.category == "load"]
    table = loads.rename(columns=SELF_PROVIDED).melt(["resource", "interval"], var_name="service", value_name="mw")
    table = table[table.mw >= rules.min_service_mw]
    end = day.runs.insert(len(day.runs), pd.NaT)[day.runs.get_indexer(table.interval) + 1]
    return table.rename(columns={"interval": "start"}).assign(price=rules.service_price_floor, end=end)


def efficiencies_percent(rows: pd.DataFrame, rules: Rules) -> pd.Series:
    """Each battery's round-trip efficiency, which is not published, as far as ERCOT's own dispatch shows it.

    Its limits on charge bound the efficiency from above and, while it charges, from below. A bound that several
    runs reach is the efficiency. Otherwise the rule set's figure is brought within the bounds.
    """
    rows = rows[rows.soc_mwh.notna()]
    charged_mwh = -rows.base_point_mw * rules.run_minutes / 60
    filling_mwh = charged_mwh + rules.storage_hours["reg_down"] * rows.reg_down_award_mw
    most = (rows.max_soc_mwh - rows.soc_mwh) / filling_mwh.where(filling_mwh >= _LEAST_MWH)
    least = (_held_mwh(rows, rules) - _stored_mwh(rows)) / charged_mwh.where(charged_mwh >= _LEAST_MWH)
    efficiency = pd.Series(rules.storage_efficiency_percent / 100, rows.resource.unique())
    for bound, tightest, within in ((least, "max", np.fmax), (most, "min", np.fmin)):
        bound = bound.where(bound.between(*_PLAUSIBLE_EFFICIENCY))
        extreme = bound.groupby(rows.resource).transform(tightest)
        reached = bound.where((bound - extreme).abs() <= _SAME_EFFICIENCY).groupby(rows.resource)
        efficiency = within(efficiency, reached.median()).mask(reached.nunique() >= _REVEALING_RUNS, reached.median())
    return (100 * efficiency).round(1)


def _held_mwh(rows: pd.DataFrame, rules: Rules) -> pd.Series:
    return sum(rules.storage_hours[product] * rows[f"{product}_award_mw"] for product in UPWARD)


def _stored_mwh(rows: pd.DataFrame) -> pd.Series:
    return rows.soc_mwh - rows.min_soc_mwh.fillna(0.0)


def with_awards_held(rows: pd.DataFrame, efficiency: pd.Series, rules: Rules) -> pd.DataFrame:
    """LDL and HDL narrowed to the base points that leave room for ERCOT's awards. `efficiency` is by row."""
    hours, share = rules.run_minutes / 60, rules.regulation_ramp_share
    upward_mw = sum(rows[f"{product}_award_mw"] for product in UPWARD)
    spare_mwh = _stored_mwh(rows) - _held_mwh(rows, rules)
    room_mwh = (rows.max_soc_mwh - rows.soc_mwh) / efficiency
    highest_mw = [
        rows.hdl_mw - share * rows.reg_up_award_mw,
        np.maximum(rows.hsl_mw, rows.hdl_mw) - upward_mw,
        np.minimum(spare_mwh, spare_mwh / efficiency) / hours,
    ]
    lowest_mw = [
        rows.ldl_mw + share * rows.reg_down_award_mw,
        np.minimum(rows.lsl_mw, rows.ldl_mw) + rows.reg_down_award_mw,
        (rules.storage_hours["reg_down"] * rows.reg_down_award_mw - room_mwh) / hours,
    ]
    awarded = rows[list(AWARDS)].gt(0).any(axis=1) & (rows.category != "load")
    return rows.assign(
        ldl_mw=rows.ldl_mw.mask(awarded, np.minimum(np.fmax.reduce(lowest_mw), rows.base_point_mw)),
        hdl_mw=rows.hdl_mw.mask(awarded, np.maximum(np.fmin.reduce(highest_mw), rows.base_point_mw)),
    )
