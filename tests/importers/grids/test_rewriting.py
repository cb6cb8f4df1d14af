"""A grid file rewritten in any way that means the same gives the same case and the same notices."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sced
from tests.support.grid_files import raw_sections, written

# Each line of each section in revision 33. A field that is at its default ends in `?`.
WINDING = "0? 0? {} 0? 0? 0? 0? 1.1? 0.9? 1.1? 0.9? 33? {} 0? 0?"
RAW = {
    "bus": ["1 'A/1,x' 345 3 1? 1? 1? 1.0?", "2 'B' 345 2 2", "3 ''? 0? 1? 1?", "4 'Q' 138 4"],
    "load": ["2 '1'? 1? 1? 1? 60 0? 0? 0? 0?", "3 '1'? 1? 1? 1? 30 5 2 0? 1", "3 '2' 0 1? 1? 99", "1 '1'? 1? 1? 1? 0?"],
    "shunt": ["2 '1'? 1? 3 0?"],
    "generator": [
        "1 '1'? 90 0? 9999? -9999? 1? 0? 100? 0? 1? 0? 0? 1? 1? 100? 200 10",
        "2 '1'? 0? 0? 9999? -9999? 1? 0? 100? 0? 1? 0? 0? 1? 1? 100? 9999? -9999?",
    ],
    "branch": ["1 2 '1'? 0 0.1 0? 200 220 0? 0? 0? 0? 0? 1?", "1 3 '1'? 0.01 0.2 0? 0? 0? 0? 0? 0? 0? 0? 0"],
    "transformer": [
        *("1 2 0? '1'? 1? 1? 1? 0? 0? 2? ''? 1?", "0? 0.1 100?", "1.05 " + WINDING.format(90, 1), "1.0? 0?"),
        *("1 2 3 'T' 1? 2 1? 0? 0? 2? ''? 3", "0? 0.2 200 0? 0.09 100? 0? 0.11 100?"),
        *["1.0? " + WINDING.format("0?", "0?")] * 3,
    ],
    "area": ["1 0? 0?"],
    "dc": ["'D' 1 10 50 500 0? 0?", "1 2 20 5", "3 2 20 5"],
    "correction": ["1 0.9 0.8 1.1 1.8 0? 0?"],
}
MATPOWER = {
    "bus": ["1 3 0 0 0 0 1 1 0 345 1 1.1 0.9", "2 1 100 0 5 0 2 1 0 138 1 1.1 0.9"],
    "gen": ["1 90 0 99 -99 1 100 1 200 10", "2 0 0 99 -99 1 100 1 50 -20"],
    "branch": ["1 2 0.01 0.1 0 60 70 0 1.05 -2 1 -360 360", "2 1 0 0.2 0 0 0 0 0 0 0 -360 360"],
    "gencost": ["2 0 0 3 0.02 10 5 0", "1 0 0 2 0 0 50 1500"],
}


def raw_line(line, random):
    fields = line.split()
    while len(fields) > 1 and fields[-1].endswith("?") and random.random() < 0.8:
        fields.pop()
    separator = random.choice([",", " , ", ",\t", " ", "\t  "])
    may_blank = "," in separator
    fields = ["" if may_blank and field[-1] == "?" and random.random() < 0.5 else field.rstrip("?") for field in fields]
    text = separator.join(fields).replace("'", random.choice("'\""))
    return random.choice(["", "  "]) + text + random.choice(["", " / it's 0, END OF BUS DATA", "/", ","])


def raw_rewritten(random):
    lines = [random.choice(["0, 100, 33", "0 100.0 33 0 1 60 / PSS/E-33", ",,33"])]
    lines += random.choices(["", "0", "Q", "A title, with 'quotes / and a slash"], k=2)
    names = raw_sections(33)
    for name in names[: random.randint(names.index("correction") + 1, len(names))]:
        for line in RAW.get(name, []):
            metered = name == "branch" and random.random() < 0.5
            lines += ["@! I, J"] * random.randint(0, 1) + [raw_line(line.replace(" ", " -", metered), random)]
        lines += [""] * random.randint(0, 1)
        lines += [random.choice(["0", " 0 ", "0,", "0/", "0 / END OF LOAD DATA, BEGIN GENERATOR DATA"])]
    return "\n".join([*lines, random.choice(["Q", "q", "Q / the end\n"])])


def raw_plain():
    sections = [[*RAW.get(name, []), "0"] for name in raw_sections(33)]
    lines = [line.replace("?", "").replace(" ", ",") for section in sections for line in section]
    return "\n".join(["0,100,33", "", "", *lines, "Q"])


def matpower_rewritten(random):
    def cell(text):
        return random.choice([text, text, f"{float(text):e}", f"({text})", f"{text}*1", f"+{text}".replace("+-", "-")])

    def row(text):
        gap = random.choice([" ", "\t", ", ", " ,", " ... 9 ]\n "])
        return gap.join(map(cell, text.split())) + random.choice([*ends, ";\n%{\n" + text + "\n%}\n"])

    name = random.choice(["mpc", "net", "case_1"])
    ends = [";", "\n", ";\n\n", "; % it's [not] data; 1 2\n", f"\n% {name}.baseMVA = 1;\n"]
    parts = [
        f"{name}.{table}{random.choice(['=', ' = '])}[{''.join(map(row, rows))}]" for table, rows in MATPOWER.items()
    ]
    parts += [f"{name}.baseMVA = {cell('100')}", f"{name}.genfuel = {{'coal'{random.choice(',;')}'ng'}}"]
    parts += random.sample([f"{name}.version = '2'", f"{name}.bus_name = {{'50% ]'; 'O''Neil...'}}", "k = 2"], k=2)
    random.shuffle(parts)
    head = random.choice(["", f"function {name} = grid\n", f"% first\nfunction [{name}] = grid()\n"])
    return head + "".join(part + random.choice([*ends, ", "]) for part in parts)


def matpower_plain():
    tables = "".join(f"mpc.{table} = [{';'.join(rows)}];\n" for table, rows in MATPOWER.items())
    return f"mpc.baseMVA = 100;\n{tables}mpc.genfuel = {{'coal'; 'ng'}};"


def meaning(file):
    case = sced.import_grid(file)
    return case.digest(), [re.sub(r"line \d+", "", str(notice)) for notice in case.notices if notice.kind == "import"]


@pytest.fixture(scope="module", params=[".raw", ".m"])
def original(request, tmp_path_factory):
    plain, rewritten = (raw_plain, raw_rewritten) if request.param == ".raw" else (matpower_plain, matpower_rewritten)
    file = written(tmp_path_factory.mktemp("rewritten") / f"grid{request.param}", plain())
    return file, meaning(file), rewritten


@settings(max_examples=25)
@given(random=st.randoms(use_true_random=True))
def test_equivalent_files_give_the_same_case(original, random):
    file, expected, rewritten = original
    text = rewritten(random).replace("\n", random.choice(["\n", "\r\n", "\r"]))
    file.write_bytes(text.encode(random.choice(["utf-8", "utf-8-sig", "utf-16"])))
    assert meaning(file) == expected, text
