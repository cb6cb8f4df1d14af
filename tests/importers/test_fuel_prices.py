"""Gas prices as EIA and FRED publish them. All are made up: 2.50 on December 29, none on January 1, then 3."""

import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from sced.basics.errors import Findings
from sced.importers.fuel_prices import read_fip
from tests.support.build import problems

HENRY_HUB = "Henry Hub Natural Gas Spot Price Dollars per Million Btu"
DAYS = [("2023-12-29", "2.5"), ("2024-01-01", None), ("2024-01-02", "3")]
FRED = "observation_date,DHHNGSP\n2023-12-29,2.5\n2024-01-01,.\n2024-01-02,3\n"
EIA_API = [{"period": day, "series": "RNGWHHD", "value": price, "units": "$/MMBTU"} for day, price in DAYS]
DOWNLOADS = {
    "eia.csv": f"Henry Hub\n09:00:00\nSource: EIA\nDay,{HENRY_HUB}\n01/2/2024,3\n01/1/2024,\n12/29/2023,2.5\n",
    "eia.json": json.dumps({"response": {"data": [*EIA_API, {"period": "2024-01-02", "series": "RNGC1", "value": 9}]}}),
    "fred.csv": FRED,
    "older_fred.csv": FRED.replace("observation_date", "DATE").replace(",.", ",#N/A"),
}


def read(path, text=None):
    if text is not None:
        path.write_text(text)
    findings = Findings()
    prices = read_fip(path, findings)
    findings.raise_problems()
    assert prices.to_dict() == {pd.Timestamp("2023-12-29"): 2.5, pd.Timestamp("2024-01-02"): 3}
    return " ".join(map(str, findings.notices))


@pytest.mark.parametrize("name", DOWNLOADS)
def test_each_download(tmp_path, name):
    assert not read(tmp_path / name, DOWNLOADS[name])


def test_eias_workbook_and_freds_zip(tmp_path):
    assert "sheet Contents" in read(Path(__file__).with_name("made_up_gas.xls"))
    with zipfile.ZipFile(tmp_path / "fred.zip", "w") as archive:
        archive.writestr("README.txt", 'FRED Graph Observations\n"Daily, not adjusted\n')
        archive.writestr("daily.csv", FRED)
    assert "README.txt" in read(tmp_path / "fred.zip")


def test_a_lone_column_of_another_name_is_taken_with_a_notice(tmp_path):
    assert "'Waha' is taken for the fuel price" in read(tmp_path / "a.csv", FRED.replace("DHHNGSP", "Waha"))
    assert "no fuel prices" in problems(read, tmp_path / "a.csv", "date,Waha,Katy\n2024-01-02,3,4\n")


@pytest.mark.parametrize(
    "text", [f"Month,{HENRY_HUB}\nJan 2024,3\n", "DATE,MHHNGSP\n2024-01-01,3\n2024-02-01,2\n2024-03-01,1\n"]
)
def test_a_monthly_series_is_refused(tmp_path, text):
    assert "Download the daily series" in problems(read, tmp_path / "a.csv", text)


def test_freds_api_does_not_name_its_series(tmp_path):
    answer = json.dumps({"observations": [{"date": day, "value": price or "."} for day, price in DAYS]})
    assert "'value' is taken for the fuel price" in read(tmp_path / "fred.json", answer)


def test_another_series_is_named_or_refused(tmp_path):
    futures = json.dumps(EIA_API).replace("RNGWHHD", "RNGC1")
    assert "series 'RNGC1' is taken for the fuel price" in read(tmp_path / "a.json", futures)
    assert "holds 2 series" in problems(read, tmp_path / "a.json", futures.replace("RNGC1", "RNGC2", 1))
    assert "but '$/BBL'" in problems(read, tmp_path / "a.json", futures.replace("MMBTU", "BBL"))
    assert "not in $/MMBtu" in problems(read, tmp_path / "a.csv", FRED.replace("DHHNGSP", "WTI Dollars per Barrel"))
