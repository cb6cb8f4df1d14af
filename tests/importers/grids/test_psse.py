import json

import pytest

import sced
from tests.support.build import flows, near, problems, solved
from tests.support.grid_files import psse, raw_text, said, written


def imported(folder, revision=33, **more):
    return sced.import_grid(psse(folder, revision, **more))


@pytest.mark.parametrize("revision", range(29, 36))
def test_each_revision_has_its_own_order_and_fields(tmp_path, revision):
    """The transformer's table gives 1.5 at its ratio. The second line is out, and so is the second machine."""
    long, node = revision >= 34, ",0" * (revision >= 35)
    ratings = "40,45" + ",9" * (10 if long else 1)
    name = ",'N'" * long
    case = imported(
        tmp_path,
        revision,
        bus="3,'C',100,1,5,0,7" if revision < 31 else "3,'C',100,1,7",
        generator=f"1,'2',0,0,0,0,1,0{node},100,0,1,0,0,1,0,100,50,20",
        branch=f"1,-3,'1',0,0.3,0{name},{ratings},0,0,0,0,0",
        transformer=f"1,2,0,'T'|0,0.2|1.05,0,0,{ratings},1,0{node},1.1,0.9,1.1,0.9,33,4|1",
        correction="4,1,1,0,1.1,2,0,0,0,0" if long else "4,1,1,1.1,2,0,0",
        switched_shunt="2,1",
        **({"shunt": "3,'1',1,5"} if revision >= 31 else {}),
    )
    branches = case.branches[["x_pu", "limit_mw", "emergency_limit_mw", "in_service"]].astype(float)
    assert branches.tail(2).to_numpy().ravel().tolist() == near([0.3, 40, 45, 0, 0.3, 40, 45, 1])
    assert case.resources[["status", "lsl_mw", "hsl_mw"]].iloc[1].tolist() == ["OFF", 20, 50]
    assert (case.buses.zone.tolist(), case.loads.mw.tolist()) == (["1", "1", "7"], [100, 5])
    assert "records left out: switched shunt 1" in said(case)


@pytest.mark.parametrize(
    ("record", "x_pu", "tap"),
    [
        ("1,2,0,'T',1,1|0,0.1|1.1|0.5", 0.025, 2.2),
        ("1,2,0,'T',2,2|0,0.1,50|110|100", 0.2, 1.1),
        ("1,2,0,'T',2,2|0,0.1|,110|,", 0.1, 1),
        ("1,2,0,'T',3,1|0,0.1|1.1,120|1", 0.1, 1.32),
        ("1,2,0,'T',1,1||0,0.1|/ the first winding|1.1,0||0.5,0", 0.025, 2.2),
        ("1,2,0,'T',1,1|0,0.1||0.0,0", 0.1, 1),
        # 1.5 MW lost on 50 MVA is 0.03 pu, which leaves 0.04 of an impedance of 0.05.
        ("1,2,0,'T',1,3|1.5E6,0.05,50|1|1", 0.08, 1),
        # A phase shifter's table is by angle, and is flat beyond its ends.
        ("1,2,0,'T'|0,0.1|1,0,15,,,,3,,,,,,,1|1", 0.15, 1),
        ("1,2,0,'T'|0,0.1|1,0,45,,,,-3,,,,,,,1|1", 0.2, 1),
    ],
)
def test_a_transformers_units(tmp_path, record, x_pu, tap):
    case = imported(tmp_path, transformer=record, correction="1,-30,2,0,1,30,2")
    assert case.branches[["x_pu", "tap"]].iloc[1].tolist() == near([x_pu, tap])


def test_a_correction_table_runs_on_to_a_line_that_starts_with_zero(tmp_path):
    table = "1," + ",".join(f"{angle},3,0" for angle in range(-60, 0, 10)) + "|0,1,0,10,2,0,0,0,0|2,1,1,0,0,0,0"
    case = imported(tmp_path, 35, transformer="1,2,0|0,0.1|1,0,5" + "," * 21 + "1|1", correction=table)
    assert case.branches.x_pu.tolist() == near([0.1, 0.15])


