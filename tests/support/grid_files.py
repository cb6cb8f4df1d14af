"""One made-up grid in every format, to which a test adds its own records.

Buses 1 and 2 at 100 kV are joined by a line of 0.1 pu and 60 MW. Bus 1 has a 300 MW unit, and bus 2 a 100 MW load.
"""

import json
import math

import pandas as pd

BUSES = "1 3 0 0 0 0 1 1 0 100 1 1.1 0.9;\n2 1 100 0 0 0 1 1 0 100 1 1.1 0.9"
RAW_SECTIONS = (
    "bus load shunt generator branch switch transformer area dc vsc correction multi_terminal multi_section "
    "zone transfer owner facts switched_shunt gne induction substation"
)


def written(path, text):
    path.write_text(text)
    return path


def matpower(folder, more="", **tables):
    """A keyword replaces a table's rows, or adds a table."""
    tables = {"bus": BUSES, "gen": "1 100 0 0 0 1 100 1 300 0", "branch": "1 2 0 0.1 0 60 0 0 0 0 1 -360 360"} | tables
    text = "".join(f"mpc.{name} = [\n{rows};\n];\n" for name, rows in tables.items())
    return written(folder / "grid.m", f"function mpc = grid\nmpc.version = '2';\nmpc.baseMVA = 100;\n{text}{more}")


def raw_sections(revision):
    absent = {"shunt": 31, "gne": 32, "induction": 33, "switch": 34, "substation": 34}
    names = [name for name in RAW_SECTIONS.split() if revision >= absent.get(name, 0)]
    if revision < 31:
        names.remove("switched_shunt")
        names.insert(names.index("correction"), "switched_shunt")
    return names


def raw_text(revision=33, **more):
    """A keyword adds lines, parted by `|`, to a section."""
    name, node = ",''" * (revision >= 34), ",0" * (revision >= 35)
    given = {
        "bus": "1,'A',100,3|2,'B',100,1",
        "load": "2,'1',1,1,1,100",
        "generator": f"1,'1',100,0,99,-99,1,0{node},100,0,1,0,0,1,1,100,300,0",
        "branch": f"1,2,'1',0,0.1,0{name},60",
    }
    lines = [f"0, 100, {revision}", "Made up", ""] + ["GENERAL, THRSHZ=0.0001", "0"] * (revision >= 34)
    for section in raw_sections(revision):
        lines += [line for part in (given, more) if section in part for line in part[section].split("|")] + ["0"]
    assert more.keys() <= {*raw_sections(revision)}
    return "\n".join([*lines, "Q", ""])


def psse(folder, revision=35, **more):
    return written(folder / "grid.raw", raw_text(revision, **more))


def powerworld(folder, more=""):
    text = """// Made up
DATA (Bus, [BusNum, BusName,
   BusNomVolt])
{
1 "A {1} // north" 100
   <SUBDATA Memo>
   It's {not} data
   </SUBDATA>
2 "B"
  100
}
Gen (BusNum, ID, Status, MWSetPoint, MWMin, MWMax)
{
1 "1" "Closed" 100 0 300
}
DATA (Load, [BusNum, LoadID, LoadSMW, LoadIMW], AUXCSV) {
2, "1", 90, 10
}
Branch (BusNumFrom, BusNumTo, Circuit, X, LimitMVAA)
{
1 2 " 1" 0.1 60
}
"""
    return written(folder / "grid.aux", text + more)


PANDAPOWER_LINE = {"from_bus": 1, "to_bus": 2, "length_km": 20, "x_ohm_per_km": 0.5, "max_loading_percent": 50}


def pandapower(folder, **more):
    tables = {
        "bus": [{"vn_kv": 100}, {"vn_kv": 100}],
        "line": [PANDAPOWER_LINE | {"max_i_ka": 1.2 / math.sqrt(3)}],
        "ext_grid": [{"bus": 1, "min_p_mw": 0, "max_p_mw": 300}],
        "load": [{"bus": 2, "p_mw": 50, "scaling": 2}],
    }
    net = {}
    for name in tables | more:
        frame = pd.DataFrame(tables.get(name, []) + more.get(name, []))
        text = frame.set_axis(frame.index + 1).to_json(orient="split", double_precision=15)
        net[name] = {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": text}
    return written(folder / "grid.json", json.dumps({"_class": "pandapowerNet", "_object": net}))


def pypsa(folder, **tables):
    """A keyword replaces or adds a file. Its rows are parted by `|`, and `__` in its name is a hyphen."""
    tables = {
        "network": "name,pypsa_version|made up,1.0.0",
        "buses": "name,v_nom|1,100|2,100",
        "lines": "name,bus0,bus1,x,s_nom,s_max_pu|1-2,1,2,10,120,0.5",
        "generators": "name,bus,p_nom,p|G1,1,300,100",
        "loads": "name,bus,p_set|town,2,100",
    } | tables
    (folder / "net").mkdir(exist_ok=True)
    for name, rows in tables.items():
        written(folder / "net" / f"{name.replace('__', '-')}.csv", rows.replace("|", "\n") + "\n")
    return folder / "net"


def _joined(tables, more):
    """Each element of `more` is added, or adds its fields to the one with its key."""
    for name, elements in more.items():
        for key, fields in elements.items():
            tables.setdefault(name, {}).setdefault(key, {}).update(fields)
    return tables


def egret(folder, times=1, **more):
    elements = {
        "bus": {"1": {"base_kv": 100}, "2": {"base_kv": 100}},
        "branch": {"1-2": {"from_bus": "1", "to_bus": "2", "reactance": 0.1, "rating_long_term": 60}},
        "generator": {"G1": {"bus": "1", "p_min": 0, "p_max": 300, "pg": 100}},
        "load": {"town": {"bus": "2", "p_load": {"data_type": "time_series", "values": [100, 120][:times]}}},
    }
    system = {"baseMVA": 100, "time_keys": list(range(times))}
    return written(folder / "grid.json", json.dumps({"elements": _joined(elements, more), "system": system}))


def powermodels(folder, multinetwork=False, **more):
    """On a base of 50 MVA."""
    tables = {
        "bus": {"2": {"bus_i": 2, "base_kv": 100}, "1": {"bus_i": 1, "base_kv": 100}},
        "branch": {"1": {"f_bus": 1, "t_bus": 2, "br_x": 0.05, "rate_a": 1.2}},
        "gen": {"1": {"gen_bus": 1, "pmin": 0, "pmax": 6, "pg": 2}},
        "load": {"1": {"load_bus": 2, "pd": 2}, "2": {"load_bus": 2, "pd": 9, "status": 0}},
    }
    document = {"per_unit": True, "baseMVA": 50, "multinetwork": multinetwork} | _joined(tables, more)
    return written(folder / "grid.json", json.dumps(document))


WRITERS = {
    "MATPOWER": matpower,
    "PSS/E": psse,
    "PowerWorld": powerworld,
    "pandapower": pandapower,
    "PyPSA": pypsa,
    "Egret": egret,
    "PowerModels": powermodels,
}


def said(case):
    return "\n".join(map(str, case.notices))
