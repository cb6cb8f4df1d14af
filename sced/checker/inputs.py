"""Whether a result's loads and dispatch limits are the case's."""

from functools import partial

import numpy as np
import pandas as pd

from sced.basics.arrays import Floats
from sced.checker.faults import TOLERANCE_MW, Faults
from sced.checker.layout import Layout
from sced.model.case import Case

_OFF = ["OFF", "OFFNS", "OUT", "EMR", "EMRSWGR"]
_HELD = ["ONTEST", "STARTUP", "SHUTDOWN", "FRRSUP", "FRRSDN"]


def check_inputs(case: Case, layout: Layout, faults: Faults) -> None:
    _check_loads(case, layout, faults)
    _check_dispatch_limits(case, layout, faults)


def _check_loads(case: Case, layout: Layout, faults: Faults) -> None:
    loads, used_mw = case.loads, layout.by_bus["load_mw"]
    names = layout.buses if len(case.buses) else pd.Index(loads.bus.dropna().unique())
    given_mw = np.zeros((len(used_mw), len(names)))
    for rows in (loads[loads.interval.isna()], loads[loads.interval.notna()]):
        runs = np.where(rows.interval.isna(), -1, layout.run_of(rows))
        by_bus = rows.bus.notna().to_numpy()
        standing = (runs < 0).all()
        given_mw[slice(None) if standing else runs[by_bus], names.get_indexer(rows.bus[by_bus])] = rows.mw[by_bus]
        for zone, positions in rows.groupby("zone").indices.items():
            cells = np.ix_(range(len(given_mw)) if standing else runs[positions], (case.buses.zone == zone).to_numpy())
            shape = np.where(given_mw[cells].sum(axis=1, keepdims=True) > 0, given_mw[cells], 1.0)
            given_mw[cells] = shape / shape.sum(axis=1, keepdims=True) * rows.mw.to_numpy()[positions, None]
    given_mw = given_mw if len(case.buses) else given_mw.sum(axis=1, keepdims=True)

    total_mw, summary = given_mw.sum(axis=1, keepdims=True), layout.by_run
    cumulative_mwh = np.vstack([[0.0], summary["cumulative_regulation_mwh"][:-1]])
    demand_mw = total_mw + layout.result.rules.regulation_feedback * cumulative_mwh * 60 / summary["minutes"]
    if layout.result.origin.settings.demand == "generation":
        demand_mw = summary["demand_mw"]
    expected_mw = given_mw * demand_mw / np.where(total_mw == 0, 1, total_mw) if len(layout.buses) > 1 else demand_mw
    wrong = abs(used_mw - expected_mw) > TOLERANCE_MW
    faults.where(
        "loads", wrong, layout.buses, "its load is {:,.3f} MW, but the case gives {:,.3f}", used_mw, expected_mw
    )


def _check_dispatch_limits(case: Case, layout: Layout, faults: Faults) -> None:
    rules, reported = layout.result.rules, layout.by_resource

    by_run = partial(_by_run, case, layout)

    status = by_run("status")
    measured_mw = np.full(status.shape, np.nan)
    measured_mw[0] = case.resources.telemetered_mw
    measured_mw = by_run("telemetered_mw", measured_mw)
    last_mw = np.vstack([measured_mw[0], reported["base_point_mw"][:-1]])
    gaps: Floats = np.append(rules.run_minutes, np.diff([time.timestamp() / 60 for time in layout.times]))[:, None]
    minutes = np.where(np.isnan(measured_mw), gaps, rules.run_minutes)
    output_mw = np.where(np.isnan(measured_mw), last_mw, measured_mw)

    lasl_mw = by_run("lsl_mw") + by_run("reg_down_mw")
    hasl_mw = np.maximum(lasl_mw, by_run("hsl_mw") - by_run("reg_up_mw") - by_run("rrs_mw") - by_run("non_spin_mw"))
    down_mw = output_mw - minutes * by_run("ramp_down_mw_per_min")
    up_mw = output_mw + minutes * by_run("ramp_up_mw_per_min")
    hdl_mw = np.where(np.isnan(by_run("hdl_mw")), np.fmin(up_mw, hasl_mw), by_run("hdl_mw"))
    ldl_mw = np.minimum(np.where(np.isnan(by_run("ldl_mw")), np.fmax(down_mw, lasl_mw), by_run("ldl_mw")), hdl_mw)
    fixed_mw = np.select(
        [
            np.isin(status, _OFF),
            (status == "STARTUP") & ~np.isnan(up_mw),
            (status == "SHUTDOWN") & ~np.isnan(down_mw),
            np.isin(status, _HELD) | (reported["proxy"] == "held"),
        ],
        [0.0, np.minimum(up_mw, hasl_mw), down_mw.clip(0), output_mw],
        np.nan,
    )
    for name, limit_mw in (("ldl_mw", ldl_mw), ("hdl_mw", hdl_mw)):
        expected_mw = np.where(np.isnan(fixed_mw), limit_mw, fixed_mw)
        message = f"its {name[:3].upper()} is {{:,.3f}} MW, but the case gives {{:,.3f}}"
        wrong = abs(reported[name] - expected_mw) > TOLERANCE_MW
        faults.where("limits", wrong, layout.resources, message, reported[name], expected_mw)


def _by_run(case: Case, layout: Layout, column: str, values: np.ndarray | None = None) -> np.ndarray:
    """A column of the resources table, or `values`, for each run with its telemetry, overrides and awards."""
    if values is None:
        values = np.tile(case.resources[column].to_numpy(), (max(len(layout.times), 1), 1))
    for table in (case.telemetry, case.overrides):
        if len(table) and column in table:
            rows = table[["interval", "resource", column]].dropna(subset=column)
            for timed, part in rows.groupby(rows.interval.notna()):
                runs = layout.run_of(part) if timed else slice(None)
                values[runs, layout.resources.get_indexer(part.resource)] = part[column]
    for award in case.awards.itertuples() if len(case.awards) else ():
        if f"{award.service}_mw" == column and award.kind != "load":
            in_hour = (layout.times >= award.hour) & (layout.times < award.hour + pd.Timedelta(hours=1))
            values[in_hour, layout.resources.get_loc(award.resource)] += award.mw
    return values