@pytest.mark.parametrize(("status", "closed"), [(0, "000"), (1, "111"), (2, "101"), (3, "110"), (4, "011")])
def test_each_winding_has_its_status_and_ratings(tmp_path, status, closed):
    record = f"1,2,3,'T',,,,,,,,{status}|0,0.2,,0,0.2,,0,0.2|1,0,0,11,12|1,0,0,21,22|1,0,0,31,32"
    arms = imported(tmp_path, bus="3", transformer=record).branches.tail(3)
    assert arms.in_service.tolist() == [digit == "1" for digit in closed]
    assert (arms.limit_mw.tolist(), arms.emergency_limit_mw.tolist()) == ([11, 21, 31], [12, 22, 32])


def test_switching_devices(tmp_path):
    switches = "|".join(f"1,2,'{status}',0.0001,50,55" + "," * 11 + str(status) for status in (0, 1, 2))
    branches = imported(tmp_path, 35, switch=switches + "|1,2,'R',0.02").branches.iloc[1:]
    assert (branches.in_service.tolist(), branches.x_pu.tolist()) == ([False, True, True, True], [0, 0, 0, 0.02])
    assert branches.emergency_limit_mw.head(3).tolist() == [55] * 3


@pytest.mark.parametrize(
    ("more", "fed_mw"),
    [
        # Each carries 1 kA through 10 ohms, with 500 kV at the inverter, or by RCOMP at the rectifier.
        ({"dc": "'D',1,10,510,500|1|2"}, [-510, 500]),
        ({"dc": "'D',1,10,-500,500|1|2"}, [-510, 500]),
        ({"dc": "'D',2,10,1000,500|1|2"}, [-510, 500]),
        ({"dc": "'D',1,10,500,500,0,10|1|2"}, [-500, 490]),
        ({"dc": "'D',0,10,500,500|1|2"}, []),
        # The converters lose 0.5 + 1.5 MW, and their least of 3 MW.
        ({"vsc": "'V',1,10|1,1,1,500,1,500,1.5|2,2,1,490,1,0,0,3000"}, [-505, 490]),
        ({"vsc": "'V',1,10|1,2,1,-510|2,1,1,500"}, [-510, 500]),
        ({"vsc": "'V',1,10|1,0,1,-510|2,1,1,500"}, []),
    ],
)
def test_dc_lines_lose_what_their_current_costs(tmp_path, more, fed_mw):
    assert imported(tmp_path, **more).resources.hsl_mw.tolist()[1:] == near(fed_mw)


def test_every_part_of_a_load_counts(tmp_path):
    loads = "1,'1',1,1,1,1,0,2,0,4,0,1,1,0,0.5,0,1|1,'2',0,1,1,50|1,'3',1,1,1,8,0,0,0,0,0,1,1,0,99,0,0"
    case = imported(tmp_path, 35, load=loads, branch="1,2,'2',0,0.1,0,''" + "," * 13 + "0.16,0,0.02")
    assert case.loads.mw.tolist() == near([1 + 2 + 4 - 0.5 + 8 + 16, 100 + 2])


def test_a_machine_at_a_load_bus_is_off_and_limits_have_defaults(tmp_path):
    case = imported(tmp_path, generator="2,'1',40")
    assert case.resources[["status", "lsl_mw", "hsl_mw"]].iloc[1].tolist() == ["OFF", -9999, 9999]
    assert "bus 2 is a load bus" in said(case)
    assert flows(solved(case.replace(branches=case.branches.drop(columns="limit_mw")))) == near({"1-2": 100})


