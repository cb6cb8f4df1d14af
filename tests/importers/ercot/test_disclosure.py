"""Each way of downloading the disclosure gives the same rows and curves."""

import zipfile

import numpy as np
import pandas as pd
import pytest

import sced
from sced.importers.ercot.day import read_day
from sced.tables import delimited
from tests.support.build import near, problems

CURVES = [[[0.0, 10.0], [100.0, 30.0]], [[0.0, 40.0], [100.0, 60.0]], [[-50.0, 20.0], [50.0, 70.0]]]
COMMON = pd.DataFrame(
    {"Resource Name": ["A", "B", "BAT"], "Resource Type": ["CCGT90", "SCGT90", "ESR"], "QSE": "Q", "DME": "FIRM"}
).assign(HSL=[100, 100, 50], HDL=[100, 100, 50], LSL=[0, 0, -50], LDL=[0, 0, -50])
COMMON[["Telemetered Resource Status", "Base Point"]] = [["ON", 100], ["ON", 50], ["ON", 10]]
TIME = pd.Timestamp("2026-11-01 01:00:15-06:00")
RAW = COMMON.assign(**{"SCED Time Stamp": "11/01/2026 01:00:15", "Repeated Hour Flag": "Y"})
for prefix in ("SCED1 Curve", "Submitted TPO"):
    RAW[[f"{prefix}-{part}{at}" for at in (1, 2) for part in ("MW", "Price")]] = np.reshape(CURVES, (3, 4))
NOTATIONS = {
    "lists": str,
    "postgres": lambda curve: str(curve).replace("[", "{").replace("]", "}").replace(" ", ""),
    "tuples": lambda curve: str(list(map(tuple, curve))),
    "numpy numbers": lambda curve: str([list(point) for point in np.array(curve)]),
    "numpy array": lambda curve: str(np.array(curve)),
    "arrays from parquet": lambda curve: "[" + "\n ".join(map(repr, np.array(curve, "float32"))) + "]",
    "padded with blanks": lambda curve: str([*curve, [np.nan, None]]),
    "padded with zeros": lambda curve: str([*curve, [0, 0]]),
}


def listed(write):
    curves = [write(curve) for curve in CURVES]
    columns = {"SCED1 Offer Curve": curves, "SCED2 Offer Curve": None, "SCED TPO Offer Curve": curves}
    return COMMON.assign(**{"SCED Timestamp": TIME}, **columns)


def read(path):
    disclosure = read_day(path)
    rows = disclosure.rows.sort_values("resource")
    assert rows[["interval", "qse", "dme"]].drop_duplicates().to_numpy().tolist() == [[TIME, "Q", "FIRM"]]
    for kind, expected in (("step_1", CURVES), ("step_2", [[], [], []]), ("submitted", CURVES)):
        assert [disclosure.curves.points(number).tolist() for number in rows[kind]] == expected
    return " ".join(map(str, disclosure.notices))


@pytest.mark.parametrize("notation", NOTATIONS)
def test_each_notation_of_a_curve(tmp_path, notation):
    listed(NOTATIONS[notation]).to_csv(tmp_path / "day.csv")
    assert not read(tmp_path / "day.csv")


@pytest.mark.parametrize("curve", ["[[1, 2, 3], [4]]", "[1, 2]", "[[1, 2], [3, 4", "[[1, inf]]", "[[1, 1e99]]", "7"])
def test_what_is_not_a_curve_is_refused(tmp_path, curve):
    listed(lambda _: curve).to_csv(tmp_path / "day.csv")
    assert "row 2, column sced1_offer_curve" in problems(read, tmp_path / "day.csv")


@pytest.mark.parametrize("rows", [RAW, listed(list)], ids=["wide", "listed"])
def test_parquet_and_json(tmp_path, rows):
    rows.to_parquet(tmp_path / "day.parquet")
    rows.to_json(tmp_path / "day.json", orient="records", date_format="iso")
    assert not read(tmp_path / "day.parquet") + read(tmp_path / "day.json")


def test_the_apis_field_names_read_a_block_at_a_time(tmp_path, monkeypatch):
    names = {"QSE": "qseName", "DME": "dmeName", "Repeated Hour Flag": "repeatHourFlag"}
    RAW.rename(columns=names).to_csv(tmp_path / "day.csv", index=False)
    monkeypatch.setattr(delimited, "_OPENING_BYTES", len((tmp_path / "day.csv").read_text().splitlines()[0]) + 2)
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 1)
    assert not read(tmp_path / "day.csv")


def test_the_zip_with_storage_and_stray_members(tmp_path):
    """A is full. At $50, B gives (50 - 40) / 0.2 = 50 MW and BAT -50 + (50 - 20) / 0.5 = 10 MW."""
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as archive:
        archive.writestr("gen.csv", RAW.head(2).to_csv(index=False))
        archive.writestr("esr.csv", RAW.tail(1).assign(SOC=5).to_csv(index=False))
        archive.writestr("load.csv", "SCED Time Stamp,Resource Name,HDL\nx,MILL,1,2,3\n")
        for name, data in (("empty.csv", ""), ("notes.txt", b'"\0\xff'), ("guide.pdf", "%PDF"), ("._gen.csv", "\0")):
            archive.writestr(name, data)
    assert read(tmp_path / "day.zip").endswith("empty.csv, guide.pdf, load.csv, notes.txt")
    replay = sced.replay(tmp_path / "day.zip")
    assert (replay.runs.price[0], replay.runs.within_1_mw[0]) == near((50, 3))
    assert "storage (" not in str(replay.notices)


def test_generation_without_its_storage_gets_a_notice(tmp_path):
    RAW.head(2).to_csv(tmp_path / "gen.csv")
    assert "batteries set no price" in str(sced.import_ercot(tmp_path / "gen.csv").notices)


def test_downloads_that_overlap(tmp_path):
    RAW.head(2).to_csv(tmp_path / "a.csv")
    RAW.tail(2).to_csv(tmp_path / "b.csv")
    assert "twice and read once: 1" in read(tmp_path)
    RAW.tail(2).assign(HSL=99).to_csv(tmp_path / "b.csv")
    assert "'B' is in this run twice" in problems(read, tmp_path)
