"""The order of a RAW file's sections and fields in each revision. The names are those of RAWX."""

from typing import NamedTuple

REVISIONS = range(29, 36)
TITLES = {
    "bus": "bus",
    "load": "load",
    "fixshunt": "fixed shunt",
    "generator": "generator",
    "acline": "branch",
    "sysswd": "switching device",
    "transformer": "transformer",
    "area": "area interchange",
    "twotermdc": "two-terminal DC",
    "vscdc": "VSC DC line",
    "impcor": "impedance correction",
    "ntermdc": "multi-terminal DC",
    "msline": "multi-section line",
    "zone": "zone",
    "iatrans": "inter-area transfer",
    "owner": "owner",
    "facts": "FACTS device",
    "swshunt": "switched shunt",
    "gne": "GNE device",
    "indmach": "induction machine",
    "sub": "substation",
}
"""In the order of revision 35."""
OPTIONAL = ("gne", "indmach", "sub")
_FIRST_REVISION = {"fixshunt": 31, "gne": 32, "indmach": 33, "sysswd": 34, "sub": 34}


class Line(NamedTuple):
    """One line of a record."""

    fields: str
    """The leading fields, as far as the last that is used. `-` is one that is not."""
    widest: int = 99
    """More fields than this mean that the line belongs to another section or revision."""


def sections(revision: int) -> list[str]:
    names = [name for name in TITLES if revision >= _FIRST_REVISION.get(name, 0)]
    if revision < 31:
        names.remove("swshunt")
        names.insert(names.index("impcor"), "swshunt")
    return names


def layouts(revision: int) -> dict[str, list[Line]]:
    """The lines of each section's record. A transformer has its last line only if it has three windings."""
    bus = "ibus name baskv ide gl - area" if revision < 31 else "ibus name baskv ide area"
    ratings = "rate1 rate2 -" if revision < 34 else "name rate1 rate2" + " -" * 10
    node = " -" if revision >= 35 else ""
    more_ratings = " -" * (1 if revision < 34 else 10)
    converter = "ibus{0} type{0} - dcset{0} - aloss{0} bloss{0} minloss{0}"
    winding = f"windv# nomv# ang# wdg#rate1 wdg#rate2{more_ratings} cod# -{node} - - - - - tab#"
    return {
        "bus": [Line(bus, widest=15)],
        "load": [Line("ibus loadid stat - - pl - ip - yp - - - - dgenp - dgenm", widest=18)],
        "fixshunt": [Line("ibus shntid stat gl", widest=6)],
        "generator": [
            Line(f"ibus machid pg - - - - -{node} - - - - - - stat - pt pb", widest=28 + max(revision - 33, 0))
        ],
        "acline": [Line(f"ibus jbus ckt rpu xpu - {ratings} gi - gj - stat", widest=24 if revision < 34 else 34)],
        "sysswd": [Line("ibus jbus ckt xpu rate1 rate2" + " -" * 10 + " stat", widest=21)],
        "transformer": [
            Line("ibus jbus kbus ckt cw cz - mag1 - - name stat" + " -" * 9 + " zcod"),
            Line("r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1", widest=11),
            *(Line(winding.replace("#", number), widest=17 if revision < 34 else 27) for number in "123"),
        ],
        "area": [Line("iarea", widest=8)],
        "twotermdc": [Line("name mdc rdc setvl vschd - rcomp"), Line("ipr"), Line("ipi")],
        "vscdc": [Line("name mdc rdc"), Line(converter.format(1)), Line(converter.format(2))],
        "ntermdc": [Line("name nconv ndcbs ndcln")],
        "msline": [Line("ibus jbus mslid")],
        "zone": [Line("izone", widest=6)],
        "iatrans": [Line("arfrom", widest=6)],
        "owner": [Line("iowner", widest=6)],
    }