def test_records_that_are_left_out_are_counted(tmp_path):
    case = imported(
        tmp_path,
        35,
        facts="'F',1,2",
        gne="'G','MODEL',1,2,1,1,0|0,1,2|0|0",
        induction="2,'1'|2,'2'",
        substation="1,'North',0,0,0.1|1,'Node',1|0|1,2,'1','Breaker'|0|1,1,'M','1'|0",
    )
    assert "left out: FACTS device 1, GNE device 1, induction machine 2, substation 4" in said(case)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"load": "2,'2',2"}, "line 8: stat cannot be 2"),
        ({"load": "9"}, "line 8: there is no bus '9'"),
        ({"load": "2,'2',1,1,1,1O"}, "line 8: pl is '1O', which is not a number"),
        ({"load": "2,'2,1,1,1,10"}, "line 8: a quote is not closed"),
        ({"bus": "2"}, "line 6: bus '2' is given twice"),
        ({"branch": "1,2,'2'"}, "line 13: xpu is missing"),
        ({"branch": "0,2,'2',0,0.1"}, "line 13: this line does not fit the branch data"),
        ({"shunt": "1,'1',100,0,99,-99,1,0"}, "line 9: this line does not fit the fixed shunt data of revision 33"),
    ],
)
def test_a_faulty_record_is_refused_with_its_line(tmp_path, more, cause):
    assert cause in problems(sced.import_grid, psse(tmp_path, 33, **more))


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("0,100,36", "revision 36 is not read"),
        ("0 100 / PSS/E-26.2", "revision 26"),
        ("1,100,33", "changes to another"),
    ],
)
def test_other_headers_are_refused(tmp_path, header, cause):
    assert cause in problems(sced.import_grid, written(tmp_path / "a.raw", raw_text().replace("0, 100, 33", header)))


def test_a_file_cut_off_at_any_line_says_so(tmp_path):
    lines = raw_text(transformer="1,2,0|0,0.1|1|1", dc="'D',1,0,30,500|1|2", switched_shunt="2").splitlines()
    for count in range(len(lines) - 3):
        file = written(tmp_path / "cut.raw", "\n".join(lines[:count]))
        try:
            message = said(sced.import_grid(file))
        except sced.InputError as error:
            message = str(error)
        assert "cut off" in message


def test_a_record_given_twice_is_named(tmp_path):
    case = imported(tmp_path, branch="2,-1,'1 ',0,0.1")
    assert "the branch on line 13 has the same buses and ID as that on line 12" in said(case)


def test_q_ends_the_data(tmp_path):
    text = raw_text(transformer="Q|1,2,0|0,0.1|1|1")
    case = sced.import_grid(written(tmp_path / "a.raw", text))
    assert len(case.branches) == 1
    assert "after the end of the data are left out, from line 15" in said(case)


def test_rawx_is_read_as_raw_is(tmp_path):
    tables = {
        "caseid": ("sbase rev", [100, 35]),
        "bus": ("ibus baskv ide", [[1, 100, 3], [2, 100, None]]),
        "load": ("ibus pl", [[2, 100]]),
        "generator": ("ibus pg pt pb", [[1, 100, 300, 0]]),
        "acline": ("ibus jbus xpu rate1", [[1, 2, 0.1, 60]]),
        "transformer": ("ibus jbus x1_2 windv1 wdg1rate1 tab1", [[1, 2, 0.2, 1.05, 40, 4]]),
        "impcor": ("itable tap refact imfact", [[4, 1, 1, 0], [4, 1.1, 2, 0]]),
        "facts": ("name", [["F"]]),
    }
    network = {name: {"fields": fields.split(), "data": data} for name, (fields, data) in tables.items()}
    case = sced.load_case(written(tmp_path / "grid.rawx", json.dumps({"network": network})))
    raw = imported(tmp_path, transformer="1,2,0|0,0.2|1.05,0,0,40,,,,,,,,,,4|1", correction="4,1,1,1.1,2")
    assert case.digest() == raw.digest()
    assert "FACTS device 1" in said(case)


@pytest.mark.parametrize(("revision", "header"), [(34, "0, 100, 33"), (34, "0, 100")])
def test_later_records_under_an_earlier_revision_are_refused(tmp_path, revision, header):
    text = raw_text(revision).replace(f"0, 100, {revision}", header).replace("GENERAL, THRSHZ=0.0001\n0\n", "")
    assert "does not fit the branch data of revision 33" in problems(
        sced.import_grid, written(tmp_path / "a.raw", text)
    )


def test_a_machine_of_revision_35_is_refused_in_34(tmp_path):
    machine = "1,'2',0,0,9,-9,1,0,0,100,0,1,0,0,1,1,100,300,0,0" + ",1,1" * 4 + ",0,1"
    assert "it has 30 fields" in problems(imported, tmp_path, 34, generator=machine)
