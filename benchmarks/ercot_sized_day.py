"""A day of reports as large as ERCOT's. Its figures are random: it is for importing, and not for clearing."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import sced
from tests.support.ercot_reports import CODES, SERVICE_CODES, write_zip

RESOURCES, RUNS, POINTS = 1600, 288, 35
_NODES, _CONSTRAINTS = 1000, 30
_NAMES = np.array([f"SUB{at}_UNIT1" for at in range(RESOURCES)])
_PLAN_MW = {"reg_up": 500, "reg_down": 400, "rrs": 2300, "ecrs": 1200, "non_spin": 2000}


def write_day(folder: Path, runs: int = RUNS) -> None:
    rng = np.random.default_rng(0)
    times = pd.date_range("2026-07-08 00:00:21", periods=runs, freq="5min").strftime("%m/%d/%Y %H:%M:%S")
    stamps = pd.DataFrame({"SCEDTimeStamp": times, "RepeatedHourFlag": "N"})
    folder.mkdir()
    write_zip(folder / "disclosure.zip", generation=_generation(stamps, rng), offers=_reserve_offers(stamps, rng))
    write_zip(folder / "prices.zip", **_prices(stamps, rng), **_hourly())


def _curves(prefix: str, mw: np.ndarray, price: np.ndarray) -> pd.DataFrame:
    headers = [f"{prefix}-{part}{at + 1}" for at in range(mw.shape[1]) for part in ("MW", "Price")]
    # ERCOT prints single precision to 15 digits.
    cells = np.dstack([mw, price]).reshape(len(mw), -1).astype(np.float32).astype(float).round(12)
    return pd.DataFrame(cells, columns=headers)


def _generation(stamps: pd.DataFrame, rng: np.random.Generator) -> Iterator[pd.DataFrame]:
    """Every curve is full. Half of the resources have a new HSL, and so new curves in both steps, in every run."""
    size_mw, varies = rng.uniform(20, 200, RESOURCES).round(), np.arange(RESOURCES) % 2 == 0
    price = np.sort(rng.uniform(10, 300, (RESOURCES, POINTS))).round(2)
    submitted = _curves("Submitted TPO", np.outer(size_mw, np.linspace(0, 1, 10)).round(1), price[:, :10])
    labels = {"QSE": "Q", "DME": [f"FIRM{at % 200}" for at in range(RESOURCES)], "Resource Name": _NAMES}
    labels |= {"Resource Type": np.where(varies, "WIND", "SCGT90"), "Telemetered Resource Status": "ON"}
    for stamp in stamps.to_dict("records"):
        hsl_mw = (size_mw * np.where(varies, rng.uniform(0.5, 1, RESOURCES), 1)).round(2)
        mw, output_mw = np.outer(hsl_mw, np.linspace(0, 1, POINTS)), (hsl_mw * rng.random(RESOURCES)).round(3)
        numbers = {"LSL": 0, "LDL": 0, "HSL": hsl_mw, "HDL": hsl_mw, "Base Point": output_mw}
        numbers |= {"Telemetered Net Output": output_mw}
        numbers |= {f"AS {kind} {code}": 1.5 * ~varies for kind in ("Capability", "Awards") for code in CODES.values()}
        steps = _curves("SCED1 Curve", mw, price), _curves("SCED2 Curve", mw, price.clip(max=200))
        yield pd.concat([pd.DataFrame(stamp | labels | numbers), *steps, submitted], axis=1)


def _reserve_offers(stamps: pd.DataFrame, rng: np.random.Generator) -> Iterator[pd.DataFrame]:
    """Three rows for each resource. Half of them offer two blocks, at new prices every hour."""
    kinds = np.tile(["OFFNS", "ONRES", "REGDN"], RESOURCES)
    offering = (np.arange(RESOURCES) % 2 == 1).repeat(3)
    for number, stamp in enumerate(stamps.to_dict("records")):
        if number % 12 == 0:
            cells = {"Resource Name": _NAMES.repeat(3), "Offer Type": kinds}
            for block in range(1, 7):
                given = offering & (block in (1, 2, 6))
                for code in CODES.values():
                    own = (kinds == ("REGDN" if code == "REGDN" else "ONRES")) & (code not in ("RRSUFR", "RRSFFR"))
                    cells[f"PRICE{block}_{code}"] = np.where(given & own, rng.integers(1, 50, len(kinds)), np.nan)
                cells[f"QUANTITY_MW{block}"] = 5.0 * given
        yield pd.DataFrame(stamp | cells)


def _prices(stamps: pd.DataFrame, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    shape, nodes = (len(stamps), _CONSTRAINTS), np.array([f"RN_{at}" for at in range(_NODES)])
    shadow_prices = (rng.uniform(1, 100, shape) * (rng.random(shape) < 0.3)).round(5)
    lmps = 30 - shadow_prices @ rng.uniform(-0.2, 0.2, (_CONSTRAINTS, _NODES))
    line = {"ContingencyName": "BASE CASE", "MaxShadowPrice": 5251, "Limit": 500, "Value": 500, "CCTStatus": "NONCOMP"}
    lines = pd.DataFrame({"ConstraintName": [f"LINE_{at}" for at in range(_CONSTRAINTS)]} | line)
    units = {"RESOURCE_NODE": np.resize(nodes, RESOURCES), "UNIT_SUBSTATION": [name[:-6] for name in _NAMES]}
    return {
        "constraints": stamps.merge(lines, "cross").assign(ShadowPrice=shadow_prices.ravel()),
        "lambdas": stamps.assign(CappedSystemLambda=30, UncappedSystemLambda=30),
        "lmps": stamps.merge(pd.DataFrame({"SettlementPoint": nodes}), "cross").assign(LMP=lmps.ravel().round(2)),
        "nodes": pd.DataFrame(units).assign(UNIT_NAME="UNIT1"),
    }


def _hourly() -> dict[str, pd.DataFrame]:
    hours = pd.DataFrame({"DeliveryDate": "07/08/2026", "HourEnding": [f"{at + 1:02}:00" for at in range(24)]})
    curves = sced.reserve_demand(_PLAN_MW)
    points = {"ASType": curves.service.map(SERVICE_CODES), "DemandCurvePoint": curves.groupby("service").cumcount() + 1}
    points |= {"Quantity": curves.mw, "Price": curves.price.round(2)}
    plan = {"AncillaryType": [SERVICE_CODES[service] for service in _PLAN_MW], "Quantity": list(_PLAN_MW.values())}
    return {name: hours.merge(pd.DataFrame(own), "cross") for name, own in (("curves", points), ("plan", plan))}
