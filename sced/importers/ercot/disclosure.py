"""The resources of ERCOT's 60-day SCED disclosure, in the layouts of its files, its API and gridstatus."""

import numpy as np
import pandas as pd

from sced.basics.errors import Findings, Notice
from sced.importers.ercot.curves import CurveLayout, CurveStore
from sced.importers.ercot.flagged_times import REPEATED_HOUR, SCED_TIMES
from sced.importers.ercot.published import SPELLINGS, STAMP, run_report, run_rows
from sced.model.resource import STATUSES
from sced.model.services import CAPABILITIES, PRODUCTS
from sced.tables.cell_faults import report_rows
from sced.tables.reports import Report
from sced.tables.schema import Column, Schema

AWARDS = tuple(f"{product}_award_mw" for product in PRODUCTS)
SELF_PROVIDED = {f"self_provided_{product}": product for product in ("rrs_ffr", "rrs_ufr", "ecrs")}
CHARGE = ("soc_mwh", "min_soc_mwh", "max_soc_mwh")
# A capability is published in MW a minute, but for RRS.
_CAPABILITY_MINUTES = {"reg_up": 5, "reg_down": 5, "ecrs": 10, "non_spin": 30}
_CATEGORIES = {
    "nuclear": ["NUC"],
    "hydro": ["HYDRO"],
    "coal": ["CLLIG"],
    "combined_cycle": ["CCGT90", "CCLE90"],
    "gas_steam": ["GSREH", "GSNONR", "GSSUP"],
    "combustion_turbine": ["SCGT90", "SCLE90"],
    "wind": ["WIND"],
    "solar": ["PVGR"],
    "storage": ["PWRSTR", "ESR"],
}
_CATEGORY = {code: name for name, codes in _CATEGORIES.items() for code in codes}
_CURVES = {
    "step_1": CurveLayout("SCED1 Curve", "sced1_offer_curve"),
    "step_2": CurveLayout("SCED2 Curve", "sced2_offer_curve"),
    "submitted": CurveLayout("Submitted TPO", "sced_tpo_offer_curve"),
}
_BID, _API_BID = (CurveLayout(name, "sced_bid_to_buy_curve") for name in ("SCED Bid to Buy Curve", "SCED Bid Curve"))
_COMMON = (
    Column("resource", "text", required=True, aliases=("resource_name",)),
    *(Column(name, "text", aliases=(f"{name}_name",)) for name in ("qse", "dme")),
    Column("status", "text", aliases=("telemetered_resource_status", "tel_res_status")),
    *(
        Column(name, aliases=tuple(f"{heading}_{spelling}" for heading in headings for spelling in SPELLINGS[product]))
        for headings, names in ((("as_capability", "as_cap"), CAPABILITIES), (("as_awards",), AWARDS))
        for product, name in zip(PRODUCTS, names, strict=True)
    ),
)
_GENERATION = (
    *_COMMON,
    Column("resource_type", "text"),
    *(Column(f"{name}_mw", required=True) for name in ("lsl", "hsl", "ldl", "hdl", "base_point")),
    Column("output_schedule_mw"),
    Column("telemetered_mw", aliases=("telemetered_net_output",)),
    Column("soc_mwh", aliases=("state_of_charge",)),
    Column("min_soc_mwh", aliases=("minimum_soc",)),
    Column("max_soc_mwh", aliases=("maximum_soc",)),
)
_LOAD = (
    *_COMMON,
    Column("lsl_mw", default=0.0, aliases=("low_power_consumption",)),
    Column("hsl_mw", default=0.0, aliases=("max_power_consumption",)),
    Column("real_power_consumption", default=0.0),
    *(Column(f"{name}_mw") for name in ("ldl", "hdl", "base_point")),
    *(Column(name, aliases=(f"self_{product}",)) for name, product in SELF_PROVIDED.items()),
)
# Of the files in the disclosure, only those of generation and of storage have a step-1 curve.
RESOURCES = Report(
    Schema("disclosure", (*SCED_TIMES, REPEATED_HOUR, *_GENERATION, *_CURVES["step_1"].marks)),
    marks=(tuple(column.name for column in _CURVES["step_1"].marks),),
    remedy="Give the 60-day SCED disclosure's zip, or its generation resource file.",
)
LOADS = run_report("load resources", _LOAD, "resource", "status", "real_power_consumption")
_NEEDED = Report(RESOURCES.schema, (STAMP, ("status",)), RESOURCES.remedy)


def resource_rows(text: pd.DataFrame, curves: CurveStore, findings: Findings) -> pd.DataFrame:
    """Some rows of generation or storage, typed. `step_1`, `step_2` and `submitted` hold numbers of `curves`."""
    findings.problems += _NEEDED.lacking(list(text), text.attrs["source"])
    rows = _with_curves(text, _GENERATION, _CURVES, curves, findings)
    return rows.assign(category=rows.resource_type.map(_CATEGORY).fillna("other").astype(rows.resource.dtype))


