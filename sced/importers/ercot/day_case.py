"""ERCOT's 60-day SCED disclosure as a case on one bus."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from sced.basics.errors import Notice
from sced.importers.ercot.disclosure import Disclosure, read_disclosure
from sced.io.rule_files import load_rules
from sced.model.case import Case
from sced.model.resource import STATUSES

_BUS = "ERCOT"
_FIP = 3.0
_FIRST_YEAR_OF_LATER_RULES = 2015
_LOWEST_SWCAP = 2000
_STORAGE_FILE_FROM = date(2025, 12, 5)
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
_TELEMETRY = ["status", "lsl_mw", "hsl_mw", "ldl_mw", "hdl_mw", "output_schedule_mw", "telemetered_mw"]


def import_ercot(path: str | Path) -> Case:
    """Read one run or a whole day of the disclosure: submitted offers, telemetry and ERCOT's dispatch limits.

    Demand is the sum of ERCOT's base points.
    """
    return disclosure_case(read_disclosure(Path(path)))


def disclosure_case(disclosure: Disclosure) -> Case:
    rows = disclosure.rows
    status = rows.status.fillna("").str.upper()
    known = status.isin(STATUSES) | status.str.startswith("ON")
    # A unit of unknown status that ERCOT gave a base point is held where it is, as a unit on test is.
    stand_in = np.where(rows.base_point_mw != 0, "ONTEST", "OUT")
    rows = rows.assign(status=status.where(known, stand_in), lsl_mw=np.minimum(rows.lsl_mw, rows.hsl_mw))
    notices = [
        *disclosure.notices,
        *_missing_half(disclosure),
        Notice("import", disclosure.name, f"the file has no fuel price, so FIP is set to {_FIP:.2f}"),
        *(
            Notice("import", name, "its status is blank or unknown, so it is not dispatched")
            for name in rows.resource[~known].unique()
        ),
    ]
    first = rows.drop_duplicates("resource")
    category = {code: name for name, codes in _CATEGORIES.items() for code in codes}
    resources = first[["resource", "qse"]].assign(bus=_BUS, category=first.resource_type.map(category), owner=first.dme)
    one_run = rows.interval.nunique() == 1
    # Over several runs a resource stands as OUT, and is in service only in the runs that list it.
    resources = resources.join(first[_TELEMETRY] if one_run else first[["lsl_mw", "hsl_mw"]].assign(status="OUT"))
    loads = rows.groupby("interval", as_index=False).base_point_mw.sum().rename(columns={"base_point_mw": "mw"})
    rules = "ercot-2025" if rows.interval.min().year >= _FIRST_YEAR_OF_LATER_RULES else "ercot-2012"
    # Some proxy curve nearly always ends at the day's SWCAP.
    curves = map(disclosure.curves.points, rows.step_1.unique())
    highest = max((curve[-1, 1] for curve in curves if len(curve)), default=0)
    return Case(
        name=disclosure.name,
        notices=notices,
        rules=rules,
        fip=_FIP,
        swcap=np.ceil(highest) if highest >= _LOWEST_SWCAP else load_rules(rules).swcap,
        resources=resources,
        offers=_offers(disclosure, one_run),
        loads=loads.assign(bus=_BUS),
        telemetry=None if one_run else rows[["interval", "resource", *_TELEMETRY]],
    )


def _missing_half(disclosure: Disclosure) -> list[Notice]:
    """Since co-optimisation began, generation and storage are in separate files."""
    storage = disclosure.rows.resource_type.isin(_CATEGORIES["storage"])
    if disclosure.rows.interval.max().date() < _STORAGE_FILE_FROM or (storage.any() and not storage.all()):
        return []
    absent = "generation" if storage.any() else "storage"
    message = f"there is no {absent}, which has had its own file since {_STORAGE_FILE_FROM}. Give the whole zip"
    return [Notice("import", disclosure.name, message)]


def _offers(disclosure: Disclosure, one_run: bool) -> pd.DataFrame:
    """Each submitted curve, from the run in which it appears until the resource's next curve."""
    spells = disclosure.rows[["resource", "interval", "submitted"]].sort_values("interval", kind="stable")
    spells = spells[spells.submitted != spells.groupby("resource").submitted.shift()].rename(
        columns={"interval": "start"}
    )
    spells["end"] = spells.groupby("resource").start.shift(-1)
    curves = [disclosure.curves.points(number) for number in spells.submitted]
    points = np.concatenate(curves)
    offers = spells.iloc[np.repeat(np.arange(len(spells)), [len(curve) for curve in curves])]
    return offers[["resource"] if one_run else ["resource", "start", "end"]].assign(mw=points[:, 0], price=points[:, 1])
