"""Parquet stands wherever a CSV file can."""

import shutil

import pandas as pd
import pytest

import sced
from sced.io.case_files import with_awards
from sced.io.samples import sample_folders
from sced.model.case_schemas import RESOURCES
from sced.tables.reader import read_table
from tests.support.build import ROOT, case_of, problems


def as_parquet(sample, tmp_path):
    """A copy of a sample and the networks, with the types that pandas infers."""
    folder = shutil.copytree(sample_folders()[sample], tmp_path / "cases" / sample)
    shutil.copytree(ROOT / "networks" / "pocket", tmp_path / "networks" / "pocket")
    for file in list(tmp_path.rglob("*.csv")):
        pd.read_csv(file).to_parquet(file.with_suffix(".parquet"))
        file.unlink()
    return folder


@pytest.mark.parametrize("sample", ["load_pocket", "emergency"])
def test_a_case(tmp_path, sample):
    assert sced.load_case(as_parquet(sample, tmp_path)).digest() == sced.load_case(sample).digest()


def test_a_sasm(tmp_path):
    pd.testing.assert_frame_equal(sced.sasm(as_parquet("sasm", tmp_path)).awards, sced.sasm("sasm").awards)


def test_awards(tmp_path):
    awards = sced.sasm("sasm").awards
    case = case_of(dict.fromkeys(awards.resource, ("A", 500, 30)), loads="bus,mw,interval|A,300,2012-07-31 19:00")
    awards.to_parquet(tmp_path / "awards.parquet")
    for path in (tmp_path, tmp_path / "awards.parquet"):
        assert with_awards(case, path).awards.mw.tolist() == awards.mw.tolist()


def test_types_and_indexes(tmp_path):
    units = pd.DataFrame({"bus": [7.0, 8.0], "lsl": 0, "hsl": [0.1, 9.7], "dsr": [True, None]})
    units = units.astype({"hsl": "float32"}).assign(commercial_date=pd.to_datetime(["2004-01-31", None]))
    units.set_axis(pd.RangeIndex(1, 3, name="resource")).to_parquet(tmp_path / "a.parquet")
    read = read_table(tmp_path / "a.parquet", RESOURCES)
    assert read[["resource", "bus", "hsl_mw"]].to_numpy().tolist() == [["1", "7", 0.1], ["2", "8", 9.7]]
    assert (read.dsr[1], read.commercial_date[1]) == (True, pd.Timestamp("2004-01-31"))


def test_a_dataset_of_parts_and_a_faulty_cell(tmp_path):
    (folder := tmp_path / "resources.parquet").mkdir()
    units = pd.DataFrame({"resource": ["A", "B"], "bus": "X", "lsl": 0, "hsl": ["9", "x"]})
    units.head(1).to_parquet(folder / "part.0.parquet")
    units.head(1).assign(resource="C").iloc[:, ::-1].to_parquet(folder / "part.1.parquet")
    assert read_table(folder, RESOURCES).resource.tolist() == ["A", "C"]
    units.to_parquet(tmp_path / "a.parquet")
    assert "row 2, column hsl_mw: 'x' is not a number" in problems(read_table, tmp_path / "a.parquet", RESOURCES)


def test_a_partitioned_folder_keeps_the_columns_in_its_names(tmp_path):
    table = pd.DataFrame(
        {"resource": ["A/1 x", "B", "C"], "bus": ["001", "001", "7"], "hsl_mw": [5.0, 6, 7], "lsl_mw": 0}
    )
    table.assign(owner=["P", None, "Q"]).to_parquet(tmp_path / "a.parquet", partition_cols=["bus", "resource", "owner"])
    found = read_table(tmp_path / "a.parquet", RESOURCES)
    assert found[list(table)].to_numpy().tolist() == table.to_numpy().tolist()
    assert found.owner.tolist()[::2] == ["P", "Q"] and "HIVE" not in str(found.owner.tolist())