def load_rows(text: pd.DataFrame, curves: CurveStore, findings: Findings) -> pd.DataFrame:
    """Some rows of load resources, with their consumption and their bids still positive."""
    bid = _API_BID if len(_API_BID.columns(text)) > 1 else _BID
    rows = _with_curves(text, _LOAD, {"submitted": bid}, curves, findings)
    return rows.rename(columns={"real_power_consumption": "telemetered_mw"}).assign(category="load")


def _with_curves(
    text: pd.DataFrame,
    fields: tuple[Column, ...],
    layouts: dict[str, CurveLayout],
    curves: CurveStore,
    findings: Findings,
) -> pd.DataFrame:
    columns = {kind: layout.columns(text) for kind, layout in layouts.items()}
    points = [one for each in columns.values() for one in each]
    table = run_rows(text, run_report("disclosure", [*fields, *points]).schema, findings)
    numbers = {kind: curves.add(table, [one.name for one in each], findings) for kind, each in columns.items()}
    capabilities = {
        name: table[name].clip(0) * _CAPABILITY_MINUTES.get(product, 1)
        for product, name in zip(PRODUCTS, CAPABILITIES, strict=True)
    }
    # A view of these columns would keep all the curves' columns in memory.
    return table[["interval", *(column.name for column in fields)]].copy().assign(**numbers, **capabilities)


def as_resources(loads: pd.DataFrame, curves: CurveStore) -> pd.DataFrame:
    """Loads in the terms of generation. One that bids or regulates is controllable, and has negative MW."""
    none = curves.number(np.zeros((0, 2)))
    regulates = loads[["reg_up_award_mw", "reg_down_award_mw"]].gt(0).any(axis=1)
    controllable = ((loads.submitted != none) | regulates).groupby(loads.resource).transform("any")
    status = loads.status.fillna("").str.upper()
    loads = loads.assign(
        status=status.where(status == "ONTEST", np.where(status.str.startswith("ON"), "ON", "OUT")),
        **{name: loads[name].clip(0) for name in ("lsl_mw", "hsl_mw", "telemetered_mw")},
    )
    others = loads[~controllable].assign(base_point_mw=0.0, ldl_mw=0.0, hdl_mw=0.0, submitted=none)
    own = loads[controllable]
    base_point_mw = own.base_point_mw.fillna(own.telemetered_mw).clip(0).where(own.status != "OUT", 0.0)
    bids = own.submitted != none
    mirrored = {number: curves.number(_as_offer(curves.points(number))) for number in own.submitted.unique()}
    own = own.assign(
        category="controllable_load",
        lsl_mw=0.0 - own.hsl_mw,
        hsl_mw=0.0 - own.lsl_mw,
        ldl_mw=0.0 - own.hdl_mw.where(bids).fillna(base_point_mw).clip(0),
        hdl_mw=0.0 - own.ldl_mw.where(bids).fillna(base_point_mw).clip(0),
        base_point_mw=0.0 - base_point_mw,
        telemetered_mw=0.0 - own.telemetered_mw,
        submitted=own.submitted.map(mirrored).astype(int),
    )
    both = pd.concat([own, others])
    return both.assign(step_1=both.submitted, step_2=none)


def _as_offer(bid: np.ndarray) -> np.ndarray:
    """A bid to buy, as an offer to consume less."""
    return (bid * [-1, 1] + 0.0)[np.lexsort((bid[:, 1], -bid[:, 0]))]


def made_valid(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Real telemetry has unknown statuses, and limits that cross. `reported_status` keeps what the file said."""
    status = rows.status.fillna("").str.upper()
    known = status.isin(STATUSES) | status.str.startswith("ON")
    for name in rows.resource[~known].unique():
        findings.notices.append(Notice("import", name, "its status is blank or unknown, so it is not dispatched"))
    # A unit of unknown status that ERCOT gave a base point is held where it is, as a unit on test is.
    stand_in = np.where(rows.base_point_mw != 0, "ONTEST", "OUT")
    soc_mwh = rows.soc_mwh.clip(0).where(rows.category == "storage")
    return rows.assign(
        reported_status=rows.status,
        status=status.where(known, stand_in),
        lsl_mw=np.minimum(rows.lsl_mw, rows.hsl_mw),
        soc_mwh=soc_mwh,
        min_soc_mwh=np.minimum(rows.min_soc_mwh.clip(0), soc_mwh),
        max_soc_mwh=np.maximum(rows.max_soc_mwh, soc_mwh),
        **{name: rows[name].fillna(0.0) for name in AWARDS},
    )


def once_each(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Downloads that overlap repeat rows. Two that differ, for one resource in one run, are a fault."""
    key = ["interval", "resource"]
    if not rows.duplicated(key).any():
        return rows
    if (copies := rows.duplicated()).any():
        message = f"rows given twice and read once: {copies.sum():,}"
        findings.notices.append(Notice("doubled", rows.attrs["source"], message))
        rows = rows[~copies]
    repeated = rows.duplicated(key) & rows.interval.notna()
    report_rows(rows, repeated, "resource", "'{resource}' is in this run twice", "Remove one row.", findings)
    return rows
